// What a command loads, and from where.
import { spawnSync } from 'node:child_process';
import { appendFileSync, cpSync, readdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { assetPath } from '../../src/runtime/assets.js';
import { BUILD_RECORD } from '../../src/runtime/bundle.js';
import { install } from '../support/installation.js';
import { inScratchFolder, MAIN, read, write } from './support.js';

inScratchFolder();

const BUNDLE = assetPath('dist', 'bundle');
const PACKAGE = /(?<=node_modules\/)(@[\w.-]+\/)?[\w.-]+/g;
/** The bundler writes each source file's name above its code. */
const sourcesIn = (chunk: string) => read(chunk).match(/(?<=^\/\/ )(dist|node_modules)\/\S+$/gm) ?? [];
const packagesOf = (files: string[]) => [...new Set(files.join().match(PACKAGE))].sort();

function run(main: string, line: string, env = {}) {
  return spawnSync(process.execPath, [main, ...line.split(' ')], { encoding: 'utf8', env: { ...process.env, ...env } });
}

/** Every source file that was loaded, bundled or not. V8 lists the scripts when it is asked for coverage. */
function loadedBy(line: string) {
  const { status, stderr } = run(MAIN, line, { NODE_V8_COVERAGE: 'coverage' });
  expect(status, stderr).toBe(0);
  return readdirSync('coverage')
    .flatMap((name): { url: string }[] => JSON.parse(read(join('coverage', name))).result)
    .map(({ url }) => decodeURI(url.replace('file://', '')))
    .flatMap((file) => (file.startsWith(BUNDLE) ? sourcesIn(file) : [file.replace(assetPath(), '')]));
}

it('loads the heavy packages, and the one under the GPL, only where they are needed', () => {
  const heavy = (line: string) => packagesOf(loadedBy(line)).filter((name) => /glpk|plot|linkedom|bullmq/.test(name));
  expect(heavy('certify two-bus')).toEqual([]);
  expect(heavy('certify two-bus --method lp')).toEqual(['glpk.js']);
});

it('bundles no GPL code, and has the licence of every package that it does bundle', () => {
  const chunks = readdirSync(BUNDLE).filter((name) => name.endsWith('.js'));
  const packages = packagesOf(chunks.flatMap((name) => sourcesIn(join(BUNDLE, name))));
  expect(packages).toContain('zod');
  expect(packages).not.toContain('glpk.js');
  const notices = read(join(BUNDLE, 'NOTICES.txt'));
  for (const name of packages) expect(notices).toContain(`\n${name} `);
  expect(notices).toContain(read(assetPath('node_modules', 'zod', 'LICENSE')).trim());
});

it('runs the bundle, but never one that is older than the compiled code', () => {
  const dist = join(install(resolve('copy')), 'dist');
  const version = () => run(join(dist, 'cli', 'main.js'), '--version').stdout.trim();
  const released = JSON.parse(read(assetPath('package.json'))).version;
  write(join(dist, 'cli', 'process.js'), "export const runProcess = () => console.log('compiled');");
  cpSync(join(dist, BUILD_RECORD), join(dist, 'bundle', BUILD_RECORD));
  expect(version()).toBe(released);

  appendFileSync(join(dist, BUILD_RECORD), ' ');
  expect(version()).toBe('compiled');

  // As installed from a package.
  for (const folder of ['', 'bundle']) rmSync(join(dist, folder, BUILD_RECORD));
  expect(version()).toBe(released);
});
