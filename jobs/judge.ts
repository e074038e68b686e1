// A verdict on another method's set. The harness tries to break it; if that fails, the certifier tries to prove it.
import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import { formatMatpower, originalOf } from '../src/case/matpower/write.js';
import type { Certificate } from '../src/certificate/certificate.js';
import type { ExternalSet } from '../src/certificate/external.js';
import type { BudgetOptions } from '../src/certifier/objectives/certify.js';
import { externalCertificates } from '../src/certifier/objectives/external.js';
import { check } from '../src/checker/check.js';
import { NoAnswerError } from '../src/errors.js';
import { searching } from '../src/runtime/progress.js';
import { describeReading, describeStop } from '../src/study/describe.js';
import type { Problem } from '../src/study/problem.js';
import { type Scope, scopeOf } from '../src/study/scope.js';
import { budgetSchema } from '../src/study/search.js';
import { shapeOf } from '../harness/claim/claim.js';
import { claimOfSet, parseSet, type SetSpec } from '../harness/claim/external.js';
import { trace } from '../harness/trace/trace.js';
import type { Failure, Witness } from '../harness/validate/types.js';
import { validate } from '../harness/validate/validate.js';
import { caseAt } from '../harness/validate/witness-case.js';
import type { ExternalVerdict } from '../report/findings/comparison.js';
import { AXES, certifierOptions, parseOptions, SAMPLING, studyOf, type StudySpec } from './job.js';
import { poseForClaim } from './subject.js';

export interface JudgeOptions extends BudgetOptions {
  readonly samples?: number;
  readonly seed?: number;
  /** The plane of the covering ratio and the tightness, counted from 0. Default: none, unless there are two inputs. */
  readonly axes?: readonly [number, number];
  /** The name of the witness's MATPOWER function, and so of its file. Default: "witness". */
  readonly name?: string;
}

export interface Judgement {
  readonly verdict: ExternalVerdict;
  /** Why it is not proved. */
  readonly reason?: string;
  readonly shape: 'box' | 'polytope' | 'ellipsoid';
  /** An insecure point in `scale` times the set: the nearest that was found, or if refuted, the worst inside it. */
  readonly witness: Witness | null;
  readonly ratio: number | null;
  readonly coveringRatio: number | null;
  readonly cappedCoveringRatio?: number | null;
  readonly tightness: number | null;
  /** If refuted: the text of a MATPOWER case at the witness. */
  readonly witnessCase?: string;
  /** If proved. It has passed the checker, and states the set as `external`. */
  readonly certificate?: Certificate;
  readonly scope: Scope;
}

const UNBOUNDED = "the inequalities are unbounded, and no insecure point was found within the study's caps";

export async function judge(c: Case, study: StudySpec, set: SetSpec, options: JudgeOptions = {}): Promise<Judgement> {
  const name = z
    .string()
    .regex(/^[a-z]\w{0,62}$/i, 'must suit a MATLAB function')
    .optional();
  const parsed = parseOptions({ ...budgetSchema.shape, ...SAMPLING, ...AXES, name }, options);
  const problem = poseForClaim(c, studyOf(c, study), {});
  return { ...(await judgeSet(problem, parseSet(problem.inputs, set, 'set'), 'set', parsed)), scope: scopeOf(problem) };
}

/** `file` names the set in messages. */
export async function judgeSet(
  problem: Problem,
  set: ExternalSet,
  file: string,
  options: JudgeOptions,
): Promise<Omit<Judgement, 'scope'>> {
  const { claim, capped } = await claimOfSet(problem, set, file);
  const validation = await validate(problem, claim, options);
  const isPlane = options.axes !== undefined || problem.inputs.length === 2;
  const traced = isPlane ? await trace(problem, claim, options).catch(unlessNoAnswer) : undefined;
  const figures = {
    shape: claim.shape,
    witness: validation.witness,
    ratio: validation.ratio,
    coveringRatio: traced?.coveringRatio ?? null,
    cappedCoveringRatio: traced?.cappedCoveringRatio,
    tightness: traced?.tightness ?? null,
  };
  // The nearest insecure point only just breaks its limit, and another solver might not agree.
  const failure = validation.failures.toSorted((a, b) => depthOf(b) - depthOf(a)).at(0);
  if (failure) {
    const witness = failure.source === 'witness' ? figures.witness : { scale: 1, ...failure };
    // A set with insecure points is no share of the secure area.
    const uncovered = { coveringRatio: null, cappedCoveringRatio: undefined };
    return { verdict: 'refuted', ...figures, ...uncovered, witness, ...exhibit(problem, failure, options.name) };
  }
  if (capped) return { verdict: 'open', reason: UNBOUNDED, ...figures };

  const { anchor } = shapeOf(claim).growth(claim, problem.inputs);
  const prove = async (): Promise<Certificate | undefined> => {
    for await (const found of externalCertificates(
      problem,
      set,
      anchor,
      searching('Proving the set', certifierOptions(options)),
    )) {
      if ((await check(problem.case, found, options)).valid) return found;
    }
    return undefined;
  };
  const certificate = await prove().catch(unlessNoAnswer);
  if (certificate) return { verdict: 'proved', ...figures, certificate };
  return { verdict: 'open', reason: 'neither a proof nor an insecure point was found', ...figures };
}

/** A broken limit is better evidence than a solution that was not found. */
function depthOf(failure: Failure): number {
  if (failure.limit === 'solvability') return -1;
  return Math.abs(failure.value - failure.bound) / Math.max(Math.abs(failure.bound), 1);
}

function unlessNoAnswer(error: unknown): undefined {
  if (error instanceof NoAnswerError) return undefined;
  throw error;
}

function exhibit(
  problem: Problem,
  { deviation }: Failure,
  name: string = 'witness',
): Pick<Judgement, 'reason' | 'witnessCase'> {
  const { case: c, cause } = caseAt(problem, deviation);
  const held = problem.held.find((limit) => describeStop(limit) === describeStop(cause));
  const relaxed = held ? `, which is held there in place of its own bound of ${Number(held.bound.toPrecision(7))}` : '';
  const reason = cause.limit === 'solvability' ? 'no power flow solution was found' : describeReading(cause) + relaxed;
  const note = [
    `% ${problem.case.name} at an insecure point of a claimed set: ${reason}.`,
    ...(held ? ['% A held Vmin, Vmax, angle limit or rateA that is broken here stands in this file as held.'] : []),
    '% Solve it with runpf. Loads, outputs and controllers stand where they come to rest at these deviations:',
    ...problem.inputs.map((input, i) => `%   ${input.name}: ${deviation[i]} ${input.unit}`),
  ];
  return { reason, witnessCase: formatMatpower({ ...c, name }, note, originalOf(problem.case)).text };
}
