import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { type CertifyOptions, certifyProblem } from '../src/certifier/objectives/certify.js';
import { type Search, searchSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import { rangeEndOf } from '../report/findings/range-end.js';
import { type Caller, certifierOptions, parseOptions, studyOf, type StudySpec } from './arguments.js';
import { pose } from './unused.js';
import { type Certified, conclude, evidenceOf } from './verdict.js';

/** Proves the range that the study's objective asks for. Rejects with NoAnswerError if there is none. */
export async function certify(c: Case, study: StudySpec, options: CertifyOptions = {}): Promise<Certificate> {
  const parsed = parseOptions(searchSchema.shape, options);
  return certifyProblem(pose(c, studyOf(c, study), {}), certifierOptions(parsed));
}

/** The command also says why the range ends where it does. */
export async function certifyStudy(c: Case, study: Study, options: Search & Caller): Promise<Certified> {
  const problem = pose(c, study, options);
  const certificate = await certifyProblem(problem, certifierOptions(options));
  const evidence = evidenceOf(problem, certificate);
  return { certificate, findings: conclude(problem, { ...evidence, outlook: rangeEndOf(problem, evidence) }) };
}
