import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { type CertifyOptions, certifyProblem } from '../src/certifier/objectives/certify.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import { type Search, searchSchema } from '../src/study/search.js';
import { rangeEndOf } from '../report/findings/range-end.js';
import { studySummary } from '../report/study/summary.js';
import { admitIntact } from './admission.js';
import { caseStudy, type CaseStudy, certifierOptions, type Job, perform, type StudySpec } from './job.js';
import { CERTIFICATE_FIELDS } from './run-golden.js';
import { conclude, evidenceOf } from './verdict.js';

/** Proves the range that the study's objective asks for. Rejects with NoAnswerError if there is none. */
export async function certify(c: Case, study: StudySpec, options: CertifyOptions = {}): Promise<Certificate> {
  return (await perform(certifyJob, caseStudy(c, study), options)).certificate;
}

export const certifyJob: Job<CaseStudy, Search, { problem: Problem; certificate: Certificate }> = {
  options: searchSchema.shape,
  async run({ case: c, study }, options) {
    admitIntact(study, options.file);
    const problem = resolveStudy(c, study, options);
    return { problem, certificate: await certifyProblem(problem, certifierOptions(options)) };
  },
  ok: ({ certificate: { verdict = 'certified' } }) => verdict === 'certified',
  // The summary alone needs neither the certificate's text nor its schema, which is slow to build.
  json: async ({ certificate }) => (await import('../src/certificate/file.js')).formatCertificate(certificate),
  golden: CERTIFICATE_FIELDS,
  report({ problem, certificate }) {
    const evidence = evidenceOf(problem, certificate);
    return studySummary(conclude(problem, { ...evidence, outlook: rangeEndOf(problem, evidence) }));
  },
  files: [],
};
