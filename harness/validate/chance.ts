import { shapeOf } from '../claim/claim.js';
import { type Batch, samplerFor, type Sampling } from './monte-carlo.js';
import type { ChanceComparison } from './types.js';

/** Testing whether a draw lies in the claim takes no power flow, so many draws are cheap. */
const LEAST_DRAWS = 20_000;
/** ln(2 ÷ the chance that a true probability is taken for a false one), for a chance of one in a million. */
const CONFIDENCE = Math.log(2e6);

/** Compares a claimed probability with normal draws. `solved` are the batches of `sampling`. */
export function compareChance(sampling: Sampling, claimed: number, solved: readonly Batch[]): ChanceComparison {
  const { claim, problem } = sampling;
  const draw = samplerFor(sampling);
  const draws = Math.max(sampling.samples, LEAST_DRAWS);
  const u = new Float64Array(problem.inputs.length);
  let hits = 0;
  for (let sample = 0; sample < draws; sample++) {
    draw(sample, u);
    if (shapeOf(claim).contains(claim, u)) hits++;
  }
  const sampled = hits / draws;
  // Bernstein's inequality, which unlike the normal approximation also holds for probabilities near 0 and 1.
  const variance = draws * Math.max(claimed * (1 - claimed), 0);
  const allowed = CONFIDENCE / 3 + Math.sqrt((CONFIDENCE / 3) ** 2 + 2 * CONFIDENCE * variance);
  return {
    claimed,
    sampled,
    draws,
    standardError: Math.sqrt((sampled * (1 - sampled)) / draws),
    agrees: Math.abs(hits - draws * claimed) <= allowed,
    secure: solved.reduce((sum, batch) => sum + batch.secure, 0) / Math.max(sampling.samples, 1),
  };
}
