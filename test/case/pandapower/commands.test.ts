import { expect, it, vi } from 'vitest';
import { flowcert, inScratchFolder, write } from '../../cli/support.js';
import { oneNetworkAsPandapower, PAIR, toJson } from './support.js';

inScratchFolder();

const NETWORK = toJson(oneNetworkAsPandapower());
const STUDY = { case: 'demo', inputs: [{ bus: 5, quantity: 'load-p', weight: 1 }] };

it('certifies a .json network as a bare case, and checks it', async () => {
  write('town.json', NETWORK);
  expect((await flowcert('certify town.json --out out/proof.json')).code).toBe(0);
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

it('refuses phases that differ in every command, unless they are assumed balanced', async () => {
  const phases = (a: number, others: number) => {
    const reactive = { q_a_mvar: 0, q_b_mvar: 0, q_c_mvar: 0 };
    return { bus: 1, p_a_mw: a, p_b_mw: others, p_c_mw: others, ...reactive };
  };
  const asymmetric_load = [phases(0.1, 0.1), { ...phases(1, 0), in_service: false }];
  write('even.json', toJson({ ...PAIR, asymmetric_load }));
  write('uneven.json', toJson({ ...PAIR, asymmetric_load, asymmetric_sgen: [phases(0.1, 0)] }));
  expect((await flowcert('pf even.json')).code).toBe(0);
  for (const line of ['pf', 'cpf', 'certify --out proof.json', 'hosting --buses 1', 'compare', 'dispatch']) {
    const refused = await flowcert(`${line} uneven.json`);
    expect([refused.code, refused.stderr], line).toEqual([2, expect.stringContaining('asymmetric_sgen 0: the three')]);
    expect((await flowcert(`${line} uneven.json --assume-balanced`)).code, line).toBe(0);
  }
  expect((await flowcert('check proof.json')).code).toBe(0);
});
