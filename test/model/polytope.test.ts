import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../harness/claim/random.js';
import { lpFile } from '../../report/exports/linear.js';
import { polytopeCsv, polytopeSet } from '../../report/exports/polytope.js';
import { loadCase } from '../../src/case/locate.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { tailAlone } from '../../src/certifier/core/polytope/risk.js';
import { walk } from '../../src/certifier/core/search/walk.js';
import { check } from '../../src/checker/check.js';
import { PowerFlowSystem } from '../../src/certifier/model/system.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../../src/certifier/objectives/region.js';
import type { Problem } from '../../src/study/problem.js';
import { readStudy } from '../../src/study/read-study.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import { scopeOf } from '../../src/study/scope.js';
import { maximise, readInequalities, readLp } from '../support/lp.js';
import { describePublic, referencePath, studyPath } from '../support/public-data.js';
import { arbitraryStudy } from '../support/random-study.js';

function normals(seed: number) {
  const random = new Random(seed, 0);
  random.restart(0);
  return (count: number) => Array.from({ length: count }, () => random.normal());
}

/** Follows the AC solution from the base point to the optima of random objectives over the exported LP. */
function expectSecureOptima(problem: Problem, region: Certificate, objectives: number) {
  const system = new PowerFlowSystem(problem);
  const program = readLp(lpFile(polytopeSet(region.polytope!), region, scopeOf(problem), true));
  const draw = normals(1);
  return Array.from({ length: objectives }, () => {
    const optimum = maximise(program, draw(problem.inputs.length));
    expect(walk(system, system.base, Float64Array.from(optimum)).blocked).toBeUndefined();
    return optimum;
  });
}

describe('an exported polytope', () => {
  it.each([
    ['with fixed set points', {}],
    ['as operated', { reactive: 'switch', violatedAtBase: 'hold' }],
  ] as const)('has optima that solve within limits on random networks, %s', (_, limits) =>
    fc.assert(
      fc.asyncProperty(arbitraryStudy, async ({ c, study }) => {
        const inputs = study.inputs.length === 2 ? study.inputs.slice(1) : study.inputs;
        const problem = resolveStudy(c, { ...study, inputs, limits: { ...study.limits, ...limits } });
        const region = await regionOfProblem(problem);
        expect(await check(c, region)).toMatchObject({ valid: true });
        const rows = readInequalities(polytopeCsv(region.polytope!)!);
        // A vertex of the LP lies on the boundary of the dense inequalities too.
        for (const optimum of expectSecureOptima(problem, region, 4)) {
          const excess = rows.map((row) => optimum.reduce((sum, u, i) => sum + row[i] * u, 0) - row.at(-1)!);
          expect(Math.max(...excess)).toBeCloseTo(0, 6);
          inputs.forEach(({ min = -Infinity }, i) => expect(optimum[i]).toBeGreaterThanOrEqual(min));
        }
      }),
      { seed: 15, numRuns: 10, endOnFailure: true },
    ),
  );
});

describe('on two buses, where only the sum of two inputs matters', () => {
  const c = loadCase('two-bus', '.');
  /** More load, in MW, that brings bus 2 down to 0.95 p.u.: the closed form in that file's header. */
  const edge = (100 * Math.sqrt(0.95 ** 2 - (0.02 + 0.95 ** 2) ** 2)) / 0.2 - 50;
  const answer = (settings: object, each: object) =>
    certifyProblem(
      resolveStudy(
        c,
        parseStudy({
          case: 'two-bus',
          inputs: ['load-p', 'injection-p'].map((quantity) => ({ bus: 2, quantity, ...each })),
          limits: { voltage: { min: 0.95 }, angle: 'off', active: 'off', reactive: 'off', thermal: 'off' },
          ...settings,
        }),
      ),
    );

  it.each([-1, 0, 0.5])(
    'an ellipsoid with the correlation %f nears the edge, and stays short of it',
    async (correlation) => {
      // The net load is the difference of the inputs, whose deviation is √(2 - 2ρ).
      const { scale } = await answer({ set: 'ellipsoid', correlation }, {});
      const share = (scale! * Math.sqrt(2 - 2 * correlation)) / edge;
      expect(share).toBeLessThan(1);
      expect(share).toBeGreaterThan(0.7);
    },
  );

  it('a risk is above the true one, and a matrix gives what its number does', async () => {
    // The edge is 5 standard deviations away, and Q(5) = 2.8665e-7.
    const sigma = edge / 5 / Math.sqrt(2 + 2 * 0.5);
    const matrix = [
      [1, -0.5],
      [-0.5, 1],
    ];
    const { risk } = await answer({ objective: 'risk', correlation: -0.5 }, { sigma });
    expect(risk).toBeGreaterThan(2.8665e-7);
    expect(risk).toBeLessThan(1e-3);
    expect((await answer({ objective: 'risk', correlation: matrix }, { sigma })).risk! / risk!).toBeCloseTo(1, 1);
  });

  it('a risk is 1 where the inputs are far too wide for any proof', async () => {
    expect((await answer({ objective: 'risk' }, { sigma: 1e4 })).risk).toBe(1);
  });
});

it.each([0, 0.5, 0.99, 0.9999])('bounds one tail less another closely from above, at the correlation %f', (rho) => {
  // Sheppard's formula for a quadrant.
  const exact = Math.acos(rho) / (2 * Math.PI);
  expect(tailAlone(0, 0, rho)).toBeGreaterThanOrEqual(exact - 1e-15);
  expect(tailAlone(0, 0, rho)).toBeLessThan(1.07 * exact);
});

describePublic('the public studies', () => {
  const rowsOf = (file: string) => parse<Record<string, string>>(readFileSync(referencePath(file)), { columns: true });
  const problemOf = (name: string, sigma?: number, settings: object = {}) => {
    const study = readStudy(studyPath(name));
    const inputs = study.inputs.map((input) => ({ ...input, sigma }));
    return resolveStudy(loadCase(study.case, '.'), { ...study, inputs, ...settings });
  };

  it.each(rowsOf('risk.csv'))('$study with the correlation $correlation has the reference risks', async (row) => {
    const riskAt = async (sigma: number) =>
      (await certifyProblem(problemOf(row.study, sigma, { objective: 'risk', correlation: +row.correlation }))).risk;
    expect(await riskAt(0.97 * +row.sigmaProved)).toBeLessThanOrEqual(0.01);
    expect(await riskAt(0.97 * +row.sigmaProvedOneInAMillion)).toBeLessThanOrEqual(1e-6);
    expect(await riskAt(1.05 * +row.sigmaTrue)).toBeGreaterThan(0.01);
  });

  it.each(rowsOf('polytopes.csv'))('$study has a polytope whose optima solve within limits', async ({ study }) => {
    const problem = problemOf(study);
    expectSecureOptima(problem, await regionOfProblem(problem), 3);
  });
});
