import { describe, expect, it } from 'vitest';
import { type Claim, shapeOf } from '../../harness/claim/claim.js';
import { samplerFor } from '../../harness/validate/monte-carlo.js';
import { validate } from '../../harness/validate/validate.js';
import { loadCase } from '../../src/case/locate.js';
import { branchOut } from '../../src/network/contingency.js';
import { afterOutage } from '../../src/study/outage.js';
import type { LimitReading } from '../../src/study/study.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import {
  boxOf,
  claimWith,
  cubeOf,
  deviated,
  type Entry,
  limitedValue,
  NO_LIMITS,
  problemOf,
  twoBusLoadAt,
  twoBusNose,
} from '../support/studies.js';

const twoBus = loadCase('two-bus');
const demo = loadCase('demo');
const load: Entry = { bus: 2, quantity: 'load-p' };
const wind: Entry[] = [14, 21].map((bus) => ({ bus, quantity: 'injection-p' }));
const limit = twoBusLoadAt(0.9);
const few = { samples: 60 };
/** A witness lies 0.01% past the first failure. */
const justPast = (scale: number) =>
  expect.toSatisfy((found: number) => Math.abs(found / scale - 1.0001) < 1e-5, `${scale}`);

describe('a box', () => {
  const problem = problemOf(twoBus, [load]);

  it('passes when it is secure, with the closed form as witness', async () => {
    const result = await validate(problem, cubeOf(problem, 100), few);
    expect(result).toMatchObject({ passed: true, samples: 60, violations: 0, unsolved: 0, failures: [] });
    expect(result.witness).toEqual({
      scale: justPast(limit),
      deviation: [justPast(limit)],
      limit: 'voltage',
      side: 'lower',
      bus: 2,
    });
    expect(result.ratio).toBeCloseTo(100 / limit, 3);
    const [base, value] = [0.22, 0.14].map((root) => Math.sqrt(0.48 + Math.sqrt(root)));
    expect(result.closest[0]).toMatchObject({
      bus: 2,
      bound: 0.9,
      base: expect.closeTo(base, 7),
      value: expect.closeTo(value, 7),
    });
    expect(result.closest[0].used).toBeCloseTo((base - value) / (base - 0.9), 6);
  });

  it('is told from a false one to a part in a million, even without samples', async () => {
    const passes = async (factor: number) =>
      (await validate(problem, cubeOf(problem, factor * limit), { samples: 0 })).passed;
    expect([await passes(1 - 1e-6), await passes(1 + 1e-6)]).toEqual([true, false]);
  });

  it('solves points that are thousands of times the load away', async () => {
    const far = problemOf(twoBus, [load, { bus: 2, quantity: 'load-q' }], { limits: NO_LIMITS });
    // At the worst corner (p x)² + q x is 44.3² - 1980, which is below 1/4.
    const ranges = [
      [-22_200, -22_000],
      [-995_000, -990_000],
    ];
    expect(await validate(far, claimWith(far, { box: boxOf(far, ranges) }), few)).toMatchObject({
      passed: true,
      unsolved: 0,
    });
  });

  it('counts every violation, and keeps the first hundred with their figures', async () => {
    const { violations, failures } = await validate(problem, cubeOf(problem, 180), { samples: 2000 });
    expect(violations / 2000).toBeCloseTo((180 - limit) / 360, 1);
    expect(failures).toHaveLength(100);
    expect(failures[0].source).toBe('witness');
    for (const failure of failures as (LimitReading & { deviation: number[] })[]) {
      expect(failure.value).toBeCloseTo(limitedValue(deviated(problem, failure.deviation), failure), 7);
      expect(failure.value).toBeLessThan(0.9);
    }
  });

  it('solves right up to the nose, and fails as unsolved beyond it', async () => {
    const free = problemOf(twoBus, [load], { limits: NO_LIMITS });
    const inside = await validate(free, cubeOf(free, 0.999999 * twoBusNose()), few);
    expect(inside).toMatchObject({ passed: true, witness: { scale: justPast(twoBusNose()), limit: 'solvability' } });
    const outside = await validate(free, cubeOf(free, 1.001 * twoBusNose()), few);
    expect(outside).toMatchObject({ passed: false, violations: 1 });
    expect(outside.unsolved).toBeGreaterThan(0);
  });

  it("believes the case's branch data, not the solver's admittances", async () => {
    const { network, base, schedule } = problemOf({ ...twoBus, branches: [{ ...twoBus.branches[0], x: 0.2001 }] }, [
      load,
    ]);
    const misled = { ...problem, base, schedule, network: { ...network, source: twoBus } };
    expect(await validate(misled, cubeOf(problem, 10), few)).toMatchObject({ passed: false, unsolved: 60 });
  });

  it('finds a limit that is broken only on the way out', async () => {
    // The reference's reactive output is least when the line is empty, 50 MW below the base.
    const c = { ...twoBus, generators: [{ ...twoBus.generators[0], qmin: 10.21 }] };
    const dipping = problemOf(c, [load]);
    const { passed, witness } = await validate(dipping, cubeOf(dipping, 120), { samples: 0 });
    expect(passed).toBe(false);
    expect(witness).toMatchObject({ limit: 'reactive', side: 'lower', deviation: [expect.closeTo(-49.5, 0)] });
  });

  it('slides along caps', async () => {
    const capped = problemOf(
      twoBus,
      [
        { ...load, min: 0 },
        { bus: 2, quantity: 'load-q', min: -1, max: 15 },
      ],
      { limits: NO_LIMITS },
    );
    const { witness } = await validate(capped, cubeOf(capped, 5), few);
    expect(witness).toMatchObject({ scale: justPast(twoBusNose(0.25)), deviation: [justPast(twoBusNose(0.25)), 15] });
  });

  it.each<Entry>([
    { ...load, min: -20, max: 20 },
    { bus: 1, quantity: 'load-p' },
    { bus: 2, quantity: 'injection-q', min: 0 },
    { bus: 1, quantity: 'voltage', min: 0 },
  ])('has no witness when nothing stops %j', async (input) => {
    const free = problemOf(twoBus, [input], { limits: NO_LIMITS });
    const result = await validate(free, cubeOf(free, 5), few);
    expect(result).toMatchObject({ passed: true, witness: null, ratio: null });
    expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  });
});

