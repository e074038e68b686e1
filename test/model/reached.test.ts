import { describe, expect, it } from 'vitest';
import { certify, check, loadCase, type StudySpec } from '../../index.js';
import { Box } from '../../src/certifier/core/geometry/box.js';
import { isChained } from '../../src/certifier/core/search/chain.js';
import { bySide } from '../../src/certifier/core/system.js';
import { PowerFlowSystem } from '../../src/certifier/model/system.js';
import { copyState } from '../../src/solver/state.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { NO_LIMITS, problemOf, twoBusNose } from '../support/studies.js';

const ONE = { threads: 1 };
const LOAD = { bus: 2, quantity: 'load-p' } as const;
const twoBus = loadCase('two-bus');

describe('the chain of cells', () => {
  const system = new PowerFlowSystem(problemOf(twoBus, [LOAD], { limits: NO_LIMITS }));
  const at = Math.round(0.9 * twoBusNose());
  const high = system.solve(Float64Array.of(at), system.base)!;
  const state = copyState(high.state);
  state.vm[1] = 0.3;
  state.va[1] = -1;
  const low = system.solve(high.input, { ...high, state })!;

  /** Two cells that meet at `at`, of which the second is centred on this solution there. */
  const isChainedTo = (centre: typeof high) => {
    const bounds = (size: number) =>
      bySide((side) => new Float64Array(system.layout.rows.length).fill(side === 'upper' ? size : -size));
    const cell = (side: 'below' | 'above') => ({ cuts: [{ normal: 0, at, side }], weights: new Float64Array() });
    const cells = [
      { ...cell('below'), centre: system.base, bounds: bounds(9) },
      { ...cell('above'), centre, bounds: bounds(0.05) },
    ];
    return isChained(
      system,
      cells,
      new Box({ lower: Float64Array.of(0), upper: Float64Array.of(at + 1) }),
      system.base,
    );
  };

  it('breaks at a cell on the lower half of the nose curve', () => {
    expect(low.state.vm[1]).toBeLessThan(high.state.vm[1] - 0.1);
    expect([isChainedTo(high), isChainedTo(low)]).toEqual([true, false]);
  });
});

describe('a given range that leaves out zero', () => {
  const given = (min: number, max: number) =>
    certify(twoBus, { objective: 'given', limits: NO_LIMITS, inputs: [{ ...LOAD, min, max }] }, ONE);

  it('has cells along the way to it, which narrow toward the nose', async () => {
    const certificate = await given(0.95 * twoBusNose(), 0.96 * twoBusNose());
    expect(certificate.verdict).toBe('certified');
    expect(certificate.proof.approach!.length).toBeGreaterThan(1);
    expect(await check(twoBus, certificate, ONE)).toMatchObject({ valid: true, reached: true });
  });

  it('is not certified where the straight way to one of its corners passes a fold', async () => {
    // As the set point at bus 2 rises, bus 1 makes room until bus 2 is at its Qmax, 12 MVAr on. But if bus 1 comes to
    // its Qmin first, 11 MVAr on, nothing holds the voltage, and the capacitor takes it up. So the load must grow fast
    // enough: the 12 MVAr take 0.012 p.u. of the set point, so by 1 MVAr for that, or 83 MVAr for each p.u.
    const grid = smallCase(
      [bus(1, 3, { qd: 10 }), bus(2, 2, { bs: 50 })],
      [generator(1, { qmin: -1, pmin: -99 }), generator(2, { qmin: -90, qmax: -38 })],
      [branch(1, 2)],
    );
    const upTo = (max: number): StudySpec => ({
      objective: 'given',
      limits: { reactive: 'switch' },
      inputs: [
        { bus: 1, quantity: 'load-q', min: 8, max: 9 },
        { bus: 2, quantity: 'voltage', min: 0.03, max },
      ],
    });
    expect((await certify(grid, upTo(0.035), ONE)).verdict).toBe('certified');
    const wide = await certify(grid, upTo(0.2), ONE);
    expect(wide.verdict).not.toBe('certified');
    expect(wide.box![1].upper).toBeLessThan(8 / 83);
    expect(await check(grid, wide, ONE)).toMatchObject({ valid: true, reached: true });
  });
});

it('certifies a cluster of plants that are just at their limits', async () => {
  // Four plants feed bus 2 through short lines. Together they lack 0.4 MVAr of what would hold its voltage.
  const plants = [3, 4, 5, 6];
  const grid = smallCase(
    [bus(1, 3), bus(2, 1, { qd: 40.4, vmin: 0.97 }), ...plants.map((number) => bus(number, 2))],
    [generator(1, { pmin: -99 }), ...plants.map((number) => generator(number, { qmax: 10, qmin: -10, vg: 1.002 }))],
    [branch(1, 2), ...plants.map((number) => branch(2, number, { x: 0.02 }))],
  );
  const certificate = await certify(grid, { inputs: [{ bus: 2, quantity: 'load-q' }], limits: { reactive: 'switch' } });
  // With the plants at their limits, the source supplies V·(1 - V)/x = 29.1 MVAr at 0.97 p.u., less 0.5 that are lacking.
  // Linearised at their limits, the plants would allow a fifth of that.
  expect(certificate.scale).toBeGreaterThan(0.4 * 28.6);
  expect(certificate.scale).toBeLessThan(28.65);
  expect(await check(grid, certificate, ONE)).toMatchObject({ valid: true, reached: true });
});
