import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import type { Statement } from '../src/certificate/file.js';
import { validate as validateClaim, type ValidateOptions, type Validation } from '../harness/validate/validate.js';
import { SEARCH } from './golden.js';
import { type Job, perform, SAMPLING } from './job.js';
import { type ClaimSubject, subjectOfCertificate, TRIAL, type Trial, trialOf } from './subject.js';

export type { ValidateOptions };

/** Tries to break a certificate's claim, and searches outward for the nearest insecure point. The proof is not read. */
export async function validate(c: Case, certificate: Statement, options: ValidateOptions = {}): Promise<Validation> {
  return (await perform(validateJob, subjectOfCertificate(c, certificate), options)).result;
}

export const validateJob: Job<ClaimSubject, ValidateOptions, Trial<Validation>> = {
  ...TRIAL,
  options: { ...SAMPLING, points: z.union([z.string(), z.array(z.array(z.number())).min(1)]).optional() },
  async run(subject, options) {
    const validation = await validateClaim(subject.problem, subject.claim, options);
    return trialOf(subject, { validation }, validation);
  },
  golden: {
    verdict: { of: ({ findings }) => findings.verdict },
    witnessScale: { of: ({ result }) => result.witness?.scale, tolerance: SEARCH },
  },
};
