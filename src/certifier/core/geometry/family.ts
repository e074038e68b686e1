import { bySide, type Intervals } from '../system.js';
import { Box } from './box.js';
import type { ConvexSet, Region } from './region.js';

/** Nested regions that grow with one scale. */
export interface Family<R extends ConvexSet = Region> {
  /** The single point at scale 0. */
  readonly anchor: Float64Array;
  /** Where the growth, or the search, ends. */
  readonly maxScale: number;
  at(scale: number): R;
  /** Where the regions do not grow along straight lines: the point at which the way to `input` turns. */
  waypoint?(input: Float64Array): Float64Array;
}

/**
 * Boxes from anchor - scale·rates.lower to anchor + scale·rates.upper, within the caps. A side without a cap ends the
 * search once it is `horizon` from the anchor.
 */
export function boxFamily(
  anchor: Float64Array,
  rates: Intervals,
  caps: Intervals,
  horizon: ArrayLike<number>,
): Family<Box> {
  let allCapped = 0;
  let firstHorizon = Infinity;
  const cappedAt = bySide((side) =>
    rates[side].map((rate, i) => {
      if (rate === 0) return Infinity;
      const scale = Math.abs(caps[side][i] - anchor[i]) / rate;
      if (scale === Infinity) firstHorizon = Math.min(firstHorizon, horizon[i] / rate);
      allCapped = Math.max(allCapped, scale);
      return scale;
    }),
  );
  return {
    anchor,
    maxScale: Math.min(allCapped, firstHorizon),
    at: (scale) =>
      new Box({
        lower: anchor.map((value, i) =>
          scale >= cappedAt.lower[i] ? caps.lower[i] : Math.max(caps.lower[i], value - scale * rates.lower[i]),
        ),
        upper: anchor.map((value, i) =>
          scale >= cappedAt.upper[i] ? caps.upper[i] : Math.min(caps.upper[i], value + scale * rates.upper[i]),
        ),
      }),
  };
}

/** The boxes ±scale·weights about 0, within the caps. */
export function cubeFamily(weights: Float64Array, caps: Intervals, horizon: ArrayLike<number>): Family<Box> {
  return boxFamily(new Float64Array(weights.length), { lower: weights, upper: weights }, caps, horizon);
}

/** The least scale whose region holds the point, given that the region at `within` does. */
export function leastScaleHolding(family: Family, point: Float64Array, within: number): number {
  let outside = 0;
  let inside = within;
  for (let step = 0; step < 60 && inside - outside > 1e-9 * inside; step++) {
    const middle = (outside + inside) / 2;
    if (family.at(middle).contains(point)) inside = middle;
    else outside = middle;
  }
  return inside;
}