describe('other claims', () => {
  it('judges a segment, and not its bounding box', async () => {
    const problem = problemOf(
      twoBus,
      [
        { ...load, weight: 2 },
        { bus: 2, quantity: 'injection-p' },
      ],
      { objective: 'loadability' },
    );
    expect(await validate(problem, claimWith(problem, { scale: 120 }), few)).toMatchObject({
      passed: true,
      witness: { scale: justPast(limit) },
    });
    expect((await validate(problem, claimWith(problem, { scale: 125 }), few)).passed).toBe(false);
  });

  it('judges a polygon', async () => {
    const problem = problemOf(twoBus, [load, { bus: 2, quantity: 'injection-p' }]);
    const triangle = (x: number) =>
      claimWith(problem, {
        polygon: [
          [-10, -10],
          [x, 20],
          [100, 100],
        ],
      });
    expect(await validate(problem, triangle(120), few)).toMatchObject({
      passed: true,
      witness: { scale: justPast(limit / 100) },
    });
    expect((await validate(problem, triangle(145), few)).passed).toBe(false);
  });

  it('scales a given range about its point nearest zero', async () => {
    const given = (min: number, max: number) => {
      const problem = problemOf(twoBus, [{ ...load, min, max }], { objective: 'given' });
      return validate(problem, claimWith(problem, { scale: 0.5, box: boxOf(problem, [[min, (min + max) / 2]]) }), few);
    };
    expect(await given(100, 140)).toMatchObject({ passed: true, witness: { scale: justPast((limit - 100) / 40) } });
    expect(await given(130, 140)).toMatchObject({
      passed: false,
      witness: { scale: 0, deviation: [130] },
      ratio: null,
    });
  });

  it('compares a probability with normal draws', async () => {
    const problem = problemOf(twoBus, [{ ...load, sigma: limit }], { objective: 'chance' });
    const box = boxOf(problem, [[-limit / 2, limit / 2]]);
    const judge = (probability: number) =>
      validate(problem, claimWith(problem, { box, probability }), { samples: 3000 });
    // Φ(0.5) - Φ(-0.5), and Φ(1) - Φ(-1.806): the voltage limit again, with the flow reversed.
    const { passed, chance } = await judge(0.3829);
    expect(passed).toBe(true);
    expect(Math.abs(chance!.sampled - 0.3829)).toBeLessThan(3 * chance!.standardError);
    expect(Math.abs(chance!.secure - 0.8059)).toBeLessThan(0.025);
    expect(await judge(0.42)).toMatchObject({ passed: false, violations: 0, chance: { agrees: false } });
  });

  it('holds each sharing generator to its range', async () => {
    const c = smallCase(
      [bus(1, 3), bus(2, 2), bus(3, 1, { pd: 90 })],
      [generator(1), generator(2, { pg: 40, pmax: 55 })],
      [branch(1, 3), branch(2, 3)],
    );
    const problem = problemOf(c, [{ bus: 3, quantity: 'load-p' }], { balance: { participation: { 1: 1, 2: 3 } } });
    const { witness } = await validate(problem, cubeOf(problem, 10), few);
    expect(witness).toMatchObject({ scale: justPast(20), limit: 'active', side: 'upper', bus: 2 });
  });

  it('judges an outage on the network without its branch', async () => {
    const double = { ...twoBus, branches: [twoBus.branches[0], twoBus.branches[0]] };
    const problem = afterOutage(problemOf(double, [load]), branchOut(1));
    expect([...problem.network.branches.row]).not.toContain(0);
    expect((await validate(problem, cubeOf(problem, 10), few)).witness!.scale).toEqual(justPast(limit));
  });
});

