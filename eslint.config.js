import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import tseslint from 'typescript-eslint';

/** Forbids static and dynamic imports from the named folders. Where two lists cover a file, the later one holds. */
function forbid(folders, message) {
  const regex = `^\\.{1,2}/(.*/)?(${folders.join('|')})/`;
  return {
    'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
    'no-restricted-syntax': [
      'error',
      { selector: `ImportExpression[source.value=/${regex.replaceAll('/', '\\u002F')}/]`, message },
    ],
  };
}

const outer = ['api', 'harness', 'cli'];
const certifier = ['certify', 'model', 'objectives', 'dispatch'];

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
    files: ['index.ts', '{api,cli,harness,src}/**/*.ts'],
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
    files: ['src/**', 'harness/**', 'api/**'],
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
    rules: forbid([...outer, ...certifier, 'check'], 'Shared code imports neither the certifier nor its judges.'),
  },
  {
    files: ['src/model/**', 'src/objectives/**', 'src/dispatch/**'],
    rules: forbid([...outer, 'check'], 'The certifier does not import its judges.'),
  },
  {
    files: ['src/certify/**'],
    rules: forbid(
      [...outer, 'check', 'model', 'dispatch', 'case', 'network', 'powerflow', 'study'],
      'The core knows no buses.',
    ),
  },
  {
    files: ['src/check/**'],
    rules: forbid([...outer, ...certifier], 'The checker shares no code with the certifier.'),
  },
  {
    files: ['src/check/trusted/**'],
    rules: forbid(
      [...outer, ...certifier, 'untrusted', 'linalg', 'network', 'powerflow', 'runtime'],
      'The trusted checker can be read alone: guesses and threads are handed to it.',
    ),
  },
  {
    files: ['harness/**'],
    rules: forbid(['api', 'cli', ...certifier], 'Only api/ sees both the certifier and its judges.'),
  },
  { files: ['api/**'], rules: forbid(['cli'], 'Imports run cli -> api -> harness -> src.') },
  {
    files: ['cli/**'],
    rules: forbid(
      [...certifier, 'check', 'harness/validate', 'harness/trace'],
      'A command calls an operation in api/, as the library does.',
    ),
  },
);
