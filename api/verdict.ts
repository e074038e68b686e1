import type { Case } from '../src/case/case.js';
import type { Statement } from '../src/certificate/file.js';
import type { NoAnswerError } from '../src/errors.js';
import type { Problem } from '../src/study/problem.js';
import { InsecureBaseError } from '../src/study/insecure.js';
import type { Study } from '../src/study/study.js';
import { type Evidence, findingsOf, findingsOfFailure, type Parts } from '../harness/findings/assemble.js';
import type { Findings, Verdict } from '../harness/findings/findings.js';
import { count, figure, percent, provedShare } from '../harness/report/format.js';
import type { Coverage } from '../harness/trace/types.js';

type Decision = Pick<Findings, 'verdict' | 'reason'>;

/** The findings about a problem, with the verdict that its evidence supports. */
export function conclude(problem: Problem, parts: Parts): Findings {
  const decision = rule(parts);
  return findingsOf(problem, parts, { ...decision, ok: ['certified', 'unrefuted'].includes(decision.verdict) });
}

/** The findings of a study whose base point has no solution or is insecure, or of which no range can be proved. */
export function concludeFailure(c: Case, study: Study, name: string, error: NoAnswerError): Findings {
  const violations = error instanceof InsecureBaseError ? error.violations : undefined;
  const verdict = violations ? 'insecure' : 'no-answer';
  return findingsOfFailure(c, study, name, { verdict, reason: error.message, ok: false }, violations);
}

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

function objection({ claim, check, validation }: Evidence, coverage: Coverage | undefined): Decision | undefined {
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
  if (claim && coverage && coverage.tightness > 1) {
    return violated(`Part of ${set} lies beyond the true boundary: its tightness is ${figure(coverage.tightness, 6)}.`);
  }
  return refusal === undefined ? undefined : { verdict: 'refused', reason: refusal };
}
