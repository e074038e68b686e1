import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import tseslint from 'typescript-eslint';

/**
 * Forbids static and dynamic imports from the named folders, and all but types from those in `typesOnly`. Where two
 * lists cover a file, the later one holds.
 */
function forbid(folders, message, typesOnly = []) {
  const from = (names) => `^\\.{1,2}/(.*/)?(${names.join('|')})/`;
  const patterns = [{ regex: from(folders), message }];
  if (typesOnly.length > 0) patterns.push({ regex: from(typesOnly), message, allowTypeImports: true });
  const dynamic = from([...folders, ...typesOnly]).replaceAll('/', '\\u002F');
  return {
    'no-restricted-imports': ['error', { patterns }],
    'no-restricted-syntax': ['error', { selector: `ImportExpression[source.value=/${dynamic}/]`, message }],
  };
}

const outer = ['jobs', 'report', 'harness', 'cli'];
const untrusted = [...outer, 'certifier', 'guesses', 'linalg', 'runtime'];

export default defineConfig(
  { ignores: ['dist', 'flowcert-out'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    files: ['**/*.ts'],
    ignores: ['test/**'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  {
    files: ['index.ts', '{cli,harness,jobs,report,src}/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      'import-x/no-cycle': ['error', { includeTypes: true, ignoreExternal: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-non-null-assertion': 'off' } },
  {
    files: ['src/**', 'harness/**', 'report/**', 'jobs/**'],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        ...['exit', 'stdout', 'stderr'].map((property) => ({ object: 'process', property })),
      ],
    },
  },
  {
    files: ['src/**'],
    rules: forbid([...outer, 'certifier', 'checker'], 'Shared code imports neither the certifier nor its judges.'),
  },
  {
    files: ['src/io/**'],
    rules: forbid(
      [...outer, 'certifier', 'checker', 'runtime', 'case', 'study'],
      'Reading and writing lie below all else.',
    ),
  },
  {
    files: ['src/certifier/**'],
    rules: forbid([...outer, 'checker'], 'The certifier does not import its judges.'),
  },
  {
    files: ['src/certifier/core/**'],
    rules: forbid(
      [...outer, 'checker', 'model', 'devices', 'dispatch', 'case', 'network', 'solver', 'study'],
      'The core knows no buses.',
    ),
  },
  {
    files: ['src/checker/**'],
    rules: forbid([...outer, 'certifier'], 'The checker shares no code with the certifier.'),
  },
  {
    files: ['src/checker/{model,sets,study}/**', 'src/checker/{bands,open}.ts'],
    rules: forbid(untrusted, 'The trusted checker can be read alone: guesses and threads are handed to it.', [
      'network',
      'solver',
    ]),
  },
  {
    files: ['src/checker/kernel/**'],
    rules: forbid(
      [...untrusted, 'case', 'network', 'solver', 'study', 'model', 'sets'],
      'The kernel knows equations and cells, and nothing of the grid.',
      ['certificate'],
    ),
  },
  {
    files: ['harness/**'],
    rules: forbid(['jobs', 'report', 'cli', 'certifier'], 'Only jobs/ sees both the certifier and its judges.'),
  },
  { files: ['report/**'], rules: forbid(['jobs', 'cli', 'certifier'], 'A report shows results, and computes none.') },
  { files: ['jobs/**'], rules: forbid(['cli'], 'Imports run cli -> jobs -> report -> harness -> src.') },
  {
    files: ['cli/**'],
    rules: forbid(
      ['certifier', 'checker', 'harness/validate', 'harness/trace'],
      'A command calls an operation in jobs/, as the library does.',
    ),
  },
);
