// What the tasks that certify one state of a network share: their context, and a result that the checker has passed.
import { z } from 'zod';
import type { Case } from '../../src/case/case.js';
import { caseToData, parseCaseData } from '../../src/case/schema.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { certifyProblem, type MemberOptions } from '../../src/certifier/objectives/certify.js';
import { SharedSweep } from '../../src/certifier/core/proof/shared-sweep.js';
import type { Target } from '../../src/certifier/objectives/question.js';
import { check } from '../../src/checker/check.js';
import { solverOf } from '../../src/checker/guesses/index.js';
import type { KnownCase } from '../../src/checker/study/known-case.js';
import { InputError, NoAnswerError } from '../../src/errors.js';
import type { Problem } from '../../src/study/problem.js';
import { studySchema } from '../../src/study/schema.js';
import { type Search, searchSchema } from '../../src/study/search.js';
import type { Study } from '../../src/study/study.js';
import type { StateFindings } from '../../report/findings/outages.js';
import type { Findings } from '../../report/findings/findings.js';
import { answersStudy, Prover } from '../prover.js';
import { decideFailedState, decideState, type StateDecision, TASK_FAILED } from '../verdict.js';

const contextSchema = z.object({ case: z.unknown(), study: studySchema, search: searchSchema });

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

const rows = z.array(z.int().positive()).readonly();
export const contingencySchema = z.strictObject({ name: z.string().optional(), branches: rows, generators: rows });

/** What was found for one state of the network. Its figures and its certificate have passed the checker. */
export interface Assessment extends StateFindings, Pick<Certificate, 'box' | 'direction'> {
  readonly certificate?: Certificate;
}

/** A state of which no range is proved. */
export const withoutRange = (decision: StateDecision): Assessment => ({ scale: null, ...decision });

/** A state can break thousands of limits, and there can be thousands of states. */
const MOST_VIOLATIONS = 10;

export function withWorstViolations<Found extends StateFindings>(found: Found): Found {
  return found.violations ? { ...found, violations: found.violations.slice(0, MOST_VIOLATIONS) } : found;
}

export const failedTask = (error: string): Assessment =>
  withoutRange({ status: 'unknown', reason: `${TASK_FAILED}: ${error}` });

/** Certifies and checks one problem of the intact case `c`, up to a range that is `enough`. Every "no" is an assessment. */
export async function assess(
  c: Case | KnownCase,
  resolve: () => Problem,
  { prover = new Prover(), ...options }: MemberOptions & { readonly prover?: Prover },
  enough?: Target,
): Promise<Assessment> {
  try {
    const problem = resolve();
    const proved = await prover.prove({
      problem,
      search: async () => ({ certificate: await certifyProblem(problem, options, enough) }),
      check: (certificate) => check(c, certificate, options),
      isAnswer: ({ certificate }) => answersStudy(certificate, problem.study),
    });
    return assessmentOf(proved.certificate, proved.check);
  } catch (error) {
    if (error instanceof NoAnswerError) return withoutRange(decideFailedState(error));
    throw error;
  }
}

/** Nothing in a certificate counts until the checker has proved it. One that claims nothing has no check. */
export function assessmentOf(certificate: Certificate, checked: Findings['check']): Assessment {
  const { scale = null, probability, risk, logVolume, fraction, atLeast, binding, box, direction } = certificate;
  const decision = withoutRange(decideState(certificate, checked));
  if (!checked) return { ...decision, fraction: 0, binding };
  if (!checked.valid) return decision;
  const proved = { ...decision, box, direction, certificate };
  if (decision.status !== 'certified') return { ...proved, fraction, binding };
  return { ...proved, scale, probability, risk, logVolume, ...(atLeast ? { atLeast } : { binding }) };
}

/**
 * Gives each member of a campaign its share in one sweep, which is that of `study` on the intact network. A thread
 * certifies and checks that when a large member first needs it, so no result depends on the tasks that it had before.
 */
export function familyOf(known: KnownCase, study: Study, enough?: Target): () => SharedSweep {
  // A search for the largest range needs a sweep of its own.
  if (!enough && study.objective !== 'given') return () => new SharedSweep();
  const sweepFirst = async (): Promise<SharedSweep> => {
    const shared = new SharedSweep();
    const resolve = (): Problem => solverOf(known).problemOf(study);
    await assess(known, resolve, { threads: 1, shared }, enough).catch((error: unknown) => {
      // A series may have steps that fit the study although the case itself does not. They then sweep for themselves.
      if (!(error instanceof InputError)) throw error;
    });
    return shared;
  };
  let family: Promise<SharedSweep> | undefined;
  return () => new SharedSweep(() => (family ??= sweepFirst()));
}
