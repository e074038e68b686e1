// The one place that decides what the evidence about a claim amounts to. Reports only put that into words.
import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { statedClaim } from '../src/certificate/claim.js';
import type { Statement } from '../src/certificate/file.js';
import type { NoAnswerError } from '../src/errors.js';
import { describeReading, describeStop } from '../src/study/describe.js';
import { CollapseError } from '../src/study/outage.js';
import type { Problem } from '../src/study/problem.js';
import { InsecureBaseError } from '../src/study/insecure.js';
import type { Study } from '../src/study/study.js';
import { claimOf } from '../harness/claim/claim.js';
import { type Evidence, findingsOf, findingsOfFailure, type Parts } from '../report/findings/assemble.js';
import type { Findings, Verdict } from '../report/findings/findings.js';
import type { StateFindings } from '../report/findings/outages.js';
import { sampleOutsideBands } from '../report/study/band-words.js';
import { count, figure, percent, provedShare } from '../report/format.js';
import { riskObjection } from '../report/study/wording.js';
import type { Coverage } from '../harness/trace/types.js';

type Decision = Pick<Findings, 'verdict' | 'reason'>;

/** A new certificate, and the findings about it. */
export interface Certified {
  readonly certificate: Certificate;
  readonly findings: Findings;
}

export type StateDecision = Pick<StateFindings, 'reason' | 'violations' | 'witness' | 'carried'> & {
  readonly status: Exclude<StateFindings['status'], 'islanding'>;
};

const TRY_RISK =
  'That is the probability of a box, which is far below that of a secure state if there are many inputs. ' +
  'The objective "risk" bounds the probability of an insecure state by a polytope, and mostly proves more.';

/** The findings about a problem, with the verdict that its evidence supports. */
export function conclude(problem: Problem, parts: Parts): Findings {
  const decision = rule(parts);
  const notes = [...(parts.notes ?? []), ...(riskSaysMore(problem, parts) ? [TRY_RISK] : [])];
  return findingsOf(
    problem,
    { ...parts, notes },
    { ...decision, ok: ['certified', 'unrefuted'].includes(decision.verdict) },
  );
}

/** Several inputs leave a box far more often than they leave the polytope around it. */
function riskSaysMore({ inputs }: Problem, { certificate }: Parts): boolean {
  return inputs.length > 1 && (certificate?.probability ?? 1) < 0.99;
}

/** The findings of a study whose base point has no solution or is insecure, or of which no range can be proved. */
export function concludeFailure(c: Case, study: Study, name: string, error: NoAnswerError): Findings {
  const insecure = error instanceof InsecureBaseError ? error : undefined;
  const verdict = insecure ? 'insecure' : 'no-answer';
  return findingsOfFailure(c, study, name, { verdict, reason: error.message, ok: false }, insecure);
}

export function concludeCertificate(problem: Problem, certificate: Certificate, check?: Findings['check']): Certified {
  return { certificate, findings: conclude(problem, { ...evidenceOf(problem, certificate), check }) };
}

/** A given range of which no part is certified. Any other certificate must go before the judges. */
export function claimsNothing(certificate: Statement): boolean {
  const { verdict = 'certified' } = certificate;
  return verdict !== 'certified' && statedClaim(certificate).shape === 'nothing';
}

export function evidenceOf(problem: Problem, whole: Certificate): Evidence {
  const { proof, ...certificate } = whole;
  const claim = claimsNothing(certificate) ? undefined : claimOf(certificate, problem);
  return { claim, certificate, proof, cells: proof.cells.length };
}

export function isUnrefuted(parts: Parts): boolean {
  return objection(parts, parts.trace) === undefined;
}

/** These begin the reason of a state that is unknown through a fault, and not through the grid. */
export const TASK_FAILED = 'the task failed';
export const CHECKER_REFUSED = 'the checker refused the certificate';

