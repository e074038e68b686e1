import { existsSync } from 'node:fs';
import { expect, it } from 'vitest';
import { flowcert, inScratchFolder, read, write } from './support.js';

inScratchFolder();

it("replaces a region's own exports, warns of one left over, and keeps an LP that was edited", async () => {
  expect((await flowcert('region demo --input 7,9:load-p --max-cells 1 --out r.json')).code).toBe(0);
  const line = 'region demo --input 7:load-p --out r.json';
  expect((await flowcert(line)).stderr).toContain('not proved by r.json: r-vertices.csv');
  expect((await flowcert(line)).code).toBe(0);

  const edited = read('r.lp').replace('\nBounds\n', '\n mine: u1 <= 5\nBounds\n');
  write('r.lp', edited);
  expect(await flowcert(line)).toMatchObject({ code: 2, stderr: expect.stringContaining('would be overwritten') });
  expect(read('r.lp')).toBe(edited);
});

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
