import { expect, it, vi } from 'vitest';
import { flowcert, inScratchFolder, read, write } from '../../cli/support.js';
import { oneNetworkAsPandapower, toJson } from './support.js';

inScratchFolder();

const NETWORK = toJson({ ...oneNetworkAsPandapower(), controller: [{ object: null }] });
const STUDY = { case: 'demo', inputs: [{ bus: 5, quantity: 'load-p', weight: 1 }] };

it('certifies a .json network as a bare case, and checks it', async () => {
  write('town.json', NETWORK);
  expect((await flowcert('certify town.json --out out/proof.json')).code).toBe(0);
  expect(read('out/proof.json')).toContain('controller 0: not run');
  expect((await flowcert('check out/proof.json')).code).toBe(0);
});

it('finds a network by name, but never a study', async () => {
  write('grids/town.json', NETWORK);
  write('grids/plan.json', STUDY);
  vi.stubEnv('FLOWCERT_CASES', 'grids');
  for (const line of [
    'pf town',
    'certify town.json --out a.json',
    'certify grids/plan.json --case town --out b.json',
  ]) {
    expect((await flowcert(line)).code, line).toBe(0);
  }
  expect((await flowcert('pf plan')).code).toBe(2);
  const { stdout } = await flowcert('cases');
  expect(stdout).toContain('town');
  expect(stdout).not.toMatch(/plan|catalogue/);
});
