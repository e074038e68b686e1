// What the tasks that certify one state of a network share: their context, and a result that the checker has passed.
import { z } from 'zod';
import type { Case } from '../../src/case/case.js';
import { caseToData, parseCaseData } from '../../src/case/schema.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { certificateSchema, statementSchema } from '../../src/certificate/schema.js';
import { check } from '../../src/checker/check.js';
import type { KnownCase } from '../../src/checker/study/known-case.js';
import { NoAnswerError } from '../../src/errors.js';
import { type CertifyOptions, certifyProblem } from '../../src/certifier/objectives/certify.js';
import type { Target } from '../../src/certifier/objectives/question.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import type { Problem } from '../../src/study/problem.js';
import { studySchema } from '../../src/study/schema.js';
import { type Search, searchSchema } from '../../src/study/search.js';
import type { Study } from '../../src/study/study.js';
import type { Standing } from '../../report/findings/outages.js';
import { claimsNothing, decideFailedOutage, decideOutage, type OutageDecision } from '../verdict.js';

const contextSchema = z.strictObject({ case: z.unknown(), study: studySchema, search: searchSchema });

/** A stored result is found by a hash of its task. The case's path changes no result, so it is left out. */
export function contextOf(c: Case, study: Study, options: Search): object {
  return { case: caseToData(c), study: { ...study, case: c.name }, search: portableSearch(options) };
}

/** Tasks travel as JSON, which has no infinity. */
export function portableSearch(options: Search): Search {
  const maxSeconds = options.maxSeconds && Math.min(options.maxSeconds, Number.MAX_SAFE_INTEGER);
  return { ...searchSchema.strip().parse(options), maxSeconds };
}

export function openContext(context: unknown): { c: Case; study: Study; search: Search } {
  const { case: data, study, search } = contextSchema.parse(context);
  return { c: parseCaseData(data), study, search };
}

const { scale, probability, risk, logVolume, fraction, atLeast, binding, witness, warnings, dropped } =
  statementSchema.shape;

/** What was found for one state of the network. Its figures and its certificate have passed the checker. */
export interface Assessment extends OutageDecision, Partial<Omit<Standing, keyof OutageDecision>> {
  /** The ends of each range, for the objectives that choose them one by one and so have no `scale`. */
  readonly sides?: { readonly lower: readonly number[]; readonly upper: readonly number[] };
  readonly certificate?: Certificate;
}

/** What goes out, by its 1-based row. */
export const elementSchema = z.strictObject({
  branch: z.int().positive().optional(),
  generator: z.int().positive().optional(),
});

export const sidesSchema = z.object({ lower: z.array(z.number()), upper: z.array(z.number()) });

export const assessmentSchema = z
  .object({ scale, probability, risk, logVolume, fraction, atLeast, binding, witness, warnings })
  .partial()
  .extend({
    status: z.enum(['certified', 'insecure', 'unknown']),
    reason: z.string().optional(),
    violations: dropped.optional(),
    sides: sidesSchema.optional(),
    certificate: certificateSchema.optional(),
  });

/** Certifies and checks one problem of the intact case `c`, up to a range that is `enough`. Every "no" is an assessment. */
export async function assess(
  c: Case | KnownCase,
  resolve: () => Problem,
  options: CertifyOptions,
  enough?: Omit<Target, 'draft'>,
): Promise<Assessment> {
  try {
    const problem = resolve();
    const attempt = async (draft: boolean): Promise<Assessment> =>
      judge(c, await certifyProblem(problem, options, enough && { ...enough, draft }), options);
    const first = await attempt(true);
    // What the checker refused may have been a draft, which says nothing about the problem.
    const isRefused = first.binding === undefined && first.certificate === undefined;
    return enough && isRefused ? await attempt(false) : first;
  } catch (error) {
    if (error instanceof NoAnswerError) return decideFailedOutage(error);
    throw error;
  }
}

/** Nothing in a certificate counts until the checker has proved it. */
export async function judge(c: Case | KnownCase, certificate: Certificate, work: WorkOptions): Promise<Assessment> {
  const { scale, probability, risk, logVolume, fraction, atLeast, binding, box } = certificate;
  if (claimsNothing(certificate)) return { ...decideOutage(certificate), fraction: 0, binding };
  const checked = await check(c, certificate, work);
  const decision = decideOutage(certificate, checked);
  if (!checked.valid) return decision;
  if (decision.status !== 'certified') return { ...decision, fraction, binding, certificate };
  const free = scale === undefined && box;
  const sides = free ? { lower: box.map(({ lower }) => lower), upper: box.map(({ upper }) => upper) } : undefined;
  return {
    ...decision,
    scale,
    probability,
    risk,
    logVolume,
    ...(atLeast ? { atLeast } : { binding }),
    sides,
    certificate,
  };
}

/** The result of a task that gave none. */
export function failedTask(error: string): Assessment {
  return { status: 'unknown', reason: `the task failed: ${error}` };
}

/** The fields that results show, in their order. */
export function standingOf(assessment: Assessment): Standing {
  const { status, scale = null, probability, risk, logVolume, fraction } = assessment;
  const { atLeast, binding, reason, violations, witness, warnings } = assessment;
  return {
    status,
    scale,
    probability,
    risk,
    logVolume,
    fraction,
    ...(atLeast && { atLeast }),
    binding,
    reason,
    violations,
    witness,
    warnings,
  };
}
