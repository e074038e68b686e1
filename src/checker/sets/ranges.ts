// Boxes of inputs: what cuts leave of one, and how far a linear function can reach in it.
import type { Cut } from '../../certificate/certificate.js';
import type { Extent, Vector } from '../kernel/cells.js';
import type { ClaimedSet } from '../kernel/claimed-set.js';
import { EPS, Interval, real, TINY, up } from '../kernel/interval.js';
import { demand, Refusal } from '../kernel/refusal.js';

/** What a cut leaves of a range along its normal. */
export const narrow = ({ lo, hi }: Interval, { at, side }: Cut): Interval =>
  side === 'below' ? new Interval(lo, Math.min(hi, at)) : new Interval(Math.max(lo, at), hi);

/** What cuts along the coordinates leave of their ranges. Undefined if nothing. */
export function cutRanges(ranges: readonly Interval[], cuts: readonly Cut[]): Interval[] | undefined {
  const left = [...ranges];
  for (const cut of cuts) {
    demand(typeof cut.normal === 'number' && cut.normal < left.length, 'a cut is not along a coordinate of the claim');
    left[cut.normal] = narrow(left[cut.normal], cut);
  }
  return left.some(({ lo, hi }) => lo > hi) ? undefined : left;
}

/** lo ≤ Δu ≤ hi */
export type Box = Readonly<{ lo: Vector; hi: Vector }>;

export function aboutCentre(ranges: readonly Interval[], centre: readonly number[]): Box {
  const moved = ranges.map((range, i) => range.minus(centre[i]));
  return { lo: Float64Array.from(moved, ({ lo }) => lo), hi: Float64Array.from(moved, ({ hi }) => hi) };
}

/** Of the convex hull of the boxes. */
export function hullExtent(boxes: readonly Box[]): Extent {
  return (c, sign, only) => {
    let most = -Infinity;
    for (const box of boxes) most = Math.max(most, boxMaximum(box, c, sign, c, 0, only));
    return most;
  };
}

/** Bounds (sign·c - μ·normal)·Δu from above. Each term is rounded at most 4 times, and then once for each input. */
export function boxMaximum(
  { lo, hi }: Box,
  c: Vector,
  sign: number,
  normal: Vector,
  mu: number,
  only?: number,
): number {
  let total = 0;
  let size = 0;
  for (let i = only ?? 0, end = only === undefined ? lo.length : only + 1; i < end; i++) {
    const slope = sign * c[i] - mu * normal[i];
    total += Math.max(slope * lo[i], slope * hi[i]);
    size += (Math.abs(c[i]) + Math.abs(mu * normal[i]) + TINY) * Math.max(Math.abs(lo[i]), Math.abs(hi[i]));
  }
  return up(total + (lo.length + 4) * EPS * size);
}

/** Links are placed this far along a range. Cuts fall on round fractions, and a link must be clear of all but its own. */
export const OFF_CENTRE = Math.SQRT2 - 1;

export const pointIn = ({ lo, hi }: Interval): number => Math.min(Math.max(lo + OFF_CENTRE * (hi - lo), lo), hi);

/** The links of a set that holds zero and is never cut. */
export const ONE_CELL_ABOUT_ZERO: Pick<ClaimedSet, 'pointWithin' | 'positionOf'> = {
  pointWithin(): never {
    throw new Refusal('a set of this shape has one cell, with no cuts');
  },
  positionOf: (u) => (u.every((x) => x === 0) ? u.map(real) : undefined),
};
