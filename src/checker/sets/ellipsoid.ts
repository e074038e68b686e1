// The deviations u = D·L·z with ‖z‖ ≤ scale, within the caps. D holds the weights, and L·Lᵀ is the correlation.
import type { Correlation } from '../../study/study.js';
import type { Extent } from '../kernel/cells.js';
import type { ClaimedSet } from '../kernel/claimed-set.js';
import { Interval, real, up } from '../kernel/interval.js';
import { demand } from '../kernel/refusal.js';
import { Covariance } from './covariance.js';
import { aboutCentre, hullExtent, ONE_CELL_ABOUT_ZERO } from './ranges.js';

export function ellipsoidSet(
  scale: number,
  inputs: readonly Readonly<{ weight: number; min: number; max: number }>[],
  correlation?: Correlation,
): ClaimedSet {
  inputs.forEach(({ weight, min, max }, i) =>
    demand(weight >= 0 && min <= 0 && 0 <= max, `input ${i + 1} needs a weight of 0 or more, and 0 within its caps`),
  );
  const covariance = new Covariance(
    inputs.map(({ weight }) => weight),
    correlation,
  );
  return {
    ...ONE_CELL_ABOUT_ZERO,
    extentOf(cuts, centre): Extent {
      demand(cuts.length === 0, 'an ellipsoid has one cell, with no cuts');
      const ranges = inputs.map(({ min, max }, i) => {
        const most = up(scale * covariance.ofInput(i));
        return new Interval(Math.max(min, -most), Math.min(max, most));
      });
      const [ofBox, ofOrigin] = [ranges, ranges.map(() => real(0))].map((box) =>
        hullExtent([aboutCentre(box, centre)]),
      );
      // Both signs of a row are asked for in turn, and share its radius.
      const last = new Float64Array(inputs.length).fill(NaN);
      let radius = NaN;
      return (c, sign) => {
        // By Cauchy and Schwarz, c·u ≤ scale·‖Lᵀ·D·c‖.
        if (c.some((slope, i) => slope !== last[i])) radius = covariance.deviation(c).times(scale).hi;
        last.set(c);
        return Math.min(ofBox(c, sign), up(radius + ofOrigin(c, sign)));
      };
    },
  };
}
