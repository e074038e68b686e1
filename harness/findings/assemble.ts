import type { Case } from '../../src/case/case.js';
import type { Statement } from '../../src/certificate/file.js';
import type { NoAnswerError } from '../../src/errors.js';
import type { Input, Problem } from '../../src/study/problem.js';
import { InsecureBaseError } from '../../src/study/resolve.js';
import { bareScope, scopeOf } from '../../src/study/scope.js';
import type { Study } from '../../src/study/study.js';
import type { Claim } from '../claim/types.js';
import type { Coverage } from '../trace/types.js';
import type { CaseFacts, ClaimedSet, Findings, InputFacts, Judged, Verdict } from './findings.js';
import { count, figure, percent, provedShare } from '../report/format.js';

/** A claim as the judges take it, with what they said. */
export interface Evidence extends Judged {
  readonly claim?: Claim;
}

export interface Parts extends Evidence, Partial<Pick<Findings, 'name' | 'origin' | 'trace' | 'notes' | 'seconds'>> {
  readonly region?: Evidence;
}

type Ruling = Pick<Findings, 'verdict' | 'reason'>;

/** Gathers what is known about a problem, and gives the verdict. */
export function findingsOf(problem: Problem, parts: Parts): Findings {
  const { study, network, outage, inputs, limits, dropped } = problem;
  const ruling = rule(parts);
  return {
    name: parts.name ?? network.source.name,
    ...ruling,
    ok: ruling.verdict === 'certified' || ruling.verdict === 'unrefuted',
    origin: parts.origin ?? (parts.certificate ? 'certificate' : 'bounds'),
    study,
    scope: scopeOf(problem),
    case: caseFacts(network.source),
    outage,
    inputs: inputs.map((input) => inputFacts(input, problem)),
    limits: limits.length,
    dropped,
    ...plain(parts),
    region: parts.region && plain(parts.region),
    trace: parts.trace,
    notes: parts.notes ?? [],
    seconds: parts.seconds ?? {},
  };
}

/** The findings of a study whose base point has no solution, or is insecure. */
export function findingsOfFailure(c: Case, study: Study, name: string, error: NoAnswerError): Findings {
  const insecure = error instanceof InsecureBaseError;
  return {
    name,
    verdict: insecure ? 'insecure' : 'no-answer',
    reason: error.message,
    ok: false,
    origin: 'study',
    study,
    scope: bareScope(c, study),
    case: caseFacts(c),
    inputs: [],
    limits: 0,
    dropped: [],
    baseViolations: insecure ? error.violations : undefined,
    notes: [],
    seconds: {},
  };
}

/** The same findings without their proofs, small enough to store and send. */
export function withoutProofs(findings: Findings): Findings {
  return { ...findings, proof: undefined, region: findings.region && { ...findings.region, proof: undefined } };
}

function rule(parts: Parts): Ruling {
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

function objection({ claim, check, validation }: Evidence, coverage: Coverage | undefined): Ruling | undefined {
  const set = `the ${claim?.shape ?? 'claim'}`;
  const refusal = check?.valid === false ? `The checker refused the proof of ${set}: ${check.reason}` : undefined;
  const violated = (reason: string): Ruling => ({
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

function plain({ claim, certificate, proof, cells, check, validation }: Evidence): Judged {
  return { claim: claim && claimedSet(claim), certificate, proof, cells, check, validation };
}

/** A box's rule of growth holds infinite caps, which JSON cannot. */
function claimedSet(claim: Claim): ClaimedSet {
  if (claim.shape !== 'box') return claim;
  const { shape, scale, lower, upper, probability } = claim;
  return { shape, scale, lower, upper, probability };
}

function caseFacts({ name, buses, branches }: Case): CaseFacts {
  const names = buses.flatMap((bus) => (bus.name?.trim() ? [[bus.number, bus.name.trim()]] : []));
  return { name, buses: buses.length, branches: branches.length, busNames: Object.fromEntries(names) };
}

function inputFacts(input: Input, { network, schedule }: Problem): InputFacts {
  const { bus, busIndex: k, quantity, unit, weight, sigma } = input;
  const { buses, baseMVA } = network;
  const bases = {
    'load-p': buses.loadP[k] * baseMVA,
    'load-q': buses.loadQ[k] * baseMVA,
    'load-scale': buses.loadP[k] * baseMVA,
    'injection-p': undefined,
    'injection-q': undefined,
    'gen-p': buses.generationP[k] * baseMVA,
    voltage: schedule.vm[k],
  };
  const [min, max] = [input.min, input.max].map((cap) => (Number.isFinite(cap) ? cap : undefined));
  return { bus, quantity, unit, base: bases[quantity], weight, min, max, sigma };
}
