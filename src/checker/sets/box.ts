// A range for each input. Cuts along an input leave a smaller box, and slanted cuts leave a slab of it.
import type { Cut } from '../../certificate/certificate.js';
import { rangeOver, sameNormal, type Extent, type Vector } from '../kernel/cells.js';
import type { ClaimedSet, Position } from '../kernel/claimed-set.js';
import { Interval, real, sum, up } from '../kernel/interval.js';
import { demand } from '../kernel/refusal.js';
import { aboutCentre, boxMaximum, cutRanges, hullExtent, narrow, pointIn, type Box } from './ranges.js';

type Ranges = readonly { readonly lower: number; readonly upper: number }[];

/** A Lagrange multiplier μ for the most of sign·c·Δu in the box, where normal·Δu lies in `slab`. Any number is sound. */
export type GuessSlabMultiplier = (box: Box, normal: Vector, slab: Interval, c: Vector, sign: number) => number;

export function boxSet(ranges: Ranges, guess: GuessSlabMultiplier): ClaimedSet {
  const uncut = ranges.map(({ lower, upper }) => new Interval(lower, upper));
  const split = (cuts: readonly Cut[]): { left?: Interval[]; slanted: Cut[] } => {
    const slanted = cuts.filter(({ normal }) => typeof normal !== 'number');
    const parallel = slanted.every((cut) => sameNormal(cut, slanted[0]) && normalOf(cut).length === ranges.length);
    demand(parallel, 'the slanted cuts of a box need one normal, with an entry for each input');
    return {
      left: cutRanges(
        uncut,
        cuts.filter(({ normal }) => typeof normal === 'number'),
      ),
      slanted,
    };
  };
  return {
    extentOf(cuts, centre): Extent {
      const { left, slanted } = split(cuts);
      const box = left && aboutCentre(left, centre);
      const ofBox = hullExtent(box ? [box] : []);
      if (!box || slanted.length === 0) return ofBox;
      const normal = Float64Array.from(normalOf(slanted[0]));
      const offset = along(normal, centre);
      const slab = slanted.reduce(narrow, rangeOver(ofBox, normal).plus(offset)).minus(offset);
      return (c, sign) => {
        // sign·c·Δu = (sign·c - μ·normal)·Δu + μ·(normal·Δu), whatever μ is.
        const mu = guess(box, normal, slab, c, sign);
        return Math.min(ofBox(c, sign), up(boxMaximum(box, c, sign, normal, mu) + slab.times(mu).hi));
      };
    },
    leavesBox: (cuts) => cuts.every(({ normal }) => typeof normal === 'number'),
    pointWithin(cuts): Position | undefined {
      const { left, slanted } = split(cuts);
      return left && slanted.length > 0 ? pointInSlab(left, slanted) : left?.map((range) => real(pointIn(range)));
    },
    positionOf: (u) => (uncut.every(({ lo, hi }, i) => lo <= u[i] && u[i] <= hi) ? u.map(real) : undefined),
  };
}

const normalOf = ({ normal }: Cut): readonly number[] => normal as readonly number[];
const along = (normal: ArrayLike<number>, u: readonly number[]): Interval =>
  sum(u.map((x, i) => real(normal[i]).times(x)));

/** On the box's diagonal that runs along the normal, where that passes a level within the slab. */
function pointInSlab(ranges: readonly Interval[], slanted: readonly Cut[]): Position | undefined {
  const normal = normalOf(slanted[0]);
  const corner = (sign: number): number[] =>
    ranges.map(({ lo, hi }, i) => (sign * normal[i] > 0 || (normal[i] === 0 && sign > 0) ? hi : lo));
  const [start, end] = [-1, 1].map(corner);
  const [least, most] = [start, end].map((u) => along(normal, u));
  const slab = slanted.reduce(narrow, new Interval(least.lo, most.hi));
  if (slab.lo > slab.hi) return undefined;
  const level = pointIn(slab);
  demand(
    least.hi <= level && level <= most.lo,
    'a slanted cut passes too close to a corner of the box to link its cells',
  );
  const t = real(level).minus(least).over(most.minus(least));
  return start.map((u, i) => t.times(real(end[i]).minus(u)).plus(u));
}
