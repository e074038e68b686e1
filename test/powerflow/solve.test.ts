import { describe, expect, it } from 'vitest';
import type { Branch, Generator } from '../../src/case/case.js';
import { buildNetwork } from '../../src/network/build.js';
import { prepareGrid } from '../../src/solver/grid.js';
import { solveBase } from '../../src/solver/base.js';
import { powerFlow } from '../../src/solver/solve.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

const DEGREES = 180 / Math.PI;

/** Over a lossless line from 1 p.u., a load p at unity power factor has sin 2δ = 2px and vm = cos δ. */
const loadAngle = (p: number, x: number) => Math.asin(2 * p * x) / 2;

const twoBus = (line: Partial<Branch>, load: object, generators: Generator[] = [generator(1)]) =>
  smallCase([bus(1, 3), bus(2, 1, load)], generators, [branch(1, 2, line)]);

describe('powerFlow', () => {
  it('matches the closed form on two buses', () => {
    const { buses, generators, branches } = powerFlow(twoBus({}, { pd: 300 }));
    const delta = loadAngle(3, 0.1);
    expect(buses[1].vm).toBeCloseTo(Math.cos(delta), 14);
    expect(buses[1].va).toBeCloseTo(-delta * DEGREES, 12);
    expect(generators[0].pg).toBeCloseTo(300, 10);
    expect(generators[0].qg).toBeCloseTo(1000 * Math.sin(delta) ** 2, 10);
    expect(branches[0].pt).toBeCloseTo(-300, 10);
  });

  it('puts the ratio at the from end, and lets a positive shift delay the to side', () => {
    const [, far] = powerFlow(twoBus({ tap: 1.25, shift: 10 }, {})).buses;
    expect(far.vm).toBeCloseTo(0.8, 12);
    expect(far.va).toBeCloseTo(-10, 10);
    expect(powerFlow(twoBus({ shift: 10 }, {})).buses[1].va).toBeCloseTo(-10, 10);
  });

  it('solves across an impedance of 1e-9', () => {
    const lines = [branch(1, 2, { x: 0.05 }), branch(2, 3, { x: 1e-9 }), branch(3, 4, { x: 0.05 })];
    const source = smallCase([bus(1, 3), bus(2, 1), bus(3, 1), bus(4, 1, { pd: 300 })], [generator(1)], lines);
    expect(powerFlow(source).buses[3].vm).toBeCloseTo(Math.cos(loadAngle(3, 0.1 + 1e-9)), 12);
  });

  it('takes the charging of a branch from a bus to itself', () => {
    const source = smallCase([bus(1, 3), bus(2, 1)], [generator(1)], [branch(1, 2), branch(2, 2, { b: 0.5 })]);
    expect(powerFlow(source).buses[1].vm).toBeCloseTo(1 / (1 - 0.1 * 0.5), 12);
  });

  it('gives the first generator the balance, and each the same fraction of its reactive range', () => {
    const units = [
      generator(1, { inService: false, pg: 9, qg: 9 }),
      generator(1, { qmin: 0, qmax: 10 }),
      generator(1, { pg: 30, qmin: -10, qmax: 60 }),
    ];
    const { generators } = powerFlow(smallCase([bus(1, 3, { pd: 50, qd: 30 })], units, []));
    expect(generators.map(({ pg, qg }) => [pg, qg])).toEqual([
      [0, 0],
      [20, 5],
      [30, 25],
    ]);
  });

  it('shares reactive power among generators with no limits or no range', () => {
    const shares = (...limits: object[]) =>
      powerFlow(
        smallCase(
          [bus(1, 3, { qd: 30 })],
          limits.map((l) => generator(1, l)),
          [],
        ),
      ).generators.map(({ qg }) => qg);
    const unlimited = { qmin: -Infinity, qmax: Infinity };
    expect(shares(unlimited, unlimited)).toEqual([15, 15]);
    expect(shares({ qmin: 0, qmax: 0 }, { qmin: 10, qmax: 10 })).toEqual([10, 20]);
  });

  it('keeps the angle of every reference', () => {
    const source = smallCase([bus(1, 3, { va: 30 }), bus(2, 3)], [generator(1), generator(2)], [branch(1, 2)]);
    const { buses, generators } = powerFlow(source);
    expect(buses.map(({ va }) => va)).toEqual([30, 0]);
    expect(generators[0].pg).toBeCloseTo(500, 10);
  });

  it('reports angles within ±180°, and keeps their differences small inside', () => {
    const source = smallCase(
      [bus(1, 3, { va: -175 }), bus(2, 1, { pd: 300, va: 170 })],
      [generator(1)],
      [branch(1, 2)],
    );
    const delta = loadAngle(3, 0.1);
    expect(powerFlow(source).buses[1].va).toBeCloseTo(185 - delta * DEGREES, 10);
    const { va } = solveBase(prepareGrid(buildNetwork(source))).state;
    expect(va[0] - va[1]).toBeCloseTo(delta, 12);
  });

  it('solves around a spare bus, which keeps the voltage in the file', () => {
    const source = twoBus({}, { pd: 300 });
    const { buses } = powerFlow({ ...source, buses: [bus(9, 1, { vm: 0.3 }), ...source.buses] });
    expect(buses.map(({ vm }) => vm)).toEqual([0.3, 1, expect.closeTo(Math.cos(loadAngle(3, 0.1)), 12)]);
  });
});

