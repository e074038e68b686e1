import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { claimOf } from '../../harness/claim/claim.js';
import { validate } from '../../harness/validate/validate.js';
import type { Case } from '../../src/case/case.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { check } from '../../src/checker/check.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../../src/certifier/objectives/region.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { Study } from '../../src/study/study.js';
import { arbitraryStudy } from '../support/random-study.js';

const RUNS = 40;

/** The separate checker proves the claim, and the harness finds no point of it that fails. */
async function expectTrue(c: Case, problem: Problem, certificate: Certificate) {
  expect(await check(c, JSON.parse(JSON.stringify(certificate)))).toMatchObject({ valid: true });
  expect(await validate(problem, claimOf(certificate, problem), { samples: 100 })).toMatchObject({
    violations: 0,
    unsolved: 0,
  });
}

function property(seed: number, body: (c: Case, study: Study) => Promise<void>) {
  return () =>
    fc.assert(
      fc.asyncProperty(arbitraryStudy, ({ c, study }) => body(c, study)),
      { seed, numRuns: RUNS, endOnFailure: true },
    );
}

describe('on random networks, every point of a certified set solves within limits', () => {
  it(
    'for a box, which refinement never shrinks',
    property(1, async (c, study) => {
      const problem = resolveStudy(c, study);
      const plain = await certifyProblem(problem);
      const refined = await certifyProblem(problem, { refine: true, maxCells: 12 });
      await expectTrue(c, problem, plain);
      await expectTrue(c, problem, refined);
      expect(refined.scale).toBeGreaterThanOrEqual(plain.scale!);
    }),
  );

  it(
    'for a segment',
    property(2, async (c, study) => {
      const inputs = study.inputs.map((input, i) => ({
        ...input,
        min: undefined,
        weight: i % 2 ? -input.weight : input.weight,
      }));
      const problem = resolveStudy(c, { ...study, inputs, objective: 'loadability' });
      await expectTrue(c, problem, await certifyProblem(problem, { refine: true, maxCells: 6 }));
    }),
  );

  it(
    'for a given range, which need not hold the base point',
    property(3, async (c, study) => {
      const inputs = study.inputs.map((input, i) => ({
        ...input,
        min: (i ? -6 : 0.1) * input.weight,
        max: 9 * input.weight,
      }));
      const problem = resolveStudy(c, { ...study, inputs, objective: 'given' });
      const certificate = await certifyProblem(problem, { refine: true, maxCells: 8 });
      if (certificate.box) await expectTrue(c, problem, certificate);
      else expect(certificate.verdict).toBe('refuted');
    }),
  );

  it(
    'for a polygon',
    property(4, async (c, study) => {
      fc.pre(study.inputs.length >= 2);
      const problem = resolveStudy(c, { ...study, inputs: study.inputs.slice(0, 2) });
      await expectTrue(c, problem, await regionOfProblem(problem, { maxCells: 12 }));
    }),
  );
});
