import { InputError } from '../../src/errors.js';
import { searching } from '../../src/runtime/progress.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import type { Problem } from '../../src/study/problem.js';
import type { Claim } from '../claim/claim.js';
import type { NestedSets } from '../claim/nested-sets.js';
import { compareChance } from './chance.js';
import { type Batch, monteCarlo, samplerFor, type Sampling } from './monte-carlo.js';
import type { Extremes } from '../probe/extremes.js';
import { requireLost } from '../probe/lost-elements.js';
import { Prober } from '../probe/prober.js';
import { compareRadii } from './radii.js';
import { recordedSampling, replayOf } from './recorded.js';
import { compareRisk, riskSampling } from './risk.js';
import { type FirstFailure, Search } from './search.js';
import { causeOf, closestLimits, exceededLimits, KEPT_FAILURES } from './tally.js';
import type { Failure, Validation, Witness } from './types.js';

export type { Validation } from './types.js';

export interface ValidateOptions extends WorkOptions {
  /** Random points to try. Default 1,000. */
  readonly samples?: number;
  /** A whole number. Default 1. */
  readonly seed?: number;
  /** Recorded deviations to replay: rows in the order of the inputs, or the path of a CSV table. */
  readonly points?: string | readonly (readonly number[])[];
}

/** The witness lies this far past the first failure, relatively, so that another solver also finds it insecure. */
const OVERSHOOT = 1e-4;
/** The witness search also starts from this many of the failed samples. */
const SUSPECTS = 3;

/**
 * Tries to break a claim, and finds the nearest insecure point. The same seed gives the same result on any threads.
 * Each point of the claim that is solved goes into `extremes`.
 */
export async function validate(
  problem: Problem,
  claim: Claim,
  options: ValidateOptions = {},
  extremes?: Extremes,
): Promise<Validation> {
  const { samples = 1000, seed = 1 } = options;
  if (!Number.isInteger(samples) || samples < 0 || samples >= 2 ** 31) {
    throw new InputError(`samples must be a whole number from 0 to ${2 ** 31 - 1}, not ${samples}`);
  }
  if (!Number.isSafeInteger(seed)) throw new InputError(`the seed must be a whole number, not ${seed}`);
  requireLost(problem);
  const prober = new Prober(problem);
  const { monitor } = prober;

  const uniform: Sampling = { problem, claim, samples, seed };
  const recorded = options.points === undefined ? undefined : recordedSampling(uniform, options.points);
  const { probability } = claim;
  const claimedRisk = claim.shape === 'polytope' ? claim.risk : undefined;
  const normal = claimedRisk === undefined ? { ...uniform, normal: true } : riskSampling(uniform, prober);
  const batches = await monteCarlo(uniform, options, extremes, prober);
  const normalBatches =
    (probability ?? claimedRisk) === undefined ? [] : await monteCarlo(normal, options, extremes, prober);
  const replayed = recorded ? await monteCarlo(recorded, options, undefined, prober) : [];
  const sampled = [
    ...(recorded ? failedSamples(recorded, replayed) : []),
    ...failedSamples(uniform, batches),
    ...failedSamples(normal, normalBatches),
  ];
  const chance = probability !== undefined && compareChance(normal, probability, normalBatches);
  const risk =
    claim.shape === 'polytope' && claimedRisk !== undefined && compareRisk(normal, claim, claimedRisk, normalBatches);
  const { reach, beyond } = await compareRadii(uniform, options);

  const suspects = [...sampled.map(({ deviation }) => Float64Array.from(deviation)), ...beyond];
  const search = new Search(prober, claim, searching('Searching for an insecure point', options));
  const { counts, nearest } = await search.run(suspects.slice(0, SUSPECTS), extremes);
  const { witness = null, inside = [] } = nearest ? witnessAt(nearest, search.sets, prober) : {};
  const directed = counts.failed.map(({ id, cause }): Failure => ({
    source: 'directed',
    ...cause,
    deviation: [...id],
  }));

  const allCounts = [counts, ...batches, ...normalBatches, ...replayed];
  const violations = allCounts.reduce((sum, each) => sum + each.violations, inside.length);
  const unsolved = allCounts.reduce((sum, each) => sum + each.unsolved, 0);
  return {
    passed: violations === 0 && unsolved === 0 && (!chance || chance.agrees) && (!risk || risk.agrees),
    seed,
    samples,
    directed: search.tried,
    violations,
    unsolved,
    witness,
    ratio: witness && witness.scale > 0 ? claim.scale / witness.scale : null,
    failures: [...inside, ...directed, ...sampled].slice(0, KEPT_FAILURES),
    closest: closestLimits(monitor, allCounts),
    exceeded: exceededLimits(prober, allCounts),
    ...(chance && { chance }),
    ...(reach !== undefined && { reach }),
    ...(risk && { risk }),
    ...(recorded && {
      points: replayOf(recorded, replayed, probability === undefined ? claimedRisk : 1 - probability),
    }),
  };
}

function failedSamples(sampling: Sampling, batches: readonly Batch[]): Failure[] {
  const draw = samplerFor(sampling);
  const u = new Float64Array(sampling.problem.inputs.length);
  const failed = batches.flatMap((batch) => batch.failed).slice(0, KEPT_FAILURES);
  return failed.map(({ id, cause }) => ({ source: draw(id, u), sample: id + 1, ...cause, deviation: [...u] }));
}

/** The witness, and its failure if it lies in the claim. A failure counts only if a fresh solve confirms it. */
function witnessAt(
  { direction, scale: first, end }: FirstFailure,
  sets: NestedSets,
  prober: Prober,
): { witness: Witness; inside: Failure[] } {
  const claimed = sets.claim.scale;
  const beyond = Math.min(first * (1 + OVERSHOOT), Math.max(sets.lastScale(direction), first));
  const at = (scale: number): Witness => ({
    scale,
    deviation: [...sets.point(direction, scale)],
    ...prober.monitor.nameStop(end),
  });
  if (first > claimed) return { witness: at(beyond), inside: [] };

  const scale = Math.min(beyond, claimed);
  const u = sets.point(direction, scale);
  const found = prober.probeClaim(sets.claim, u);
  if (found.kind === 'secure') return { witness: at(beyond), inside: [] };
  return { witness: at(scale), inside: [{ source: 'witness', ...causeOf(found, prober.monitor), deviation: [...u] }] };
}
