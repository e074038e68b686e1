import { describe, expect, it } from 'vitest';
import { type Claim, shapeOf } from '../../harness/claim/claim.js';
import { signedArea } from '../../harness/claim/plane.js';
import { trace } from '../../harness/trace/trace.js';
import { samplerFor } from '../../harness/validate/monte-carlo.js';
import { validate } from '../../harness/validate/validate.js';
import type { Polytope } from '../../src/certificate/certificate.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../../src/certifier/objectives/region.js';
import type { Problem } from '../../src/study/problem.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { boxOf, claimWith, type Entry, NO_LIMITS, problemOf, type Settings } from '../support/studies.js';

/** Three loads of 20 MW on lossless spurs. The source's limits then say exactly that -60 ≤ u₁ + u₂ + u₃ ≤ 30. */
const star = smallCase(
  [bus(1, 3), ...[2, 3, 4].map((k) => bus(k, 1, { pd: 20 }))],
  [generator(1, { pmax: 90 })],
  [2, 3, 4].map((k) => branch(1, k)),
);
const starWith = (entry: Partial<Entry> = {}, settings: Settings = {}) =>
  problemOf(
    star,
    [2, 3, 4].map((bus) => ({ bus, quantity: 'load-p', ...entry })),
    { limits: { ...NO_LIMITS, active: 'case' }, ...settings },
  );
const few = { samples: 150 };

/** |uᵢ| ≤ side, and lower ≤ x ≤ upper for a variable x that an equation makes their sum. */
const slab = (problem: Problem, side: number, lower: number, upper: number): Polytope => ({
  inputs: boxOf(problem, Array(3).fill([-side, side])),
  variables: ['x'],
  equations: [{ name: 'sum', columns: [0, 1, 2, 3], values: [2, 2, 2, -2] }],
  faces: [{ name: 'x', columns: [3], values: [1], lower, upper }],
});
const ellipsoidOf = (problem: Problem, scale: number) =>
  claimWith(problem, {
    scale,
    ellipsoid: problem.inputs.map(({ bus, quantity, unit, weight }) => ({ bus, quantity, unit, weight })),
  });

function samplesOf(problem: Problem, claim: Claim) {
  const draw = samplerFor({ problem, claim, seed: 5 });
  return Array.from({ length: 300 }, (_, n) => {
    const u = new Float64Array(3);
    return { place: draw(n, u), u: [...u], sum: u[0] + u[1] + u[2] };
  });
}

