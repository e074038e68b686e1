import type { Case } from '../src/case/case.js';
import type { Statement } from '../src/certificate/file.js';
import { type Trace, trace as traceClaim, type TraceOptions as ClaimsOptions } from '../harness/trace/trace.js';
import { SEARCH, SHAPE } from './golden.js';
import { AXES, type Job, perform } from './job.js';
import { type ClaimSubject, subjectOfCertificate, TRIAL, type Trial, trialOf } from './subject.js';

export type TraceOptions = Omit<ClaimsOptions, 'also'>;

/** Traces the true boundary in the plane of two inputs, and measures a certificate's claim against it. */
export async function trace(c: Case, certificate: Statement, options: TraceOptions = {}): Promise<Trace> {
  return (await perform(traceJob, subjectOfCertificate(c, certificate), options)).result;
}

export const traceJob: Job<ClaimSubject, TraceOptions, Trial<Trace>> = {
  ...TRIAL,
  options: AXES,
  async run(subject, options) {
    const traced = await traceClaim(subject.problem, subject.claim, options);
    return trialOf(subject, { trace: traced }, traced);
  },
  golden: {
    tightness: { of: ({ result }) => result.tightness, tolerance: SHAPE },
    area: { of: ({ result }) => result.area, tolerance: SEARCH },
  },
};
