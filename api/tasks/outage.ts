import { z } from 'zod';
import { parseCaseData } from '../../src/case/schema.js';
import { certificateSchema, statementSchema } from '../../src/certificate/schema.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { check } from '../../src/check/check.js';
import { NoAnswerError } from '../../src/errors.js';
import { certifyProblem } from '../../src/objectives/certify.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { describeReading, describeStop } from '../../src/study/describe.js';
import type { Problem } from '../../src/study/problem.js';
import { InsecureBaseError } from '../../src/study/insecure.js';
import { resolveOutage } from '../../src/study/outage.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { studySchema } from '../../src/study/schema.js';
import type { Case } from '../../src/case/case.js';
import type { TaskKind } from '../../harness/campaign/task.js';

/** An outage can break thousands of limits, and there can be thousands of outages. */
const MOST_VIOLATIONS = 10;

const searchSchema = z.strictObject({
  method: z.enum(['nonlinear', 'lp']).optional(),
  refine: z.boolean().optional(),
  maxCells: z.int().positive().optional(),
  maxSeconds: z.number().positive().optional(),
});
export type Search = z.infer<typeof searchSchema>;

const contextSchema = z.strictObject({ case: z.unknown(), study: studySchema, search: searchSchema });

const inputSchema = z.strictObject({ branch: z.int().positive(), certificate: z.boolean() });

const assessmentSchema = statementSchema
  .pick({
    scale: true,
    probability: true,
    logVolume: true,
    fraction: true,
    binding: true,
    witness: true,
    warnings: true,
  })
  .partial()
  .extend({
    status: z.enum(['certified', 'insecure', 'unknown']),
    reason: z.string().optional(),
    violations: statementSchema.shape.dropped.optional(),
    /** Only where `scale` does not fix the box. */
    sides: z.object({ lower: z.array(z.number()), upper: z.array(z.number()) }).optional(),
    certificate: certificateSchema.optional(),
  });

/** What was found for one state of the network. Its figures and its certificate have passed the checker. */
export type Assessment = Omit<z.infer<typeof assessmentSchema>, 'certificate' | 'witness' | 'warnings'> &
  Pick<Certificate, 'witness' | 'warnings'> & { readonly certificate?: Certificate };

/** One branch outage. The intact problem is resolved once for each thread. */
export const outageTask: TaskKind<z.infer<typeof inputSchema>, Assessment> = {
  name: 'outage',
  input: inputSchema,
  result: assessmentSchema,
  prepare(context: unknown) {
    const { case: data, study, search } = contextSchema.parse(context);
    const c = parseCaseData(data);
    const intact = resolveStudy(c, study);
    return async ({ branch, certificate }, work) => {
      const assessment = await assess(c, () => resolveOutage(intact, branch), search, work);
      const own = assessment.certificate?.warnings?.filter((warning) => !intact.warnings.includes(warning));
      return { ...assessment, ...(own?.length && { warnings: own }), ...(!certificate && { certificate: undefined }) };
    };
  },
};

/** Certifies and checks one problem of the intact case `c`. Every "no" is an assessment. */
export async function assess(c: Case, resolve: () => Problem, search: Search, work: WorkOptions): Promise<Assessment> {
  try {
    return await judge(c, await certifyProblem(resolve(), { ...search, ...work }), work);
  } catch (error) {
    if (error instanceof InsecureBaseError) {
      const [worst, ...others] = error.violations;
      const reason = describeReading(worst) + (others.length > 0 ? `, and ${others.length} more` : '');
      return { status: 'insecure', reason, violations: error.violations.slice(0, MOST_VIOLATIONS) };
    }
    // A base point that Newton's method does not find may still exist, so that too is unknown.
    if (error instanceof NoAnswerError) return { status: 'unknown', reason: error.message.replace(/\s*\n\s*/g, ' ') };
    throw error;
  }
}

/** Nothing in a certificate counts until the checker has proved it. */
export async function judge(c: Case, certificate: Certificate, work: WorkOptions): Promise<Assessment> {
  const { scale, probability, logVolume, fraction, binding, box, verdict, witness } = certificate;
  const claimsNothing = verdict !== undefined && box === undefined;
  if (!claimsNothing) {
    const { valid, reason } = await check(c, certificate, work);
    if (!valid) return { status: 'unknown', reason: `the checker refused the certificate: ${reason}` };
  }
  if (verdict !== undefined && verdict !== 'certified') {
    const part = claimsNothing ? { fraction: 0, binding } : { fraction, binding, certificate };
    return verdict === 'refuted' && witness
      ? { status: 'insecure', reason: `a point of the range is beyond the ${describeStop(witness)}`, witness, ...part }
      : { status: 'unknown', reason: `only part of the range is proved, up to the ${describeStop(binding)}`, ...part };
  }
  const free = scale === undefined && box;
  const sides = free ? { lower: box.map(({ lower }) => lower), upper: box.map(({ upper }) => upper) } : undefined;
  return { status: 'certified', scale, probability, logVolume, binding, sides, certificate };
}
