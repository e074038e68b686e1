// A remainder is what is left of a nonlinear term once its linear part has gone to the Jacobian. It is 0 at the centre.
import type { Intervals } from '../core/system.js';

/** The enclosures need sin to rise and cos to fall, so |t| ≤ π/2. The checker's series are cut for this size too. */
const LARGEST_ARGUMENT = 1.5;

/** What a remainder may depend on: a state's row, or an input. */
export type Factor = { readonly row: number } | { readonly input: number };

/** `rows` and `inputs` are distances from the centre. A primitive writes its remainders from place `at` of `out` on. */
export interface Primitive {
  /** How many remainders it has. */
  readonly count: number;
  values(rows: Float64Array, inputs: Float64Array): number[];
  /** The rows' ranges hold 0. Wider ranges never give a narrower enclosure. False where it has none. */
  enclose(rows: Intervals, inputs: Intervals, out: Intervals, at: number): boolean;
  /** The most by which it differs between two solutions within the ranges, whose rows differ by at most `gaps`. */
  slope(rows: Intervals, inputs: Intervals, gaps: Float64Array, out: Float64Array, at: number): void;
  /** For each remainder, the factors of that end of its enclosure; see RemainderFactors. Rows come first. */
  factors(side: keyof Intervals): Factor[][];
  /** For each remainder; see RemainderFactors. Default: 1. */
  stretch?(outer: Intervals): number[];
}

export function sizeOf({ lower, upper }: Intervals, row: number): number {
  return Math.max(-lower[row], upper[row]);
}

/** Whether an angle or a logarithm stays where the enclosures hold. */
export function isModest(rows: Intervals, row: number): boolean {
  return sizeOf(rows, row) <= LARGEST_ARGUMENT;
}
