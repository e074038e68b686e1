// Another method's set. All that is needed of it is an upper bound on each linear function. That shows it to lie in a
// claimed box or polygon; or else one cell is proved for the convex hull of the set and zero deviation.
import type { Bounds, Ellipsoid, External, Inequalities } from '../../certificate/external.js';
import type { Extent, Vector } from '../kernel/cells.js';
import type { ClaimedSet } from '../kernel/claimed-set.js';
import { EPS, Interval, real, sum, up } from '../kernel/interval.js';
import { demand } from '../kernel/refusal.js';
import { Covariance } from './covariance.js';
import { asIntegers } from './polygon.js';
import { aboutCentre, boxMaximum, hullExtent, ONE_CELL_ABOUT_ZERO, type Box } from './ranges.js';

/** Lagrange multipliers y for the most of c·u, by row of A·u ≤ b. Any that are not negative are sound. */
export type GuessRowMultipliers = (
  rows: Inequalities,
  ranges: readonly Bounds[],
) => (c: Vector) => ReadonlyMap<number, number>;

/** Bounds sign·c·u from above over the whole set. */
export function externalExtent({ set, anchor, ranges }: External, inputs: number, guess: GuessRowMultipliers): Extent {
  const bounds = 'box' in set ? set.box : ranges;
  demand(bounds.length === inputs && anchor.length === inputs, `the external set needs ${inputs} inputs`);
  const isHeld = bounds.every(
    ({ lower, upper }, i) => lower <= anchor[i] && anchor[i] <= upper && upper - lower < 1e50,
  );
  demand(isHeld, "the external set's anchor is not within its ranges");
  const box = {
    lo: Float64Array.from(bounds, ({ lower }) => lower),
    hi: Float64Array.from(bounds, ({ upper }) => upper),
  };
  if ('box' in set) return hullExtent([box]);
  if ('ellipsoid' in set) return ellipsoidExtent(set.ellipsoid, inputs);

  const { A, b } = set.inequalities;
  demand(A.length === b.length && A.every(({ length }) => length === inputs), 'the sizes of A and b do not fit');
  demand(
    A.every((row, r) => meetsExactly(row, b[r], anchor)),
    'the anchor is not in the external set',
  );
  const extent = clippedExtent(set.inequalities, box, guess(set.inequalities, ranges));
  // The set is convex, and has a point within the ranges. So if its part within them keeps off their ends, that is all.
  demand(isInside(extent, ranges), 'the external set may reach beyond its ranges');
  return extent;
}

function meetsExactly(row: readonly number[], bound: number, u: readonly number[]): boolean {
  const used = [...u.keys()].filter((i) => u[i] !== 0 && row[i] !== 0);
  const point = asIntegers([...used.map((i) => u[i]), -1]);
  return asIntegers([...used.map((i) => row[i]), bound]).reduce((total, a, k) => total + a * point[k], 0n) <= 0n;
}

/** Over the points of the box with A·u ≤ b. There, c·u ≤ (c - Aᵀy)·u + y·b for any y ≥ 0. */
function clippedExtent({ A, b }: Inequalities, box: Box, guess: ReturnType<GuessRowMultipliers>): Extent {
  const sizes = box.lo.map((lo, i) => Math.max(Math.abs(lo), Math.abs(box.hi[i])));
  return (c, sign) => {
    const multipliers = guess(c.map((slope) => sign * slope));
    const combined = new Float64Array(c.length);
    let bound = real(0);
    let size = 0;
    for (const [r, y] of multipliers) {
      demand(y >= 0, 'a multiplier is negative');
      bound = bound.plus(real(y).times(b[r]));
      A[r].forEach((a, i) => {
        combined[i] += y * a;
        size += Math.abs(y * a) * sizes[i];
      });
    }
    // Each term of Aᵀy is rounded once, and then once for each multiplier.
    return sum([boxMaximum(box, c, sign, combined, 1), bound, up((multipliers.size + 2) * EPS * size)]).hi;
  };
}

/** By Cauchy and Schwarz, c·u ≤ c·centre + √(cᵀ·matrix·c). */
function ellipsoidExtent({ centre, matrix }: Ellipsoid, n: number): Extent {
  const isSquare = centre.length === n && matrix.length === n && matrix.every(({ length }) => length === n);
  demand(isSquare, `the ellipsoid needs a centre of ${n} numbers, and ${n} rows of ${n}`);
  const isSymmetric = matrix.every((row, i) => row[i] > 1e-80 && row.every((entry, j) => entry === matrix[j][i]));
  demand(isSymmetric, "the ellipsoid's matrix must be symmetric, with a positive diagonal");
  const sigmas = matrix.map((row, i) => Math.sqrt(row[i]));
  // Each entry is within a few roundings of the exact one, far less than a Covariance allows for.
  const correlation = (factor: number): number[][] =>
    matrix.map((row, i) => row.map((entry, j) => (i === j ? 1 : (factor * entry) / (sigmas[i] * sigmas[j]))));
  // A Covariance refuses what is not semidefinite to within 2e-9 + n²·2⁻⁵². If it takes this one, ours is definite.
  new Covariance(sigmas, correlation(1 + 1e-8 + 8 * n * n * EPS));
  const covariance = new Covariance(sigmas, correlation(1));
  const ofCentre = hullExtent([{ lo: Float64Array.from(centre), hi: Float64Array.from(centre) }]);
  return (c, sign) => up(ofCentre(c, sign) + covariance.deviation(c).hi);
}

function isInside(extent: Extent, ranges: readonly Bounds[]): boolean {
  return ranges.every(({ lower, upper }, i) => {
    const axis = Float64Array.from(ranges, (_, j) => +(i === j));
    return lower < -extent(axis, -1) && extent(axis, 1) < upper;
  });
}

export function confirmInBox({ set }: External, extent: Extent, box: readonly Bounds[]): void {
  const holds = ({ lower, upper }: Bounds, i: number): boolean => box[i].lower <= lower && upper <= box[i].upper;
  demand('box' in set ? set.box.every(holds) : isInside(extent, box), 'the external set may reach beyond the box');
}

/** The polygon is convex and counter-clockwise, so it is all that lies to the left of every edge. */
export function confirmInPolygon(extent: Extent, vertices: readonly (readonly number[])[]): void {
  vertices.forEach(([x, y], k) => {
    const [nextX, nextY] = vertices[(k + 1) % vertices.length];
    const level = real(nextY).minus(y).times(x).plus(real(x).minus(nextX).times(y));
    // An extent allows for the one rounding of each entry of the normal.
    demand(
      extent(Float64Array.of(nextY - y, x - nextX), 1) <= level.lo,
      'the external set may reach beyond the polygon',
    );
  });
}

export function hullWithZero(extent: Extent): ClaimedSet {
  return {
    ...ONE_CELL_ABOUT_ZERO,
    extentOf(cuts, centre): Extent {
      demand(cuts.length === 0, 'an external set has one cell, with no cuts');
      const ofOrigin = hullExtent([
        aboutCentre(
          centre.map(() => new Interval(0, 0)),
          centre,
        ),
      ]);
      return (c, sign) => up(Math.max(extent(c, sign), 0) + ofOrigin(c, sign));
    },
  };
}
