// A range for each input. Cuts along an input leave a smaller box, and slanted cuts leave a slab of it.
import type { Objective } from '../../../study/study.js';
import { aboutCentre, boxMaximum, cutRanges, hullExtent, narrow, rangeOver, sameNormal } from '../cells.js';
import type { Box, Extent, Vector } from '../cells.js';
import { EPS, Interval, real, sum, up } from '../interval.js';
import { normalFromMean } from '../normal.js';
import { demand } from '../refusal.js';
import type { Input, Setting } from '../setting.js';
import type { ClaimedSet } from './claimed-set.js';

type Ranges = readonly { readonly lower: number; readonly upper: number }[];

/** A Lagrange multiplier μ for the most of sign·c·Δu in the box, where normal·Δu lies in `slab`. Any number is sound. */
export type GuessSlabMultiplier = (box: Box, normal: Vector, slab: Interval, c: Vector, sign: number) => number;

export const boxSet = (ranges: Ranges, guess: GuessSlabMultiplier): ClaimedSet => ({
  confirmPromises(certificate, setting): void {
    const { study, scale = 0, fraction, verdict, probability } = certificate;
    ranges.forEach(({ lower, upper }, i) => {
      const [lo, hi] = promisedRange(study.objective, setting.inputs[i], scale) ?? [lower, upper];
      demand(lo <= hi, `the range of input ${i + 1} is empty`);
      demand(lower <= lo && hi <= upper, `scale ${scale} needs input ${i + 1} over ${lo}..${hi}, beyond the box`);
    });
    if (probability !== undefined) confirmProbability(probability, ranges, setting);
    if (!verdict) return;
    demand(scale <= 1 && fraction === scale, 'the fraction must equal the scale, and be at most 1');
    demand((verdict === 'certified') === (scale === 1), `the verdict "${verdict}" does not fit fraction ${scale}`);
  },
  extentOf(cuts, centre): Extent {
    const slanted = cuts.filter(({ normal }) => typeof normal !== 'number');
    const straight = cuts.filter(({ normal }) => typeof normal === 'number');
    const uncut = ranges.map(({ lower, upper }) => new Interval(lower, upper));
    const left = cutRanges(uncut, straight);
    const box = left && aboutCentre(left, centre);
    const ofBox = hullExtent(box ? [box] : []);
    if (slanted.length === 0) return ofBox;

    const normal = Float64Array.from(slanted[0].normal as readonly number[]);
    const parallel = normal.length === centre.length && slanted.every((cut) => sameNormal(cut, slanted[0]));
    demand(parallel, 'the slanted cuts of a box need one normal, with an entry for each input');
    if (!box) return ofBox;
    const offset = sum(centre.map((u, i) => real(normal[i]).times(u)));
    const slab = slanted.reduce(narrow, rangeOver(ofBox, normal).plus(offset)).minus(offset);
    return (c, sign) => {
      // sign·c·Δu = (sign·c - μ·normal)·Δu + μ·(normal·Δu), whatever μ is.
      const mu = guess(box, normal, slab, c, sign);
      return Math.min(ofBox(c, sign), up(boxMaximum(box, c, sign, normal, mu) + slab.times(mu).hi));
    };
  },
});

/** What `scale` promises of an input. A given range is shrunk toward its value nearest zero. */
function promisedRange(objective: Objective, { weight, min, max }: Input, scale: number): number[] | undefined {
  if (objective === 'robustness') return [Math.max(min, -scale * weight), Math.min(max, scale * weight)];
  if (objective !== 'given') return undefined;
  demand(min <= max && max - min < Infinity, 'a given range needs a finite min and max, in that order');
  const anchor = Math.min(Math.max(0, min), max);
  return [min, max].map((end) => (scale === 1 ? end : anchor + scale * (end - anchor)));
}

/** `stated` must be a lower bound on the box's probability for independent normal inputs, and close to it. */
function confirmProbability(stated: number, ranges: Ranges, { inputs, firstFormat }: Setting): void {
  const ends = ranges.map(({ lower, upper }, i) =>
    [lower, upper].map((end) => normalFromMean(real(end).over(inputs[i].sigma ?? NaN))),
  );
  const product = (relativeError: number): number =>
    ends.reduce(
      (total, [below, above]) => total * Math.max(above.minus(below).lo - relativeError * (above.size + below.size), 0),
      1,
    );
  const own = product(0);
  const room = Math.min(1e-9, 1e-6 * own + 1e-300);
  // 2·EPS covers the rounding of the product, which is then a lower bound.
  const most = firstFormat ? Math.min(own + room, 1) : product(2 * EPS);
  demand(product(1e-12) - room <= stated && stated <= most, `the box has probability ${own}, not ${stated}`);
}
