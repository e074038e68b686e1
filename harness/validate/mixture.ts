// Importance sampling: normal draws are shifted toward rare failures, and weighted back to their true probability.
import type { Covariance } from '../claim/covariance.js';
import type { Random } from '../claim/random.js';
import { dot, times } from '../probe/vectors.js';

/** The likeliest way for a linear function g·u to rise by one standard deviation σ. */
export interface Bearing {
  /** Σg/σ */
  readonly direction: Float64Array;
  /** g/σ, which counts the standard deviations of any point. */
  readonly normal: Float64Array;
}

/** A failure that begins `distance` standard deviations away. */
export interface Shift extends Bearing {
  readonly distance: number;
}

/** Each shift with its share of the draws. The rest are not shifted. */
export type Mixture = readonly (Shift & { readonly share: number })[];

/** The weights of the draws that showed an event, summed, and their squares. */
export interface Weights {
  sum: number;
  squares: number;
}

/** The unshifted draws cover a failure that no shift foresees, and keep every weight below 1 ÷ this share. */
const UNSHIFTED = 0.15;
const MOST_SHIFTS = 200;
/** Shifts whose directions have a correlation above this stand for one failure. */
const ALIKE = 0.98;
/** In standard deviations. The tail beyond is below 1e-38. */
export const FARTHEST = 13;

/** Undefined if the inputs do not move the function. */
export function bearingOf(spread: Covariance, gradient: Float64Array): (Bearing & { sigma: number }) | undefined {
  const moved = spread.times(gradient);
  const sigma = Math.sqrt(dot(gradient, moved));
  if (!(sigma > 0)) return undefined;
  return { sigma, direction: times(1 / sigma, moved), normal: times(1 / sigma, gradient) };
}

/** The distance beyond which a failure is some 10,000 times rarer than one at `nearest`. */
export function horizon(nearest: number): number {
  return Math.min(Math.sqrt(nearest ** 2 + 2 * Math.log(1e4)), FARTHEST);
}

/** Shares the draws among the nearest distinct shifts, about in proportion to their normal tails. */
export function mixtureOf(shifts: readonly Shift[]): Mixture {
  const kept: Shift[] = [];
  for (const shift of shifts.toSorted((a, b) => a.distance - b.distance)) {
    if (kept.length === MOST_SHIFTS || shift.distance > horizon(kept[0]?.distance ?? Infinity)) break;
    if (kept.every(({ normal }) => dot(normal, shift.direction) < ALIKE)) kept.push(shift);
  }
  const tails = kept.map(({ distance }) => Math.exp(-(distance ** 2) / 2) / (distance + 1));
  const total = tails.reduce((sum, tail) => sum + tail, 0);
  return kept.map((shift, n) => ({ ...shift, share: ((1 - UNSHIFTED) * tails[n]) / total }));
}

/** Moves a normal draw by one of the shifts, or by none. */
export function shiftDraw(mixture: Mixture, random: Random, u: Float64Array): void {
  let pick = random.uniform();
  const shift = mixture.find(({ share }) => (pick -= share) < 0);
  shift?.direction.forEach((rate, i) => (u[i] += shift.distance * rate));
}

/** Counts a draw by its true density ÷ the mixture's. A shift by d multiplies the density by exp(d·z - d²/2). */
export function addDraw(weights: Weights, mixture: Mixture, u: Float64Array): void {
  let density = mixture.length > 0 ? UNSHIFTED : 1;
  for (const { share, distance, normal } of mixture)
    density += share * Math.exp(distance * (dot(normal, u) - distance / 2));
  weights.sum += 1 / density;
  weights.squares += 1 / density ** 2;
}
