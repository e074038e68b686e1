import { afterEach, expect, it, vi } from 'vitest';
import { OutOfTime } from '../../src/certifier/core/deadline.js';
import { solveLp } from '../../src/certifier/core/lp/glpk.js';

// A solver that never finds an optimum, since no real LP is slow on every machine.
const solve = vi.hoisted(() =>
  vi.fn<(lp: unknown, options: { tmlim: number }) => unknown>(() => ({ result: { status: 1 } })),
);
vi.mock('glpk.js/node', () => ({ default: () => ({ GLP_OPT: 5, solve }) }));

afterEach(() => void vi.restoreAllMocks());

it('gives glpk the seconds that are left, and does not take a solve that used them up for infeasible', async () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(1000);
  solve.mockImplementationOnce(() => {
    clock.mockReturnValue(4001);
    return { result: { status: 1 } };
  });
  await expect(solveLp([1], [], 4000)).rejects.toThrow(OutOfTime);
  expect(solve.mock.lastCall![1].tmlim).toBeCloseTo(3, 1);
});

it("keeps an endless budget within glpk's 32 bits of milliseconds", async () => {
  expect(await solveLp([1], [], Infinity)).toBeUndefined();
  expect(1000 * solve.mock.lastCall![1].tmlim).toBeLessThan(2 ** 31);
});
