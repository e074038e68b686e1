import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { flowcert, inScratchFolder, read, write } from './support.js';

inScratchFolder();

it('puts a CSV matrix into the certificate, and never writes over it', async () => {
  write('c.csv', '1,0.6\n0.6,1\n');
  const line = 'certify demo-wind --objective risk --sigma 10 --correlation c.csv --out';
  expect((await flowcert(`${line} c.csv`)).code).toBe(2);
  expect((await flowcert(`${line} risk.json`)).code).toBe(0);
  expect(JSON.parse(read('risk.json')).study.correlation.flat()).toEqual([1, 0.6, 0.6, 1]);
  expect(existsSync('risk.lp')).toBe(false);
});

it('points from a poor chance to the risk', async () => {
  const hint = 'The objective "risk"';
  expect((await flowcert('certify demo-wind --objective chance --sigma 50')).stdout).toContain(hint);
  expect((await flowcert('certify demo-wind --objective chance --sigma 1')).stdout).not.toContain(hint);
});
