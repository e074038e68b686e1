import type { Case } from '../../src/case/case.js';
import { busNamesOf, fileNumbers } from '../../src/network/names.js';
import type { InsecureBaseError } from '../../src/study/insecure.js';
import type { Input, Problem } from '../../src/study/problem.js';
import { baseValue } from '../../src/study/quantities.js';
import { bareScope, scopeOf } from '../../src/study/scope.js';
import type { Study } from '../../src/study/study.js';
import type { Claim } from '../../harness/claim/claim.js';
import { controllerRanges } from './controllers.js';
import type { CaseFacts, Findings, InputFacts, Judged } from './findings.js';

/** A claim as the judges take it, with what they said. */
export interface Evidence extends Judged {
  readonly claim?: Claim;
}

export interface Parts
  extends Evidence, Partial<Pick<Findings, 'name' | 'origin' | 'outlook' | 'trace' | 'notes' | 'seconds'>> {
  readonly region?: Evidence;
}

export type Ruling = Pick<Findings, 'verdict' | 'ok' | 'reason'>;

/** Gathers what is known about a problem, under the verdict that jobs/verdict.ts gave. */
export function findingsOf(problem: Problem, parts: Parts, ruling: Ruling): Findings {
  const { study, network, contingency, inputs, limits, dropped } = problem;
  return {
    name: parts.name ?? network.source.name,
    ...ruling,
    origin: parts.origin ?? (parts.certificate ? 'certificate' : 'bounds'),
    study,
    scope: scopeOf(problem),
    case: caseFacts(network.source),
    outage: contingency.branches[0],
    inputs: inputs.map((input) => inputFacts(input, problem)),
    limits: limits.length,
    dropped,
    ...plain(parts),
    region: parts.region && plain(parts.region),
    outlook: parts.outlook,
    controllers: parts.proof && controllerRanges(problem, parts.proof),
    trace: parts.trace,
    notes: parts.notes ?? [],
    seconds: parts.seconds ?? {},
  };
}

/** The findings of a study whose base point has no solution, or is insecure. */
export function findingsOfFailure(
  c: Case,
  study: Study,
  name: string,
  ruling: Ruling,
  insecure?: InsecureBaseError,
): Findings {
  return {
    name,
    ...ruling,
    origin: 'study',
    study,
    scope: bareScope(c, study),
    case: caseFacts(c),
    inputs: [],
    limits: 0,
    dropped: [],
    baseViolations: insecure?.violations,
    remedy: insecure?.remedy,
    notes: [],
    seconds: {},
  };
}

/** The same findings without their proofs, small enough to store and send. */
export function withoutProofs(findings: Findings): Findings {
  return { ...findings, proof: undefined, region: findings.region && { ...findings.region, proof: undefined } };
}

function plain({ claim, certificate, proof, cells, check, validation, bands }: Evidence): Judged {
  const stored = claim && { ...claim, growth: undefined, body: undefined };
  return { claim: stored, certificate, proof, cells, check, validation, bands };
}

function caseFacts(c: Case): CaseFacts {
  return {
    name: c.name,
    buses: c.buses.flatMap(fileNumbers).length,
    branches: c.branches.length,
    busNames: busNamesOf(c),
  };
}

function inputFacts(input: Input, problem: Problem): InputFacts {
  const { name, effects, bus, quantity, unit, weight, sigma } = input;
  const [min, max] = [input.min, input.max].map((cap) => (Number.isFinite(cap) ? cap : undefined));
  const buses = [...new Set(effects.map(({ busIndex }) => problem.network.buses.number[busIndex]))];
  const base = quantity?.startsWith('injection') ? undefined : baseValue(problem.network, input);
  return { name, bus, buses, quantity, unit, base, weight, min, max, sigma };
}
