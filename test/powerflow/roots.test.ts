import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Bus, Case } from '../../src/case/case.js';
import { buildNetwork } from '../../src/network/build.js';
import { branchOut, cutOffBy } from '../../src/network/contingency.js';
import { powerFlow } from '../../src/solver/solve.js';
import { arbitraryCase } from '../support/random-network.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

const DEGREES = 180 / Math.PI;
const VECTOR_GROUPS = [-150, -120, -90, -60, -30, 30, 60, 90, 120, 150, 180, 210, 330];

/** Over a lossless line from 1 p.u., a load p at unity power factor has sin 2δ = 2px, and vm = cos δ or sin δ. */
const loadAngle = (p: number, x: number) => Math.asin(2 * p * x) / 2;

const fed = (far: Partial<Bus>, shift = 0) =>
  smallCase([bus(1, 3), bus(2, 1, far)], [generator(1)], [branch(1, 2, { shift })]);

/** Between two buses at 1 p.u., sin δ = px, and each end gives (1 - cos δ) / x. */
const stepUp = (pg: number, shift: number, start: Partial<Bus> = {}) =>
  smallCase([bus(1, 3), bus(2, 2, start)], [generator(1), generator(2, { pg })], [branch(1, 2, { x: 1, shift })]);
const reactive = (delta: number) => 100 * (1 - Math.cos(delta));

const withShifts = (source: Case, shiftAt: (row: number) => number): Case => ({
  ...source,
  branches: source.branches.map((b, i) => ({ ...b, shift: b.shift + shiftAt(i + 1) })),
});

function withSolution(source: Case): Case {
  const solved = powerFlow(source).buses;
  return { ...source, buses: source.buses.map((b, row) => ({ ...b, vm: solved[row].vm, va: solved[row].va })) };
}

function expectSameFlows(source: Case, twin: Case) {
  const [found, expected] = [source, twin].map((c) => {
    const { buses, branches, warnings } = powerFlow(c);
    expect(warnings).toEqual([]);
    return [...buses.map(({ vm }) => vm), ...branches.flatMap(({ pf, qf, pt, qt }) => [pf, qf, pt, qt])];
  });
  expect(found).toEqual(expected.map((value) => expect.closeTo(value, 8)));
}

it("takes a bus's fixed infeed off what its generators supply", () => {
  const source = stepUp(0, 0, { pd: 20, qd: 5, infeed: { p: 70, q: 12 } });
  const [reference, plant] = powerFlow(source).generators;
  expect([reference.pg, plant.pg]).toEqual([expect.closeTo(-50, 9), 0]);
  expect(plant.qg).toBeCloseTo(reactive(30 / DEGREES) - 7, 9);
});

