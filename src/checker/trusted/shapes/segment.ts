// The segment u = t·weight, 0 ≤ t ≤ scale. Its cuts are along t.
import { aboutCentre, cutRanges, hullExtent, type Extent } from '../cells.js';
import { Interval, real } from '../interval.js';
import { demand } from '../refusal.js';
import type { ClaimedSet } from './claimed-set.js';

export const segmentSet = (scale: number, direction: readonly { readonly weight: number }[]): ClaimedSet => ({
  confirmPromises(_, { inputs }): void {
    inputs.forEach(({ weight, min, max }, i) => {
      demand(direction[i].weight === weight, `the direction's weight for input ${i + 1} is not the study's`);
      demand(min <= Math.min(0, scale * weight) && Math.max(0, scale * weight) <= max, `input ${i + 1} passes its cap`);
    });
  },
  extentOf(cuts, centre): Extent {
    const ends = cutRanges([new Interval(0, scale)], cuts)?.flatMap(({ lo, hi }) => [lo, hi]) ?? [];
    const deviationAt = (t: number): Interval[] => direction.map(({ weight }) => real(t).times(weight));
    return hullExtent(ends.map((t) => aboutCentre(deviationAt(t), centre)));
  },
});
