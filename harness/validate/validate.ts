import { InputError } from '../../src/errors.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import type { Problem } from '../../src/study/problem.js';
import type { Family } from '../claim/family.js';
import type { Claim } from '../claim/types.js';
import type { Gauge } from '../probe/gauge.js';
import { SECURE, UNSOLVED } from '../probe/ray.js';
import { compareChance } from './chance.js';
import { type Batch, monteCarlo, samplerFor, type Sampling } from './monte-carlo.js';
import { Prober } from '../probe/prober.js';
import { type Hit, Search } from './search.js';
import { closestLimits, describeFailure, KEPT_FAILURES } from './tally.js';
import type { Failure, Validation, Witness } from './types.js';

export type { Validation } from './types.js';

export interface ValidateOptions extends WorkOptions {
  /** Random points to try. Default 1,000. */
  readonly samples?: number;
  /** A whole number. Default 1. */
  readonly seed?: number;
}

/** The witness lies this far past the first failure, relatively, so that another solver also finds it insecure. */
const OVERSHOOT = 1e-4;
/** Failed samples from which the witness search also starts. */
const SUSPECTS = 3;

/** Tries to break a claim, and finds the nearest insecure point. The same seed gives the same result on any threads. */
export async function validate(problem: Problem, claim: Claim, options: ValidateOptions = {}): Promise<Validation> {
  const { samples = 1000, seed = 1 } = options;
  if (!Number.isInteger(samples) || samples < 0 || samples >= 2 ** 31) {
    throw new InputError(`samples must be a whole number from 0 to ${2 ** 31 - 1}, not ${samples}`);
  }
  if (!Number.isSafeInteger(seed)) throw new InputError(`the seed must be a whole number, not ${seed}`);
  const prober = new Prober(problem);
  const { gauge } = prober;

  const uniform: Sampling = { problem, claim, samples, seed };
  const normal: Sampling = { ...uniform, normal: true };
  const probability = claim.shape === 'box' ? claim.probability : undefined;
  const batches = await monteCarlo(uniform, options);
  const normalBatches = probability === undefined ? [] : await monteCarlo(normal, options);
  const sampled = [...failedSamples(gauge, uniform, batches), ...failedSamples(gauge, normal, normalBatches)];
  const chance =
    claim.shape === 'box' && probability !== undefined && compareChance(normal, claim, probability, normalBatches);

  const search = new Search(prober, claim, options);
  const { summary, nearest } = await search.run(
    sampled.slice(0, SUSPECTS).map(({ deviation }) => Float64Array.from(deviation)),
  );
  const { witness = null, inside = [] } = nearest ? witnessAt(nearest, search.family, prober) : {};
  const directed = summary.incidents.map((incident) =>
    describeFailure(gauge, incident, { source: 'directed' }, incident.point),
  );

  const summaries = [summary, ...batches, ...normalBatches];
  const violations = summaries.reduce((sum, each) => sum + each.violations, inside.length);
  const unsolved = summaries.reduce((sum, each) => sum + each.unsolved, 0);
  return {
    passed: violations === 0 && unsolved === 0 && (!chance || chance.agrees),
    seed,
    samples,
    directed: search.tried,
    violations,
    unsolved,
    witness,
    ratio: witness && witness.scale > 0 ? claim.scale / witness.scale : null,
    failures: [...inside, ...directed, ...sampled].slice(0, KEPT_FAILURES),
    closest: closestLimits(gauge, summaries),
    ...(chance && { chance }),
  };
}

function failedSamples(gauge: Gauge, sampling: Sampling, batches: readonly Batch[]): Failure[] {
  const draw = samplerFor(sampling);
  const u = new Float64Array(sampling.problem.inputs.length);
  const incidents = batches.flatMap((batch) => batch.incidents).slice(0, KEPT_FAILURES);
  return incidents.map((incident) =>
    describeFailure(gauge, incident, { source: draw(incident.point, u), sample: incident.point + 1 }, u),
  );
}

/**
 * The witness, and its failure if it lies in the claim. A point of the claim is blamed only after a solve of its own.
 */
function witnessAt(
  { direction, scale: first, outcome }: Hit,
  family: Family,
  prober: Prober,
): { witness: Witness; inside: Failure[] } {
  const claimed = family.claim.scale;
  const beyond = Math.min(first * (1 + OVERSHOOT), Math.max(family.last(direction), first));
  const at = (scale: number): Witness => ({
    scale,
    deviation: [...family.point(direction, scale)],
    ...prober.nameStop(outcome),
  });
  if (first > claimed) return { witness: at(beyond), inside: [] };

  const scale = Math.min(beyond, claimed);
  const u = family.point(direction, scale);
  const found = prober.probe(u);
  if (found === SECURE) return { witness: at(beyond), inside: [] };
  const excess = found === UNSOLVED ? 0 : prober.gauge.excess[found];
  return {
    witness: at(scale),
    inside: [describeFailure(prober.gauge, { outcome: found, excess }, { source: 'witness' }, u)],
  };
}
