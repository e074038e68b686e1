import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, vi } from 'vitest';
import { assetPath } from '../../src/runtime/assets.js';

// The built command, as users get it. `npm test` builds first.
export const MAIN = assetPath('dist', 'cli', 'main.js');
const { main } = (await import(assetPath('dist', 'cli', 'program.js'))) as typeof import('../../cli/program.js');

/** Gives each test an empty working folder, with no case known but the built-in ones. */
export function inScratchFolder() {
  const home = process.cwd();
  let folder: string;
  beforeEach(() => {
    folder = realpathSync(mkdtempSync(join(tmpdir(), 'flowcert-')));
    process.chdir(folder);
    vi.stubEnv('FLOWCERT_CASES', '');
    vi.stubEnv('FLOWCERT_CACHE', join(folder, 'cache'));
  });
  afterEach(() => {
    process.chdir(home);
    vi.unstubAllEnvs();
    rmSync(folder, { recursive: true });
  });
}

/** Runs a command line in this process, which spares each test the start-up. Arguments hold no spaces. */
export async function flowcert(line: string) {
  let stderr = '';
  const spy = vi.spyOn(process.stderr, 'write').mockImplementation((text) => Boolean((stderr += text)));
  try {
    const { code, output } = await main(line.split(' ').filter(Boolean));
    return { code, stdout: output, stderr };
  } finally {
    spy.mockRestore();
  }
}

export async function json(line: string) {
  const { stdout, ...rest } = await flowcert(`${line} --json`);
  return { ...rest, document: JSON.parse(stdout) };
}

export const read = (path: string) => readFileSync(path, 'utf8');
export const builtIn = (name: string) => read(assetPath('cases', `${name}.m`));

export function write(path: string, content: string | object) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
}

/** More load, in MW, that brings bus 2 of two-bus down to the voltage `v`: the closed form in that file's header. */
export const loadAtVoltage = (v: number) => (100 * Math.sqrt(v ** 2 - (0.02 + v ** 2) ** 2)) / 0.2 - 50;
