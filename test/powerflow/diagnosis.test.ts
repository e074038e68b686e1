import { describe, expect, it } from 'vitest';
import { NoAnswerError } from '../../src/errors.js';
import { buildNetwork } from '../../src/network/build.js';
import { prepareGrid } from '../../src/solver/grid.js';
import { solveBase } from '../../src/solver/base.js';
import { powerFlow } from '../../src/solver/solve.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

// A lossless line from 1 p.u. carries at most 1/(2x) at unity power factor, at 1/√2 p.u.
const overloaded = smallCase(
  [bus(1, 3), bus(2, 1, { pd: 800 }), bus(3, 1, { pd: 10 })],
  [generator(1)],
  [branch(1, 2), branch(1, 3)],
);

describe('the diagnosis of a case that does not solve', () => {
  it('finds the nose and the bus at fault', () => {
    const { converged, buses, diagnosis } = powerFlow(overloaded);
    expect([converged, buses]).toEqual([false, []]);
    expect(diagnosis!.carried).toBeLessThanOrEqual(500 / 800);
    expect(diagnosis!.carried).toBeGreaterThan(0.998 * (500 / 800));
    expect(diagnosis!.mismatches[0].bus).toBe(2);
    expect(diagnosis!.weakest).toEqual([{ bus: 2, vm: expect.closeTo(Math.SQRT1_2, 1) }]);
    expect(diagnosis!.loadsLookLikeKilowatts).toBe(false);
    expect(diagnosis!.message).toMatch(/carries 62\.[45]% of the load/);
  });

  it('is what solveBase throws', () => {
    expect(() => solveBase(prepareGrid(buildNetwork(overloaded)))).toThrow(NoAnswerError);
    expect(() => solveBase(prepareGrid(buildNetwork(overloaded)))).toThrow(powerFlow(overloaded).diagnosis!.message);
  });

  it('tells the islands apart', () => {
    const { diagnosis } = powerFlow(
      smallCase(
        [bus(8, 3), bus(9, 1, { pd: 50 }), ...overloaded.buses],
        [generator(1), generator(8)],
        [...overloaded.branches, branch(8, 9)],
      ),
    );
    expect(diagnosis!.islands).toMatchObject([
      { reference: 8, buses: 2, load: 50, converges: true },
      { reference: 1, buses: 3, load: 810, converges: false },
    ]);
    expect(diagnosis!.message).toMatch(/reference bus 1 .* does not converge/);
  });

  it('suspects kW and ohms', () => {
    const feeder = [bus(1, 3, { baseKV: 11 }), bus(2, 1, { pd: 2500, baseKV: 11 })];
    const { diagnosis } = powerFlow(smallCase(feeder, [generator(1)], [branch(1, 2, { x: 2 })]));
    expect(diagnosis!.carried).toBeCloseTo(0.01, 4);
    expect(diagnosis!.message).toMatch(/look like kW[^]*in ohms.*1\.21 at bus 1/);
  });

  it('points at a dispatch that leaves the load to the reference', () => {
    const units = [generator(1), generator(3, { pg: 20 })];
    expect(powerFlow({ ...overloaded, generators: units }).diagnosis!.message).toMatch(/bus 1 must supply 790 MW/);
  });

  it('says so when no loading solves', () => {
    const cancelling = [branch(1, 2), branch(1, 2, { x: -0.1 })];
    const { diagnosis } = powerFlow(smallCase([bus(1, 3), bus(2, 1, { pd: 5 })], [generator(1)], cancelling));
    expect(diagnosis!.carried ?? 0).toBe(0);
    expect(diagnosis!.mismatches).toEqual([{ bus: 2, p: -5, q: 0 }]);
    expect(diagnosis!.message).toMatch(/No lighter loading/);
  });
});