/** The status of an outage or a step is the verdict on its certificate, in the fewer words of a table. */
export function decideState(certificate: Statement, check?: Findings['check']): StateDecision {
  const { verdict } = rule({ certificate, check });
  const { witness, binding } = certificate;
  if (verdict === 'certified' && certificate.risk === 1)
    return { status: 'unknown', reason: 'no risk below 1 is proved' };
  if (verdict === 'certified') return { status: 'certified' };
  if (verdict === 'refused') return { status: 'unknown', reason: `${CHECKER_REFUSED}: ${check?.reason}` };
  return verdict === 'refuted' && witness
    ? { status: 'insecure', reason: `a point of the range is beyond the ${describeStop(witness)}`, witness }
    : { status: 'unknown', reason: `only part of the range is proved, up to the ${describeStop(binding)}` };
}

/** What it means that the harness has sampled a range which the checker passed. Undefined if it found nothing. */
export function decideSampled(evidence: Evidence): StateDecision | undefined {
  const found = objection(evidence, undefined);
  return found && { status: 'insecure', reason: `sampling refutes its certificate. ${found.reason}` };
}

export function decideFailedState(error: NoAnswerError): StateDecision {
  if (error instanceof CollapseError) return { status: 'collapse', reason: error.message, carried: error.carried };
  if (!(error instanceof InsecureBaseError))
    return { status: 'unknown', reason: error.message.replace(/\s*\n\s*/g, ' ') };
  const [worst, ...others] = error.violations;
  const reason = describeReading(worst) + (others.length > 0 ? `, and ${others.length} more` : '');
  return { status: 'insecure', reason, violations: error.violations };
}

/** A point that breaks a claim outweighs a refused proof, whether it is in the study's own claim or in the region. */
function rule(parts: Parts): Decision {
  const { certificate, region, trace } = parts;
  const against = [objection(parts, trace), region && objection(region, trace?.also[0])];
  const found = against.find((ruling) => ruling?.verdict === 'violated') ?? against.find(Boolean);
  if (!certificate) return found ? { ...found, verdict: 'refuted' } : { verdict: 'unrefuted' };
  return found ?? { verdict: givenVerdict(parts, certificate) };
}

/** A given range that the certifier left open is refuted by a witness that the harness finds within it. */
function givenVerdict({ validation }: Parts, { verdict = 'certified' }: Statement): Verdict {
  return verdict === 'unknown' && validation?.witness && validation.witness.scale <= 1 ? 'refuted' : verdict;
}

function objection(
  { claim, certificate, check, validation, bands }: Evidence,
  coverage: Coverage | undefined,
): Decision | undefined {
  const set = `the ${claim?.shape ?? 'claim'}`;
  const refusal = check?.valid === false ? `The checker refused the proof of ${set}: ${check.reason}` : undefined;
  const violated = (reason: string): Decision => ({
    verdict: 'violated',
    reason: refusal ? `${reason} ${refusal}` : reason,
  });
  if (validation?.violations) {
    return violated(`${count(validation.violations, 'point')} of ${set} broke a limit.`);
  }
  if (validation?.unsolved)
    return violated(`No solution was found at ${count(validation.unsolved, 'point')} of ${set}.`);
  if (validation?.chance && !validation.chance.agrees) {
    const { claimed, sampled } = validation.chance;
    return violated(
      `The claimed probability is ${provedShare(claimed)}, but ${percent(sampled)} of draws fell in the box.`,
    );
  }
  if (validation?.risk && !validation.risk.agrees) return violated(riskObjection(validation.risk));
  const outside = sampleOutsideBands({ claim, certificate, bands });
  if (outside) return violated(outside);
  if (claim && coverage && !(coverage.tightness <= 1)) {
    return violated(`Part of ${set} lies beyond the true boundary: its tightness is ${figure(coverage.tightness, 6)}.`);
  }
  return refusal === undefined ? undefined : { verdict: 'refused', reason: refusal };
}
