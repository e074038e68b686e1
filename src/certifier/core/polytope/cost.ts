// What a face costs the search, by its distance z from the centre in standard deviations.
import { density } from '../sides/normal.js';

/** Nearer than this, a face counts as broken. */
export const NEAREST = 1e-9;

/**
 * φ(z)/z. Far out that is the normal tail. Near 0 it rises without bound, where the tail stays below ½, so that no face
 * is given up for the sake of the others. Past 0 it still says which way is better.
 */
export function costAt(z: number): number {
  return z > NEAREST ? density(z) / z : (1 + NEAREST - z) / NEAREST;
}

/** The cost's slope, negated. */
export function priceAt(z: number): number {
  return density(z) * (1 + 1 / (z * z));
}

/** The change of z that brings its price to `target`, by one step of Newton's method on the logarithm. */
export function stepToPrice(z: number, target: number): number {
  return Math.log(priceAt(z) / target) / (z + 2 / (z * (1 + z * z)));
}
