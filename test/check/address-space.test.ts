import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { flowcert, inScratchFolder, MAIN } from '../cli/support.js';

inScratchFolder();

const limited = (line: string, NODE_OPTIONS = '') =>
  spawnSync('sh', ['-c', 'ulimit -v 8000000 && exec "$@"', 'sh', process.execPath, MAIN, ...line.split(' ')], {
    encoding: 'utf8',
    env: { ...process.env, NODE_OPTIONS },
  });

it.runIf(process.platform === 'linux')('names the remedy for ulimit -v, and calls no good proof invalid', async () => {
  await flowcert('certify demo-wind --out wind.json');
  const flag = '--disable-wasm-trap-handler';
  for (const line of ['certify demo-wind', 'check wind.json']) {
    expect(limited(line)).toMatchObject({ status: 2, stderr: expect.stringContaining(`NODE_OPTIONS=${flag}`) });
  }
  expect(limited('run demo-wind --threads 1', flag).status).toBe(0);
});
