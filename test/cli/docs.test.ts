// Runs the examples of the user's pages, each page from top to bottom in one folder. A block whose language is followed
// by a file name is saved under that name. Every `flowcert` line must exit 0, unless it ends in "# exits N".
// A block that fetches a public case runs only with the public data, from which the cache is filled beforehand.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { expect, it, vi } from 'vitest';
import { assetPath } from '../../src/runtime/assets.js';
import { hasPublicData, publicCasePath } from '../support/public-data.js';
import { flowcert, inScratchFolder, MAIN, read, write } from './support.js';

inScratchFolder();

function blocksOf(page: string) {
  const blocks = read(assetPath(page)).matchAll(/^```(\w+) ?(\S*)\n([^]*?)^```$/gm);
  return [...blocks].map(([, language, file, body]) => ({ language, file, body }));
}

const PAGES = ['commands', 'studies', 'recipes', 'dispatch'].map((name) => `docs/${name}.md`);

it.each(['README.md', ...PAGES])('%s runs as written', async (page) => {
  let last: string | undefined;
  let skipped = false;
  // No download can start from this address.
  vi.stubEnv('FLOWCERT_CASES_URL', 'none:');
  for (const { language, file, body } of blocksOf(page)) {
    if (file) write(file, body);
    if (language === 'text' && !skipped) expect(last).toContain(body);
    if (language !== 'sh' || body.includes('--queue')) continue;
    const fetched = /^flowcert cases fetch (\w+)/m.exec(body)?.[1];
    skipped = fetched !== undefined && !hasPublicData;
    if (skipped) continue;
    if (fetched) cpSync(publicCasePath(fetched), join('cache', `${fetched}.m`));
    for (const [line, command] of body.matchAll(/^flowcert ([^#\n]*).*/gm)) {
      const { code, stdout, stderr } = await flowcert(command);
      expect(code, `${line}\n${stdout}${stderr}`).toBe(Number(/# exits (\d)/.exec(line)?.[1] ?? 0));
      last = stdout;
    }
  }
  expect(last).toBeDefined();
});

it('docs/library.md runs as written, and leaves a certificate that the command accepts', async () => {
  mkdirSync('node_modules');
  symlinkSync(assetPath(), 'node_modules/flowcert');
  const outputs = blocksOf('docs/library.md')
    .filter(({ language }) => language === 'js')
    .map(({ body }) => {
      write('example.mjs', body);
      return execFileSync(process.execPath, ['example.mjs'], {
        encoding: 'utf8',
        env: { ...process.env, FORCE_COLOR: '0' },
      });
    });
  expect(outputs[0]).toContain('valid: true, violations: 0');
  expect((await flowcert('check wind.json')).code).toBe(0);
});

it('the call from Python runs as written', () => {
  const [{ file, body }] = blocksOf('docs/recipes.md').filter(({ language }) => language === 'python');
  write(file, body);
  write('bin/flowcert', `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`);
  chmodSync('bin/flowcert', 0o755);
  const env = { ...process.env, PATH: resolve('bin') + delimiter + process.env.PATH };
  expect(execFileSync('python3', [file], { encoding: 'utf8', env })).toMatch(/^9 .*\n18 1\.65\d* MW voltage\n$/);
});
