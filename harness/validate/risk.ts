import { Covariance } from '../claim/covariance.js';
import { POLYTOPE, type PolytopeClaim } from '../claim/polytope.js';
import type { Prober } from '../probe/prober.js';
import { insecureShifts, outsideShifts } from './likely-failures.js';
import { addDraw, mixtureOf, type Weights } from './mixture.js';
import { type Batch, samplerFor, type Sampling } from './monte-carlo.js';
import type { Estimate, RiskComparison } from './types.js';

/** Enough for a standard error of about 5% of a risk of 1e-6. */
const LEAST_DRAWS = 4000;
/** A true bound is this many standard errors below its estimate less than once in a million runs. */
const ERRORS = 5;

/** The normal draws that estimate the probability of an insecure state. */
export function riskSampling(uniform: Sampling, prober: Prober): Sampling {
  const mixture = mixtureOf(insecureShifts(prober, Covariance.ofErrors(uniform.problem)));
  return { ...uniform, samples: Math.max(uniform.samples, LEAST_DRAWS), normal: true, mixture };
}

/** Compares a claimed risk with both probabilities that it bounds. `solved` are the batches of `sampling`. */
export function compareRisk(
  sampling: Sampling,
  claim: PolytopeClaim,
  claimed: number,
  solved: readonly Batch[],
): RiskComparison {
  const { problem, samples: draws } = sampling;
  const mixture = mixtureOf(outsideShifts(claim, Covariance.ofErrors(problem)));
  const draw = samplerFor({ ...sampling, mixture });
  const u = new Float64Array(problem.inputs.length);
  const left: Weights = { sum: 0, squares: 0 };
  for (let sample = 0; sample < draws; sample++) {
    draw(sample, u);
    if (!POLYTOPE.contains(claim, u)) addDraw(left, mixture, u);
  }
  const [insecure, outside] = [solved.map((batch) => batch.insecure), [left]].map((parts) => estimateOf(parts, draws));
  const agrees = [insecure, outside].every(
    ({ estimate, standardError }) => estimate - ERRORS * standardError <= claimed,
  );
  return { claimed, ...insecure, draws, outside, agrees };
}

function estimateOf(parts: readonly Weights[], draws: number): Estimate {
  const mean = parts.reduce((total, { sum }) => total + sum, 0) / draws;
  const meanSquare = parts.reduce((total, { squares }) => total + squares, 0) / draws;
  return { estimate: Math.min(mean, 1), standardError: Math.sqrt(Math.max(meanSquare - mean ** 2, 0) / (draws - 1)) };
}