describe('powerFlow with reactive limits', () => {
  const enforce = { enforceQLimits: true };
  const pair = (first: Partial<Generator>, second: Partial<Generator>, load: object) =>
    smallCase([bus(1, 3, { va: 5 }), bus(2, 2, load)], [generator(1, first), generator(2, second)], [branch(1, 2)]);

  it('lets the voltage go at a generator that is at its limit', () => {
    const source = pair({}, { qmax: 20 }, { pd: 300, qd: 20 });
    expect(powerFlow(source).buses[1].vm).toBe(1);
    const { buses, generators, qLimited } = powerFlow(source, enforce);
    expect(buses[1].vm).toBeCloseTo(Math.cos(loadAngle(3, 0.1)), 12);
    expect([generators[1].qg, qLimited]).toEqual([20, [2]]);
  });

  it('moves the balance from a reference at its limit, and keeps its angle', () => {
    const { buses, generators, warnings } = powerFlow(pair({ qmax: 0 }, {}, { pd: 300 }), enforce);
    const delta = loadAngle(3, 0.1);
    expect(buses[0].vm).toBeCloseTo(Math.cos(delta), 12);
    expect(buses[0].va).toBeCloseTo(5, 12);
    expect(buses[1].va).toBeCloseTo(5 - delta * DEGREES, 10);
    expect(generators[0].qg).toBe(0);
    expect(warnings).toEqual([expect.stringMatching(/balance moved to bus 2/)]);
  });

  it('does not converge when every generator is beyond its limit', () => {
    const { converged, diagnosis } = powerFlow(pair({ qmax: 0 }, { qmax: 0 }, { pd: 300 }), enforce);
    expect(converged).toBe(false);
    expect(diagnosis?.message).toMatch(/solves without reactive limits.*buses 1, 2/);
  });

  it('tells how much load the limits allow', () => {
    const { diagnosis } = powerFlow(pair({}, { qmax: 0 }, { pd: 625 }), enforce);
    expect(diagnosis?.carried).toBeCloseTo(0.8, 2);
    expect(diagnosis?.message).toMatch(/solves without reactive limits.*bus 2/);
  });

  it('ends when Qmin is above Qmax', () => {
    expect(powerFlow(pair({}, { qmin: 10, qmax: -10 }, {}), enforce).generators[1].qg).toBe(10);
  });
});
