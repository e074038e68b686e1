import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const root = import.meta.dirname;
const files = readdirSync(join(root, 'test'), { recursive: true })
  .filter((name) => name.endsWith('.test.ts'))
  .map((name) => `test/${name.replaceAll(sep, '/')}`);
const replacesModules = (file) => /\bvi\.(mock|doMock)\(/.test(readFileSync(join(root, file), 'utf8'));

/** Vitest starts the largest files first. These take far longer than their size suggests, and would end last. */
const SLOW = /(campaign\/queue|cli\/docs|validate\/search|model\/public)\.test\.ts$/;

class SlowFirst extends BaseSequencer {
  async sort(specifications) {
    // A shared process lives only while the next file can share it too, so isolated files go before all others.
    const rank = ({ project, moduleId }) => (project.config.isolate ? 0 : SLOW.test(moduleId) ? 1 : 2);
    return (await super.sort(specifications)).sort((a, b) => rank(a) - rank(b));
  }
}

/** Gives the compiled file in place of each source file that matches. */
const compiled = (sources) => ({
  name: 'compiled',
  enforce: 'pre',
  resolveId(name, importer) {
    if (!importer || !name.startsWith('.')) return undefined;
    const path = relative(root, resolve(dirname(importer), name));
    return sources.test(path) ? join(root, 'dist', path) : undefined;
  },
});
const ALL_SOURCES = /^(bench|cli|harness|index|jobs|report|src)\b.*\.js$/;
/** Threads always load dist/, and refuse the tasks of a build with another stamp. */
const STAMP = /\bbuild-id\.js$/;

const settings = {
  // No test measures speed, so the limit only has to catch a hang.
  testTimeout: 180_000,
  hookTimeout: 180_000,
  // Node loads compiled files itself. Vitest's own loader is slower, and so is the code that it has rewritten.
  server: { deps: { external: [/\/dist\/.*\.js$/] } },
};

// `npm test` has just built, and asks for the mode "built". The test files then share a few processes, which load and
// warm up dist/ once. Otherwise each file has a process of its own, and reads the source.
export default defineConfig(({ mode }) => {
  if (mode !== 'built') return { plugins: [compiled(STAMP)], test: { ...settings, include: ['test/**/*.test.ts'] } };
  const shared = { name: 'built', isolate: false, setupFiles: ['test/support/shared-process.ts'] };
  return {
    test: {
      sequence: { sequencer: SlowFirst },
      projects: [
        { plugins: [compiled(STAMP)], test: { ...settings, name: 'mocked', include: files.filter(replacesModules) } },
        {
          plugins: [compiled(ALL_SOURCES)],
          test: { ...settings, ...shared, include: files.filter((file) => !replacesModules(file)) },
        },
      ],
    },
  };
});
