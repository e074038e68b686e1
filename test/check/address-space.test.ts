import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { assetPath } from '../../src/runtime/assets.js';
import { inScratchFolder, MAIN, write } from '../cli/support.js';
import { STORED } from './stored.js';

const LIMITED = ['-c', 'ulimit -v 8000000 && exec "$@"', 'sh', process.execPath];
const node = (...args: string[]) => spawnSync('sh', [...LIMITED, ...args], { encoding: 'utf8' });
const built = (path: string) => JSON.stringify(pathToFileURL(assetPath('dist', path)).href);

describe.runIf(process.platform === 'linux')('with the address space limited to 8 GB', () => {
  inScratchFolder();

  it.each([
    ['certify demo-wind --method lp', 0],
    ['run demo-wind', 0],
    ['check missing.json', 2],
  ])('"%s" exits %d', (line, code) => {
    const { status, stderr } = node(MAIN, ...line.split(' '));
    expect(status, stderr).toBe(code);
  });

  it('checks what it certifies, and prints one document', () => {
    expect(node(MAIN, 'certify', 'demo-wind', '--out', 'wind.json').status).toBe(0);
    expect(JSON.parse(node(MAIN, 'check', 'wind.json', '--json').stdout)).toMatchObject({ valid: true });
  });

  it('passes a signal on to the command, and ends by it', async () => {
    // Only the restarted process has the flag. It reports that it is up, then waits.
    write(
      'wait.cjs',
      `if (process.execArgv.includes('--disable-wasm-trap-handler')) {
        require('node:fs').writeSync(1, String(process.pid));
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20000);
      }`,
    );
    const child = spawn('sh', [...LIMITED, '--require', './wait.cjs', MAIN, '--version']);
    const [pid] = await once(child.stdout, 'data');
    child.kill('SIGTERM');
    expect(await once(child, 'close')).toEqual([null, 'SIGTERM']);
    expect(() => process.kill(Number(pid), 0)).toThrow('ESRCH');
  });

  it('makes the library name the cause, and not call a good certificate invalid', () => {
    write(
      'use.mjs',
      `import { readFileSync } from 'node:fs';
       import { readCase } from ${built('src/case/read-case.js')};
       import { check } from ${built('src/checker/check.js')};
       const certificate = JSON.parse(readFileSync(process.argv[2] + '/box.json', 'utf8'));
       await check(readCase(process.argv[2] + '/seven.m'), certificate).then(
         ({ valid }) => console.log(valid),
         (error) => console.log(error.constructor.name, error.message),
       );`,
    );
    expect(node('use.mjs', STORED).stdout).toMatch(
      /^MemoryError .*7812 MiB \(ulimit -v\).*--disable-wasm-trap-handler/,
    );
    expect(node('--disable-wasm-trap-handler', 'use.mjs', STORED).stdout).toBe('true\n');
  });
});
