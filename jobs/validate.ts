import type { Case } from '../src/case/case.js';
import type { Statement } from '../src/certificate/file.js';
import { validate as validateClaim, type ValidateOptions, type Validation } from '../harness/validate/validate.js';
import { parseOptions, SAMPLING } from './arguments.js';
import { type Subject, subjectOfCertificate } from './subject.js';
import { concludeTrial, type Trial } from './verdict.js';

export type { ValidateOptions };

/** Tries to break a certificate's claim, and searches outward for the nearest insecure point. The proof is not read. */
export async function validate(c: Case, certificate: Statement, options: ValidateOptions = {}): Promise<Validation> {
  const parsed = parseOptions(SAMPLING, options);
  return (await validateSubject(subjectOfCertificate(c, certificate), parsed)).result;
}

export async function validateSubject(subject: Subject, options: ValidateOptions): Promise<Trial<Validation>> {
  const validation = await validateClaim(subject.problem, subject.claim, options);
  return concludeTrial(subject.problem, { ...subject, validation }, validation);
}
