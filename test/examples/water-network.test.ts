import { expect, it } from 'vitest';
import { certifyDemands, HEADS, LEAST_HEAD, MOST_LOSS, MOST_SUPPLY, PIPES } from '../../examples/water-network.js';

const JUNCTIONS = [1, 2, 3, 4];

function inflow(heads: number[], node: number) {
  return PIPES.reduce((sum, { from, to, resistance }) => {
    const drop = heads[from] - heads[to];
    return sum + (+(to === node) - +(from === node)) * Math.sign(drop) * Math.sqrt(Math.abs(drop) / resistance);
  }, 0);
}

/** Shares nothing with the example's matrices: it balances one junction's head at a time, by bisection. */
function solveHeads(extra: number[]) {
  const demands = JUNCTIONS.map((node, i) => inflow(HEADS, node) + extra[i]);
  const heads = [...HEADS];
  for (let pass = 0; pass < 5000; pass++) {
    if (JUNCTIONS.every((node, i) => Math.abs(inflow(heads, node) - demands[i]) < 1e-6)) return heads;
    JUNCTIONS.forEach((node, i) => {
      for (let step = 0, low = 0, high = 60; step < 45; step++) {
        heads[node] = (low + high) / 2;
        if (inflow(heads, node) > demands[i]) low = heads[node];
        else high = heads[node];
      }
    });
  }
  throw new Error('the heads do not settle');
}

const secure = (heads: number[]) =>
  Math.min(...heads) >= LEAST_HEAD && -inflow(heads, 0) <= MOST_SUPPLY && heads[0] - heads[1] <= MOST_LOSS;

it('certifies demands that a separate solver finds secure, and not far short of those that it does not', async () => {
  const { scale, states, binding } = await certifyDemands();
  for (let corner = 0; corner < 16; corner++) {
    const heads = solveHeads(JUNCTIONS.map((_, i) => ((corner >> i) & 1 ? scale : -scale)));
    expect(secure(heads)).toBe(true);
    JUNCTIONS.forEach((node, i) => {
      expect(heads[node]).toBeGreaterThan(states.lower[PIPES.length + i]);
      expect(heads[node]).toBeLessThan(states.upper[PIPES.length + i]);
    });
  }
  expect(secure(solveHeads(JUNCTIONS.map(() => 1.05 * scale)))).toBe(false);
  expect(binding).toEqual({ limit: 'A', row: 9, side: 'lower' });
});
