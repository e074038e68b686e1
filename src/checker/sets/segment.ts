// The segment u = t·weights, 0 ≤ t ≤ scale. Its cuts are along t. With a box about `weights`, it is the cone from 0 to that box.
import type { Extent } from '../kernel/cells.js';
import type { ClaimedSet, Position } from '../kernel/claimed-set.js';
import { Interval, real, type Real } from '../kernel/interval.js';
import { aboutCentre, cutRanges, hullExtent, pointIn } from './ranges.js';

export function segmentSet(scale: number, weights: readonly number[], box: readonly Real[] = weights): ClaimedSet {
  const whole = [new Interval(0, scale)];
  const deviationAt = ([t]: Position): Interval[] => weights.map((weight) => t.times(weight));
  return {
    extentOf(cuts, centre): Extent {
      const ends = cutRanges(whole, cuts)?.flatMap(({ lo, hi }) => [lo, hi]) ?? [];
      return hullExtent(
        ends.map((t) =>
          aboutCentre(
            box.map((side) => real(t).times(side)),
            centre,
          ),
        ),
      );
    },
    pointWithin: (cuts) => cutRanges(whole, cuts)?.map((range) => real(pointIn(range))),
    positionOf(u): Position | undefined {
      // Only these two multiples are exact.
      const t = [0, 1].find((own) => own <= scale && weights.every((weight, i) => own * weight === u[i]));
      return t === undefined ? undefined : [real(t)];
    },
    deviationAt,
  };
}
