import { z } from 'zod';
import { parseCaseData } from '../../src/case/schema.js';
import { certificateSchema, statementSchema } from '../../src/certificate/schema.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { check } from '../../src/check/check.js';
import { NoAnswerError } from '../../src/errors.js';
import { type CertifyOptions, certifyProblem } from '../../src/objectives/certify.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import type { Problem } from '../../src/study/problem.js';
import { afterOutage } from '../../src/study/outage.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { studySchema } from '../../src/study/schema.js';
import { searchSchema } from '../../src/study/search.js';
import type { Case } from '../../src/case/case.js';
import type { TaskKind } from '../../harness/campaign/task.js';
import type { Standing } from '../../harness/findings/outages.js';
import { claimsNothing, decideFailedOutage, decideOutage, type OutageDecision } from '../verdict.js';

const contextSchema = z.strictObject({ case: z.unknown(), study: studySchema, search: searchSchema });

const inputSchema = z.strictObject({
  branch: z.int().positive().optional(),
  generator: z.int().positive().optional(),
  certificate: z.boolean(),
});

const { scale, probability, risk, logVolume, fraction, binding, witness, warnings, dropped } = statementSchema.shape;

/** What was found for one state of the network. Its figures and its certificate have passed the checker. */
export interface Assessment extends OutageDecision, Partial<Omit<Standing, keyof OutageDecision>> {
  /** The ends of each range, for the objectives that choose them one by one and so have no `scale`. */
  readonly sides?: { readonly lower: readonly number[]; readonly upper: readonly number[] };
  readonly certificate?: Certificate;
}

const assessmentSchema = z
  .object({ scale, probability, risk, logVolume, fraction, binding, witness, warnings })
  .partial()
  .extend({
    status: z.enum(['certified', 'insecure', 'unknown']),
    reason: z.string().optional(),
    violations: dropped.optional(),
    sides: z.object({ lower: z.array(z.number()), upper: z.array(z.number()) }).optional(),
    certificate: certificateSchema.optional(),
  });

/** One outage. The intact problem is resolved once for each thread. */
export const outageTask: TaskKind<z.infer<typeof inputSchema>, Assessment> = {
  name: 'outage',
  input: inputSchema,
  result: assessmentSchema,
  prepare(context: unknown) {
    const { case: data, study, search } = contextSchema.parse(context);
    const c = parseCaseData(data);
    const intact = resolveStudy(c, study);
    return async ({ branch, generator, certificate }, work) => {
      const resolve = (): Problem => afterOutage(intact, { outage: branch, generatorOutage: generator });
      const assessment = await assess(c, resolve, { ...search, ...work });
      const own = assessment.certificate?.warnings?.filter((warning) => !intact.warnings.includes(warning));
      return { ...assessment, ...(own?.length && { warnings: own }), ...(!certificate && { certificate: undefined }) };
    };
  },
};

/** Certifies and checks one problem of the intact case `c`. Every "no" is an assessment. */
export async function assess(c: Case, resolve: () => Problem, options: CertifyOptions): Promise<Assessment> {
  try {
    return await judge(c, await certifyProblem(resolve(), options), options);
  } catch (error) {
    if (error instanceof NoAnswerError) return decideFailedOutage(error);
    throw error;
  }
}

/** Nothing in a certificate counts until the checker has proved it. */
export async function judge(c: Case, certificate: Certificate, work: WorkOptions): Promise<Assessment> {
  const { scale, probability, risk, logVolume, fraction, binding, box } = certificate;
  if (claimsNothing(certificate)) return { ...decideOutage(certificate), fraction: 0, binding };
  const checked = await check(c, certificate, work);
  const decision = decideOutage(certificate, checked);
  if (!checked.valid) return decision;
  if (decision.status !== 'certified') return { ...decision, fraction, binding, certificate };
  const free = scale === undefined && box;
  const sides = free ? { lower: box.map(({ lower }) => lower), upper: box.map(({ upper }) => upper) } : undefined;
  return { ...decision, scale, probability, risk, logVolume, binding, sides, certificate };
}
