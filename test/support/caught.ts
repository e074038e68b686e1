import { expect } from 'vitest';
import { validate } from '../../harness/validate/validate.js';
import { resolveStatement } from '../../harness/claim/statement.js';
import type { Case } from '../../src/case/case.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { check } from '../../src/checker/check.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import type { Problem } from '../../src/study/problem.js';

/** Whether the checker and the harness accept a certificate. Each works from the case and the file alone. */
export async function verdicts(c: Case, certificate: Certificate) {
  const { problem, claim } = resolveStatement(c, certificate);
  const { valid, reason } = await check(c, certificate, { threads: 1 });
  const { passed, ratio } = await validate(problem, claim, { samples: 50 });
  return { valid, reason, passed, ratio };
}

/**
 * The honest certificate passes both judges. The one proved for `mistaken` is given the honest one's case, study and
 * outage, and both refuse it. Returns the honest one.
 */
export async function expectBothCatch(problem: Problem, mistaken: Problem) {
  const honest = await certifyProblem(problem);
  expect(await verdicts(problem.case, honest)).toMatchObject({ valid: true, reason: undefined, passed: true });
  const { scale, box, direction, proof } = await certifyProblem(mistaken);
  const broken = { ...honest, scale, box, direction, proof };
  expect(await verdicts(problem.case, broken)).toMatchObject({ valid: false, passed: false });
  return honest;
}