describe('sampling', () => {
  const samplerOf = (claim: Claim, seed: number) => samplerFor({ problem: problemOf(demo, wind), claim, seed });

  it('covers the corners, faces and inside of a box', () => {
    const problem = problemOf(demo, [...wind, { bus: 14, quantity: 'load-q' }]);
    const draw = samplerOf(cubeOf(problem, 2), 1);
    const corners = new Set<string>();
    const u = new Float64Array(3);
    for (let sample = 0; sample < 300; sample++) {
      const source = draw(sample, u);
      expect(Math.max(...u.map(Math.abs))).toBeLessThanOrEqual(2);
      expect(source).toBe(['inside', 'face', 'face', 'corner'][u.filter((value) => Math.abs(value) === 2).length]);
      if (source === 'corner') corners.add(u.join());
    }
    expect(corners.size).toBe(8);
  });

  it('draws points that the claim contains, and the claim contains none just beyond it', () => {
    const triangle = [
      [0, 0],
      [3, 0],
      [0, 4],
    ] as const;
    const claims: [Claim, number[]][] = [
      [cubeOf(problemOf(demo, wind), 2), [2.01, 0]],
      [{ shape: 'segment', scale: 2, direction: [-3, 1] }, [-6.03, 2.01]],
      [{ shape: 'segment', scale: 2, direction: [-3, 1] }, [-3, 1.01]],
      [{ shape: 'polygon', scale: 1, axes: [1, 0], vertices: triangle }, [0, 3.01]],
    ];
    for (const [claim, beyond] of claims) {
      const [draw, u] = [samplerOf(claim, 1), new Float64Array(2)];
      for (let sample = 0; sample < 60; sample++) {
        draw(sample, u);
        expect(shapeOf(claim).contains(claim, u)).toBe(true);
      }
      expect(shapeOf(claim).contains(claim, Float64Array.from(beyond))).toBe(false);
    }
  });

  it('spreads evenly over a polygon', () => {
    const draw = samplerOf(
      {
        shape: 'polygon',
        scale: 1,
        axes: [0, 1],
        vertices: [
          [0, 0],
          [3, 0],
          [3, 1],
          [0, 4],
        ],
      },
      1,
    );
    const u = new Float64Array(2);
    let low = 0;
    for (let sample = 2; sample < 30_000; sample += 3) {
      draw(sample, u);
      if (u[1] < 1) low++;
      if (Math.min(...u) < 0 || u[0] > 3 || u[0] + u[1] > 4) expect.fail(`${u} is outside`);
    }
    expect(Math.abs(low / 10_000 - 3 / 7.5)).toBeLessThan(0.015);
  });

  it('depends on the seed', async () => {
    const problem = problemOf(demo, wind);
    const { witness } = await validate(problem, cubeOf(problem, 1), few);
    const run = (seed: number) => validate(problem, cubeOf(problem, 1.2 * witness!.scale), { samples: 500, seed });
    expect((await run(8)).failures).not.toEqual((await run(7)).failures);
  });

  it('refuses a count or a seed that is not whole', async () => {
    const problem = problemOf(twoBus, [load]);
    await expect(validate(problem, cubeOf(problem, 1), { samples: -1 })).rejects.toThrow(/samples/);
    await expect(validate(problem, cubeOf(problem, 1), { seed: 0.5 })).rejects.toThrow(/seed/);
  });
});