describe('a polytope', () => {
  const problem = starWith();
  const claim = claimWith(problem, { polytope: slab(problem, 20, -50, 15) });

  it('is sampled inside, on its faces and at its vertices', () => {
    const places = samplesOf(problem, claim).map(({ place, u, sum }) => {
      const rooms = [...u.map((value) => 20 - Math.abs(value)), 15 - sum, sum + 50];
      expect(Math.min(...rooms)).toBeGreaterThan(-1e-12);
      return `${place} ${rooms.filter((room) => room < 1e-9).length}`;
    });
    expect([...new Set(places)].sort()).toEqual(['corner 3', 'face 1', 'inside 0']);
  });

  it('has the vertex, the section and the ranges of its closed form', async () => {
    const vertex = (await shapeOf(claim).vertices!(claim))!.toward(Float64Array.of(3e-9, 2e-9, 1e-9))!;
    [20, 15, -20].forEach((value, i) => expect(vertex[i]).toBeCloseTo(value, 9));
    expect(signedArea(shapeOf(claim).section(claim, [0, 2]))).toBeCloseTo(40 ** 2 - 25 ** 2 / 2, 9);
    expect(shapeOf(claim).extent(claim, 1)).toEqual([-20, expect.closeTo(15, 6)]);
  });

  it('has the ratio and the reach of a shrunken copy of the true set', async () => {
    const wide = starWith({ min: -100, max: 100 });
    const { passed, ratio, reach } = await validate(wide, claimWith(wide, { polytope: slab(wide, 50, -30, 15) }), few);
    expect([passed, ratio, reach]).toEqual([true, expect.closeTo(0.5, 3), expect.closeTo(0.5, 5)]);
  });

  it.each([2, 3])(
    'of %d inputs is weakest at the corner that only the curvature of a limit points to',
    async (count) => {
      // Over x = 0.1 p.u. the voltage is 0.9 p.u. or more within the circle p² + (q + 810)² = 900², in MW and MVAr.
      const c = smallCase(
        [bus(1, 3), bus(2, 1), bus(3, 1, { vmin: 0.1 })],
        [generator(1)],
        [branch(1, 2), branch(1, 3)],
      );
      const entries: Entry[] = [
        { bus: 2, quantity: 'load-p' },
        { bus: 2, quantity: 'load-q' },
        { bus: 3, quantity: 'load-p' },
      ];
      const fed = problemOf(c, entries.slice(0, count), { limits: { ...NO_LIMITS, voltage: 'case' } });
      // The corner (-200, 55) is nearer to it than (100, 70), which has more reactive load.
      const inputs = boxOf(fed, [
        [-200, 100],
        [-10, 99],
        [-300, 300],
      ]);
      const faces = [{ name: 'linear', columns: [0, 1], values: [-0.05, 1], lower: -999, upper: 65 }];
      const leaning = claimWith(fed, { polytope: { inputs, variables: [], equations: [], faces } });
      const { witness } = await validate(fed, leaning, { samples: 0 });
      const scale = witness!.scale / 1.0001;
      expect(Math.hypot(200 * scale, 55 * scale + 810)).toBeCloseTo(900, 3);
    },
  );

  it('is caught with one face moved out by 1%, even with no samples', async () => {
    const { polytope } = await regionOfProblem(problem);
    expect((await validate(problem, claimWith(problem, { polytope }), few)).passed).toBe(true);
    // On this network the imbalance and the source's output are the same quantity.
    const faces = polytope!.faces.map((face) =>
      /^(active|imbalance)_1$/.test(face.name) ? { ...face, upper: 0.303 } : face,
    );
    const broken = claimWith(problem, { polytope: { ...polytope!, faces } });
    const { passed, ratio, witness } = await validate(problem, broken, { samples: 0 });
    expect([passed, ratio, witness!.limit]).toEqual([false, expect.closeTo(1.01, 3), 'active']);
    expect((await trace(problem, broken)).tightness).toBeCloseTo(1.01, 4);
  });

  it.each([
    [{ variables: [] }, /as many equations/],
    [{ equations: [{ name: 'sum', columns: [0], values: [1] }] }, /do not fix its variables/],
    [{ faces: [{ name: 'x', columns: [4], values: [1], lower: -1, upper: 1 }] }, /columns of "x"/],
    [{ faces: [{ name: 'x', columns: [3], values: [1], lower: 1, upper: 2 }] }, /sides of "x"/],
  ])('is refused if it is malformed', (edit, message) => {
    expect(() => claimWith(problem, { polytope: { ...slab(problem, 20, -50, 15), ...edit } })).toThrow(message);
  });
});

describe('an ellipsoid', () => {
  const matrix = [
    [1, 0.8, -0.2],
    [0.8, 1, 0.1],
    [-0.2, 0.1, 1],
  ];

  // The sum of the inputs reaches scale·weight·√(the sum of all correlations).
  it.each([
    [0, 3],
    [0.5, 6],
    [1, 9],
    [matrix, 4.4],
  ])('with the correlation %j meets the limit at its closed form', async (correlation, total) => {
    const problem = starWith({ weight: 2 }, { set: 'ellipsoid', correlation });
    const exact = 30 / (2 * Math.sqrt(total));
    const claim = ellipsoidOf(problem, 0.9 * exact);
    const { passed, witness } = await validate(problem, claim, few);
    expect([passed, witness!.scale / exact]).toEqual([true, expect.closeTo(1, 3)]);
    for (const { place, u } of samplesOf(problem, claim)) {
      const radius = shapeOf(claim).radius!(claim, Float64Array.from(u));
      if (place === 'face') expect(radius).toBeCloseTo(1, 6);
      else expect(radius).toBeGreaterThan(1);
    }
  });

  it('has a section of the area π·scale²·√det(Σ) ÷ the third weight', () => {
    const claim = ellipsoidOf(starWith({}, { set: 'ellipsoid', correlation: 0.5 }), 10);
    expect(signedArea(shapeOf(claim).section(claim, [0, 1])) / (100 * Math.PI * Math.sqrt(0.5))).toBeCloseTo(1, 2);
  });

  it.each([0, 0.5])('keeps to its caps, with the correlation %d', (correlation) => {
    const problem = starWith({ min: 0, max: 6 }, { set: 'ellipsoid', correlation });
    const claim = ellipsoidOf(problem, 10);
    for (const { u, sum } of samplesOf(problem, claim)) {
      expect(u.every((value) => value >= 0 && value <= 6)).toBe(true);
      // The inverse of one correlation between all pairs, by Sherman and Morrison.
      const squared = (Math.hypot(...u) ** 2 - (correlation * sum ** 2) / (1 + 2 * correlation)) / (1 - correlation);
      expect(squared).toBeLessThan(100 + 1e-9);
    }
    if (correlation > 0) return;
    const corner = shapeOf(claim).corner!(claim, Float64Array.of(5, 1, 1));
    [6, Math.sqrt(32), Math.sqrt(32)].forEach((value, i) => expect(10 * corner[i]).toBeCloseTo(value, 9));
  });

  it('is caught if its certifier ignores the correlation', async () => {
    const problem = starWith({}, { set: 'ellipsoid', correlation: 0.5 });
    expect((await validate(problem, claimWith(problem, await certifyProblem(problem)), few)).passed).toBe(true);
    const broken = claimWith(problem, await certifyProblem(starWith({}, { set: 'ellipsoid' })));
    const { passed, ratio } = await validate(problem, broken, few);
    expect([passed, ratio]).toEqual([false, expect.closeTo((broken.scale * Math.sqrt(6)) / 30, 3)]);
  });
});

