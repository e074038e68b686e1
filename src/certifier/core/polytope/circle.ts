/*
 * A joint limit keeps a vector within a circle, and a polytope needs straight faces. So it gets a polygon whose corners
 * lie on that circle in opposite pairs, so that each two opposite edges are the sides of one face. The corners go where
 * the inputs are least likely to carry the vector across an edge.
 */
import type { RowMoments } from '../covariance.js';
import type { Intervals, JointLimit } from '../system.js';
import { costAt } from './cost.js';
import { LEAST_DEVIATION, type RowFace } from './face.js';

/** The angles of half of the corners: rising, and within a half turn. */
export type Corners = readonly number[];

/** It holds the centre's vector, which lies along the first axis, however near to the circle that is. */
export const DIAMOND: Corners = [0, Math.PI / 2];

const MOST_FACES = 6;
/** In radians. Shorter edges would make the checker's corners ill-conditioned. */
const LEAST_GAP = 0.01;
const FIRST_STEP = 0.2;
const LAST_STEP = 0.005;
const BEARINGS = 32;
/** Half the angles that the nearest edge of a rectangle may span. */
const HALF_SPANS = [0.1, 0.25, 0.5, 0.8];
/** One more face must bring the cost down to this share. */
const WORTH_A_FACE = 0.9;

export class Circle {
  private readonly allowance: ReturnType<JointLimit['allowance']>;

  /** `rest` encloses what the remainders add to each row. */
  constructor(
    private readonly limit: JointLimit,
    private readonly moments: RowMoments,
    bounds: Intervals,
    private readonly rest: Intervals,
  ) {
    this.allowance = limit.allowance(bounds);
  }

  faces(corners: Corners): RowFace[] {
    return corners.map((from, k) => {
      const to = corners[k + 1] ?? corners[0] + Math.PI;
      const a = short(Math.cos((from + to) / 2));
      const b = short(Math.sin((from + to) / 2));
      // The rounded normal leaves one of the edge's ends a little outside.
      return this.face(a, b, Math.min(a * Math.cos(from) + b * Math.sin(from), a * Math.cos(to) + b * Math.sin(to)));
    });
  }

  /** With the inputs' deviations multiplied by `scale`. */
  cost(corners: Corners, scale: number): number {
    const tooClose = corners.some((from, k) => (corners[k + 1] ?? corners[0] + Math.PI) - from < LEAST_GAP);
    return tooClose ? Infinity : this.faces(corners).reduce((sum, face) => sum + faceCost(face, scale), 0);
  }

  /** Corners that cost no more than these. The search ends at a `negligible` cost. */
  improve(corners: Corners, scale: number, negligible: number): Corners {
    const cost = (candidate: Corners): number => this.cost(candidate, scale);
    if (cost(corners) <= negligible) return corners;
    const bearing = this.nearestBearing();
    const rectangles = HALF_SPANS.map((half) => [bearing - half, bearing + half]);
    let best = slide(cheapest([corners, ...rectangles], cost), cost, negligible);
    while (best.length < MOST_FACES && cost(best) > negligible) {
      const splits = best.map((from, k) => best.toSpliced(k + 1, 0, (from + (best[k + 1] ?? best[0] + Math.PI)) / 2));
      const finer = slide(cheapest(splits, cost), cost, negligible);
      if (!(cost(finer) < WORTH_A_FACE * cost(best))) break;
      best = finer;
    }
    return best;
  }

  /** The direction in which the circle is the fewest standard deviations away. */
  private nearestBearing(): number {
    const bearings = Array.from({ length: BEARINGS }, (_, k) => (2 * Math.PI * k) / BEARINGS);
    return cheapest(bearings, (bearing) => {
      const { upper, deviation } = this.face(Math.cos(bearing), Math.sin(bearing), 1);
      return upper / deviation;
    });
  }

  /** The two lines with the normal (a, b) that lie the share `height` of the radius from the circle's middle. */
  private face(a: number, b: number, height: number): RowFace {
    const { row } = this.limit;
    const { lower, upper } = this.rest;
    const { variance, withNext } = this.moments;
    const side = (p: number, q: number): number =>
      this.allowance(p, q, height) - p * (p > 0 ? upper : lower)[row] - q * (q > 0 ? upper : lower)[row + 1];
    // The terms can cancel, so their rounding is added.
    const squares = (1 + 1e-11) * (a * a * variance[row] + b * b * variance[row + 1]);
    const deviation = Math.sqrt(Math.max(squares + 2 * a * b * withNext[row], 0)) + LEAST_DEVIATION;
    return { row, direction: [a, b], deviation, lower: -side(-a, -b), upper: side(a, b) };
  }
}

export function faceCost({ lower, upper, deviation }: RowFace, scale: number): number {
  return costAt(upper / (scale * deviation)) + costAt(-lower / (scale * deviation));
}

/** To six decimals, which keeps the certificate short. */
function short(value: number): number {
  return Math.round(1e6 * value) / 1e6 + 0;
}

function cheapest<T>(candidates: readonly T[], cost: (candidate: T) => number): T {
  const costs = candidates.map(cost);
  return candidates[Math.max(costs.indexOf(Math.min(...costs)), 0)];
}

/** Moves one corner at a time, or all together, by ever smaller steps. */
function slide(start: Corners, cost: (corners: Corners) => number, negligible: number): Corners {
  let best = start;
  let least = cost(start);
  for (let step = FIRST_STEP; step > LAST_STEP && least > negligible;) {
    const before = least;
    for (let moved = 0; moved <= best.length; moved++) {
      for (const change of [step, -step]) {
        const candidate = best.map((angle, k) => (k === moved || moved === best.length ? angle + change : angle));
        const value = cost(candidate);
        if (value < least) {
          best = candidate;
          least = value;
        }
      }
    }
    if (!(least < 0.98 * before)) step /= 2;
  }
  return best;
}
