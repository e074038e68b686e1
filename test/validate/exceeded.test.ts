import { describe, expect, it } from 'vitest';
import { validate } from '../../harness/validate/validate.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { cubeOf, deviated, limitedValue, problemOf } from '../support/studies.js';

/** Twelve loads in a chain: too many to try every corner. The first line and the last voltage start beyond limits. */
const loads = Array.from({ length: 12 }, (_, i) => i + 2);
const chain = smallCase(
  [bus(1, 3), ...loads.map((k) => bus(k, 1, { pd: 5, qd: 2, vmin: k === 13 ? 0.99 : 0.8 }))],
  [generator(1)],
  loads.map((k) => branch(k - 1, k, { r: 0.005, x: 0.01, rateA: k === 2 ? 50 : 0 })),
);
const inputs = loads.map((k) => ({ bus: k, quantity: 'load-p' as const }));

describe('dropped limits', () => {
  it('are measured at their worst corner, worst first, and do not fail the claim', async () => {
    const problem = problemOf(chain, inputs, { limits: { violatedAtBase: 'drop' } });
    const { passed, exceeded } = await validate(problem, cubeOf(problem, 2), { samples: 20 });
    expect(passed).toBe(true);
    expect(exceeded).toMatchObject([
      { limit: 'thermal', branch: 1, bound: 50, unit: 'MVA' },
      { limit: 'voltage', side: 'lower', bus: 13, bound: 0.99 },
    ]);
    const heaviest = deviated(problem, new Float64Array(12).fill(2));
    for (const reading of exceeded) {
      expect(reading.base).toBeCloseTo(limitedValue(chain, reading), 6);
      expect(reading.value).toBeCloseTo(limitedValue(heaviest, reading), 6);
    }
  });

  it('are not the limits that are held', async () => {
    const problem = problemOf(chain, inputs, { limits: { violatedAtBase: 'hold' } });
    const { exceeded, failures } = await validate(problem, cubeOf(problem, 2), { samples: 0 });
    expect(exceeded).toEqual([]);
    expect(failures[0]).toMatchObject({ limit: 'thermal', bound: problem.held.at(-1)!.heldAt });
  });
});