describe('a risk', () => {
  /** The sum of the inputs has the deviation sigma·√6, so the upper limit is z of those away. */
  const riskAt = (z: number, correlation = 0.5) =>
    starWith({ sigma: 30 / z / Math.sqrt(6) }, { objective: 'risk', correlation });

  // From tables of the normal distribution. The lower limit is twice as far.
  it.each([
    [2, 0.02275013 + 3.167e-5],
    [4.753424, 1e-6],
    [6.361341, 1e-10],
  ])('is estimated to a few percent at %d standard deviations, and a halved one is caught', async (z, exact) => {
    const problem = riskAt(z);
    const certificate = await certifyProblem(problem);
    const { passed, risk } = await validate(problem, claimWith(problem, certificate), few);
    expect(passed).toBe(true);
    expect(Math.abs(risk!.estimate - exact)).toBeLessThan(4 * risk!.standardError);
    expect(risk!.standardError).toBeLessThan(0.06 * exact);
    const halved = await validate(problem, claimWith(problem, { ...certificate, risk: certificate.risk! / 2 }), few);
    expect([halved.passed, halved.risk!.agrees, halved.violations]).toEqual([false, false, 0]);
  });

  it('is caught if it is true of the grid but not of its polytope', async () => {
    const problem = riskAt(4);
    const claim = claimWith(problem, { polytope: slab(problem, 100, -60, 15), risk: 0.01 });
    const { passed, risk } = await validate(problem, claim, few);
    expect([passed, risk!.estimate < 1e-4, risk!.outside.estimate]).toEqual([false, true, expect.closeTo(0.02275, 2)]);
  });

  it('is caught if its certifier ignores the correlation', async () => {
    const [problem, independent] = [riskAt(4), riskAt(4, 0)];
    const { passed, risk } = await validate(problem, claimWith(problem, await certifyProblem(independent)), few);
    expect([passed, risk!.estimate > 1000 * risk!.claimed]).toEqual([false, true]);
  });

  it('finds a voltage collapse, which no limit points to', async () => {
    // One spur of x = 0.1 p.u. carries at most 1/(2x) = 500 MW at unity power factor: 480 MW more, or 4.753 sigmas.
    const problem = problemOf(star, [{ bus: 2, quantity: 'load-p', sigma: 480 / 4.753424 }], {
      objective: 'risk',
      limits: NO_LIMITS,
    });
    const { passed, risk } = await validate(problem, claimWith(problem, await certifyProblem(problem)), few);
    // The spur also collapses at 500 MW of infeed, which is 5.1495 sigmas away.
    expect(passed).toBe(true);
    expect(Math.abs(risk!.estimate - (1e-6 + 1.306e-7))).toBeLessThan(4 * risk!.standardError);
    expect(risk!.standardError).toBeLessThan(1e-7);
  });
});
