import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { claimOf } from '../../harness/claim/claim.js';
import { validate } from '../../harness/validate/validate.js';
import { loadCase } from '../../src/case/locate.js';
import { intervals } from '../../src/certifier/core/system.js';
import { check } from '../../src/checker/check.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { PowerFlowSystem } from '../../src/certifier/model/system.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { describePublic } from '../support/public-data.js';
import { arbitraryStudy } from '../support/random-study.js';
import { NO_LIMITS, problemOf, publicProblem, referenceRows, twoBusLoadAt, twoBusNose } from '../support/studies.js';

const twoBus = loadCase('two-bus');
const LOAD = { bus: 2, quantity: 'load-p' } as const;

async function byLp(problem: Problem) {
  const certificate = await certifyProblem(problem, { method: 'lp' });
  expect(certificate.method).toBe('lp');
  expect(await check(problem.network.source, JSON.parse(JSON.stringify(certificate)))).toMatchObject({ valid: true });
  return certificate;
}

describe('the linear bounds', () => {
  it('hold every enclosure within the outer bounds', () => {
    const numbers = fc.array(fc.integer({ min: 0, max: 1000 }), { minLength: 97, maxLength: 97 });
    fc.assert(
      fc.property(arbitraryStudy, numbers, ({ c, study }, drawn) => {
        const system = new PowerFlowSystem(resolveStudy(c, study));
        const { enclose, stateRows, remainders, centre } = system.expand(system.base);
        const draw = (at: number) =>
          Float64Array.from({ length: stateRows + centre.length }, (_, f) => drawn[(3 * f + at) % 97] / 1000);
        const [shares, factors] = [draw(2), system.remainderFactors()];
        const [outer, inner] = [shares.map(() => 1), shares].map((scale) => {
          const [lower, upper] = [-1.4, 1.4].map((size, at) => draw(at).map((end, f) => size * end * scale[f]));
          const ends = intervals(remainders.columns);
          enclose({ lower, upper }, { lower: lower.subarray(stateRows), upper: upper.subarray(stateRows) }, ends);
          return { ...ends, stretch: factors.stretch({ lower, upper }) };
        });
        for (const side of ['lower', 'upper'] as const) {
          const { start, index, values } = factors[side];
          inner[side].forEach((end, j) => {
            expect(values.subarray(start[j], start[j + 1]).reduce((sum, share) => sum + share, 0)).toBeCloseTo(1, 12);
            const least = Math.min(...Array.from(index.subarray(start[j], start[j + 1]), (factor) => shares[factor]));
            expect(Math.abs(end)).toBeLessThanOrEqual(least * outer.stretch[j] * Math.abs(outer[side][j]) + 1e-15);
          });
        }
      }),
      { seed: 1, numRuns: 30, endOnFailure: true },
    );
  });
});

describe('the method lp', () => {
  it('stops short of a voltage limit, and names it', async () => {
    const { scale, binding } = await byLp(problemOf(twoBus, [LOAD], { objective: 'loadability' }));
    expect(scale).toBeGreaterThan(0.6 * twoBusLoadAt(0.9));
    expect(scale).toBeLessThan(twoBusLoadAt(0.9));
    expect(binding).toMatchObject({ limit: 'voltage', bus: 2, side: 'lower' });
  });

  it('stops short of the nose', async () => {
    const { scale, binding } = await byLp(problemOf(twoBus, [LOAD], { limits: NO_LIMITS }));
    expect(scale).toBeGreaterThan(0.5 * twoBusNose());
    expect(scale).toBeLessThan(twoBusNose());
    expect(binding).toEqual({ limit: 'solvability' });
  });

  it('judges a given range, with or without the base point', async () => {
    const given = (min: number, max: number) =>
      byLp(problemOf(twoBus, [{ ...LOAD, min, max }], { objective: 'given' }));
    expect(await given(-20, 40)).toMatchObject({ verdict: 'certified', fraction: 1 });
    expect(await given(100, 110)).toMatchObject({ verdict: 'certified', box: [{ lower: 100, upper: 110 }] });
    expect(await given(0, 150)).toMatchObject({ verdict: 'refuted', witness: { limit: 'voltage' } });
  });

  it('gives one input the room that a cap on another leaves', async () => {
    const scaleWith = async (cap: number) =>
      (await byLp(problemOf(twoBus, [LOAD, { bus: 2, quantity: 'load-q', min: -cap, max: cap }]))).scale!;
    expect(await scaleWith(1)).toBeGreaterThan(2 * (await scaleWith(500)));
  });

  it('says so when nothing stops an input', async () => {
    const problem = problemOf(twoBus, [{ bus: 1, quantity: 'load-q' }], { limits: NO_LIMITS });
    expect(await byLp(problem)).toMatchObject({ scale: 1e6, unlimited: [0], binding: { limit: 'none' } });
  });

  it('refuses refinement', async () => {
    await expect(certifyProblem(problemOf(twoBus, [LOAD]), { method: 'lp', refine: true })).rejects.toThrow(
      /nonlinear/,
    );
  });

  it('is true on random networks, and no better than the bounds that it restricts', () =>
    fc.assert(
      fc.asyncProperty(arbitraryStudy, async ({ c, study }) => {
        const problem = resolveStudy(c, study);
        const certificate = await byLp(problem);
        const validation = await validate(problem, claimOf(certificate, problem), { samples: 50 });
        expect(validation).toMatchObject({ violations: 0, unsolved: 0 });
        const ratio = certificate.scale! / (await certifyProblem(problem)).scale!;
        expect(ratio).toBeLessThan(1.001);
        expect(ratio).toBeGreaterThan(0.25);
      }),
      { seed: 2, numRuns: Number(process.env.FLOWCERT_PROPERTY_RUNS ?? 25), endOnFailure: true },
    ));
});

describePublic('the method lp on the public studies', () => {
  const studies = referenceRows('scales.csv').filter(({ study }) => /^case(\d{1,3}|1354pegase)-pair-tight/.test(study));
  it.each(studies)('$study: reaches 95% of one nonlinear cell', async ({ study, oneCell, ceiling, ceilingLimit }) => {
    const { scale, binding } = await byLp(publicProblem(study));
    expect(scale).toBeGreaterThan(0.95 * Number(oneCell));
    expect(scale).toBeLessThan(Number(ceiling));
    expect(binding.limit).toBe(ceilingLimit);
  });
});
