// The library's operations. They take plain data from code that may be untyped, so each validates its arguments.
import { resolve } from 'node:path';
import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { formatCertificate, requireKnownFormat, type Statement } from '../src/certificate/file.js';
import { statementSchema } from '../src/certificate/schema.js';
import { writeAtomic } from '../src/io/atomic.js';
import { parseWith } from '../src/io/json.js';
import { type BudgetOptions, type CertifyOptions, certifyProblem } from '../src/objectives/certify.js';
import { regionOfProblem } from '../src/objectives/polygon.js';
import type { WorkOptions } from '../src/runtime/work.js';
import { resolveStudy } from '../src/study/resolve.js';
import { parseStudy } from '../src/study/schema.js';
import type { Study, StudyInput, StudyLimits } from '../src/study/study.js';
import type { Contingencies } from '../harness/findings/outages.js';
import { resolveStatement } from '../harness/claim/statement.js';
import { trace as traceClaim, type TraceOptions as ClaimsOptions } from '../harness/trace/trace.js';
import type { Trace } from '../harness/trace/types.js';
import type { Validation } from '../harness/validate/types.js';
import { validate as validateClaim, type ValidateOptions } from '../harness/validate/validate.js';
import { runContingencies } from './contingencies.js';

/** A study as in a file: all but `inputs` may be left out. */
export interface StudySpec extends Partial<Omit<Study, 'inputs' | 'limits'>> {
  readonly inputs: readonly (Omit<StudyInput, 'weight'> & { readonly weight?: number })[];
  readonly limits?: Partial<Omit<StudyLimits, 'thermal'>> & {
    readonly thermal?: 'case' | 'off' | { readonly timesBase: number; readonly floorMVA?: number };
  };
}

export type TraceOptions = Omit<ClaimsOptions, 'also'>;

const workSchema = z.strictObject({
  threads: z.int().positive().optional(),
  onProgress: z
    .custom<WorkOptions['onProgress']>((value) => typeof value === 'function', 'must be a function')
    .optional(),
});
const budgetSchema = workSchema.extend({
  maxCells: z.int().positive().optional(),
  maxSeconds: z.union([z.number().positive(), z.literal(Infinity)]).optional(),
});
const certifySchema = budgetSchema.extend({
  method: z.enum(['nonlinear', 'lp']).optional(),
  refine: z.boolean().optional(),
});
const natural = z.int().nonnegative();
const validateSchema = workSchema.extend({ samples: natural.optional(), seed: natural.optional() });
const traceSchema = workSchema.extend({ axes: z.tuple([natural, natural]).optional() });

/** Proves the range that the study's objective asks for. Rejects with NoAnswerError if there is none. */
export async function certify(c: Case, study: StudySpec, options: CertifyOptions = {}): Promise<Certificate> {
  const parsed = parseWith(certifySchema, options, 'options');
  return certifyProblem(resolveStudy(c, studyOf(c, study)), parsed);
}

/** Proves a convex polygon over the study's two inputs, as large as it can. */
export async function region(c: Case, study: StudySpec, options: BudgetOptions = {}): Promise<Certificate> {
  const parsed = parseWith(budgetSchema, options, 'options');
  return regionOfProblem(resolveStudy(c, studyOf(c, study)), parsed);
}

/** Tries to break a certificate's claim, and searches outward for the nearest insecure point. The proof is not read. */
export async function validate(c: Case, certificate: Statement, options: ValidateOptions = {}): Promise<Validation> {
  const parsed = parseWith(validateSchema, options, 'options');
  const { problem, claim } = resolveStatement(c, statementOf(certificate));
  return validateClaim(problem, claim, parsed);
}

/** Traces the true boundary in the plane of two inputs, and measures a certificate's claim against it. */
export async function trace(c: Case, certificate: Statement, options: TraceOptions = {}): Promise<Trace> {
  const parsed = parseWith(traceSchema, options, 'options');
  const { problem, claim } = resolveStatement(c, statementOf(certificate));
  return traceClaim(problem, claim, parsed);
}

/** Certifies and checks the study on the intact network and under each outage that it lists, by default all. */
export async function contingencies(c: Case, study: StudySpec, options: CertifyOptions = {}): Promise<Contingencies> {
  const { maxSeconds, ...parsed } = parseWith(certifySchema, options, 'options');
  // Tasks are JSON, which has no infinity.
  return runContingencies(c, studyOf(c, study), {
    ...parsed,
    maxSeconds: maxSeconds && Math.min(maxSeconds, Number.MAX_SAFE_INTEGER),
  });
}

/** Writes the file atomically, and makes its folder. */
export function writeCertificate(path: string, certificate: Certificate): void {
  writeAtomic(path, formatCertificate(certificate));
}

/** Nobody knows yet where the certificate will be kept, so it names a case's file in full. */
function studyOf(c: Case, study: StudySpec): Study {
  return parseStudy({ case: c.file === undefined ? c.name : resolve(c.file), ...study }, 'study');
}

function statementOf(certificate: Statement): Statement {
  requireKnownFormat(certificate);
  return parseWith(statementSchema, certificate, 'certificate');
}
