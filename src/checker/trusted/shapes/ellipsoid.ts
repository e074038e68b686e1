// The deviations u = D·L·z with ‖z‖ ≤ scale, within the caps. D holds the weights, and L·Lᵀ is the correlation.
import type { Correlation } from '../../../study/study.js';
import { aboutCentre, hullExtent, type Extent } from '../cells.js';
import { Covariance } from '../covariance.js';
import { Interval, real, up } from '../interval.js';
import { demand } from '../refusal.js';
import type { Input } from '../setting.js';
import type { ClaimedSet } from './claimed-set.js';

export function ellipsoidSet(
  scale: number,
  axes: readonly { readonly weight: number }[],
  inputs: readonly Input[],
  correlation?: Correlation,
): ClaimedSet {
  const weights = axes.map(({ weight }) => weight);
  const covariance = new Covariance(weights, correlation);
  return {
    confirmPromises(): void {
      inputs.forEach(({ weight, min, max }, i) => {
        demand(weights[i] === weight, `the ellipsoid's weight for input ${i + 1} is not the study's`);
        demand(
          weight >= 0 && min <= 0 && 0 <= max,
          `input ${i + 1} needs a weight of 0 or more, and 0 within its caps`,
        );
      });
    },
    extentOf(cuts, centre): Extent {
      demand(cuts.length === 0, 'an ellipsoid has one cell, with no cuts');
      const ranges = inputs.map(({ min, max }, i) => {
        const reach = up(scale * covariance.ofInput(i));
        return new Interval(Math.max(min, -reach), Math.min(max, reach));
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
