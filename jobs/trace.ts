import type { Case } from '../src/case/case.js';
import type { Statement } from '../src/certificate/file.js';
import { type Trace, trace as traceClaim, type TraceOptions as ClaimsOptions } from '../harness/trace/trace.js';
import { AXES, parseOptions } from './arguments.js';
import { type Subject, subjectOfCertificate } from './subject.js';
import { concludeTrial, type Trial } from './verdict.js';

export type TraceOptions = Omit<ClaimsOptions, 'also'>;

/** Traces the true boundary in the plane of two inputs, and measures a certificate's claim against it. */
export async function trace(c: Case, certificate: Statement, options: TraceOptions = {}): Promise<Trace> {
  const parsed = parseOptions(AXES, options);
  return (await traceSubject(subjectOfCertificate(c, certificate), parsed)).result;
}

export async function traceSubject(subject: Subject, options: TraceOptions): Promise<Trial<Trace>> {
  const traced = await traceClaim(subject.problem, subject.claim, options);
  return concludeTrial(subject.problem, { ...subject, trace: traced }, traced);
}