describe('a shift', () => {
  const shift = fc.oneof(fc.constantFrom(0, ...VECTOR_GROUPS), fc.integer({ min: -360, max: 360 }));
  const shifts = fc.array(shift, { minLength: 16, maxLength: 16 });

  it('on a radial branch changes no magnitude and no flow, from a flat start or from the solution without it', () => {
    fc.assert(
      fc.property(arbitraryCase, shifts, (source, drawn) => {
        const network = buildNetwork(source);
        const rows = [...network.branches.row].map((row) => row + 1);
        const radial = new Set(rows.filter((row) => cutOffBy(network, branchOut(row)).buses.length > 0));
        fc.pre(radial.size > 0);
        const shiftAt = (row: number) => (radial.has(row) ? drawn[row] : 0);
        expectSameFlows(withShifts(source, shiftAt), source);
        expectSameFlows(withShifts(withSolution(source), shiftAt), source);
      }),
      { seed: 12, numRuns: 150 },
    );
  });

  it('on every branch between two zones of a mesh changes no magnitude and no flow', () => {
    const zoneTurns = fc.array(fc.constantFrom(0, 0, 150, -150, 30), { minLength: 24, maxLength: 24 });
    fc.assert(
      fc.property(arbitraryCase, zoneTurns, (source, turn) => {
        const shifted = withShifts(
          source,
          (row) => turn[source.branches[row - 1].from] - turn[source.branches[row - 1].to],
        );
        expectSameFlows(shifted, source);
        expectSameFlows(withSolution(shifted), source);
      }),
      { seed: 13, numRuns: 150 },
    );
  });

  it.each(VECTOR_GROUPS)('of %d° in two parallel transformers leaves their generator at the stable angle', (angle) => {
    const pair = [branch(1, 2, { x: 2, shift: angle }), branch(2, 1, { x: 2, shift: -angle })];
    for (const pg of [0, 8, 60]) {
      const { generators, warnings } = powerFlow({ ...stepUp(pg, 0), branches: pair });
      expect([generators[1].qg, warnings]).toEqual([expect.closeTo(reactive(Math.asin(pg / 100)), 9), []]);
    }
  });

  it('does not change how much load is found to be carried, in a loop whose shifts add up to a whole turn', () => {
    const loop = [branch(1, 2, { shift: 150 }), branch(2, 3, { shift: 150 }), branch(3, 1, { shift: 60 })];
    const source = smallCase([bus(1, 3), bus(2, 1), bus(3, 1, { pd: 1000 })], [generator(1)], loop);
    // The load sees 0.1 p.u. beside 0.2, and a reactance carries at most 1/(2x).
    expect(powerFlow(source).diagnosis?.carried).toBeCloseTo(0.75, 2);
  });
});

describe('a solution that no grid would run at', () => {
  const delta = loadAngle(1, 0.1);
  const nearLow = fed({ pd: 100, vm: 0.1, va: -80 });

  it('is left for the operating point when its voltage is low', () => {
    const { buses, warnings } = powerFlow(nearLow);
    expect(buses[1].vm).toBeCloseTo(Math.cos(delta), 12);
    expect(warnings).toEqual([expect.stringMatching(/low-voltage.*continuation/)]);
  });

  it('is left for the operating point when a generator holds its voltage up', () => {
    const { generators, warnings } = powerFlow(stepUp(8, 0, { va: 150 }));
    expect(generators[1].qg).toBeCloseTo(reactive(Math.asin(0.08)), 9);
    expect(warnings).toEqual([expect.stringMatching(/unstable.*continuation/)]);
  });

  it('is left even when the file holds it', () => {
    const low = powerFlow(fed({ pd: 100, vm: 0.1005, va: -84.23 }));
    expect(low.buses[1].vm).toBeCloseTo(Math.cos(delta), 12);
    const wide = powerFlow(stepUp(50, 150, { va: 0.001 }));
    expect(wide.generators[1].qg).toBeCloseTo(reactive(30 / DEGREES), 9);
  });

  it('is left when only its response to reactive load gives it away', () => {
    // Near the nose, the lower solution has 0.6 p.u. and the upper 0.8.
    const { buses } = powerFlow(fed({ pd: 480, vm: 0.6, va: -Math.acos(0.6) * DEGREES }));
    expect(buses[1].vm).toBeCloseTo(0.8, 10);
  });

  it('is not mistaken for a stable one behind a series capacitor, where load raises the voltage too', () => {
    const { buses, warnings } = powerFlow({ ...fed({ qd: 24 }), branches: [branch(1, 2, { x: -1 })] });
    expect([buses[1].vm, warnings]).toEqual([expect.closeTo(1.2, 12), []]);
  });

  it('is kept, with a warning, when there is no better one', () => {
    const source = { ...fed({}), branches: [branch(1, 2, { tap: 2.5 })] };
    const { buses, warnings } = powerFlow(source);
    expect([buses[1].vm, warnings]).toEqual([expect.closeTo(0.4, 12), [expect.stringMatching(/below 0.5 p.u./)]]);
  });
});
