/*
 * A thermal limit at one end of a branch. With W = own + mutual·e^(±z), W0 its value at the centre and x = 2δρ there,
 *
 *     conj(S) = e^x·W = W0·e^x(1 - x) + e^x·G,        G = (W - W0) + x·W0
 *
 * so the voltage's first-order effect is inside G, and the factor on W0 is 1 to second order. G is a pair of output
 * rows, turned so that the first lies along W0. |S| is then bounded by a polygon of support lines.
 *
 * For a limit on the current, conj(S)/V = e^δρ·W/V(centre). That is the same expression with x = δρ.
 * Behind a tap changer that moves, x also has -2δτ.
 */
import type { Limit } from '../../study/problem.js';
import type { Facet, Intervals, JointLimit, PairBound } from '../core/system.js';
import { ROUNDING } from './equations.js';
import { type MovingTap, NONE } from './layout.js';
import { addComplex, times, type BranchEnd, type Complex, type Terms } from './terms.js';

/** A flow below this share of its limit has no reliable direction. The checker follows the same rule. */
const LEAST_TURNED = 1 / 997;

/** Counter-clockwise. Neighbours have determinant 1. */
const AXES: readonly Complex[] = [
  [1, 0],
  [0, 1],
  [-1, 0],
  [0, -1],
];
const DIRECTIONS: readonly Complex[] = AXES.flatMap((axis) =>
  (
    [
      [1, 0],
      [2, 1],
      [1, 1],
      [1, 2],
    ] as const
  ).map((direction) => times(axis, direction)),
);

/** From a limit's rating to the power that it allows at one end of its branch, 0 or 1, which has this voltage. */
export function powerPerRating({ current }: Limit, end: number, vm: number): number {
  return current ? (end === 0 ? current.from : current.to) * vm : 1;
}

/** The limit, less room for rounding. */
export function flowRadius({ mutual }: BranchEnd, limit: number): number {
  return limit - 1e-9 - 4 * ROUNDING * (limit + Math.hypot(...mutual));
}

const at = (ends: Float64Array, row: number): number => (row === NONE ? 0 : ends[row]);

/** The ends of e^x, and the least of e^x(1 - x). */
type Factors = Record<'gainLow' | 'gainHigh' | 'leastFactor', number>;

export class FlowLimit implements JointLimit {
  /** The factor that turns the flow, and W0 in the turned frame. */
  readonly turn: Complex;
  readonly flow: Complex;
  /** The row of δρ at this end, or NONE. */
  readonly voltageRow: number;
  readonly radius: number;
  /** A tap changer that moves at this end, and the row of δρ at the other. */
  private readonly tap?: MovingTap;
  private readonly farRow: number;

  /** Writes G into rows `row` and `row + 1` of `terms`. x = `exponent`·δρ, and `limit` is on |S| at the centre's voltage. */
  constructor(
    terms: Terms,
    end: BranchEnd,
    readonly row: number,
    limit: number,
    readonly headroom: number,
    readonly exponent: 1 | 2,
    private readonly vm: number,
  ) {
    const re = end.own[0] + end.mutual[0];
    const im = end.own[1] + end.mutual[1];
    const size = Math.hypot(re, im);
    this.turn = size > LEAST_TURNED * limit ? [re / size, -im / size] : [1, 0];
    this.flow = times([re, im], this.turn);
    this.voltageRow = terms.layout.voltageRow(end.bus);
    this.radius = flowRadius(end, limit);
    this.tap = end.tap?.bus === end.bus ? end.tap : undefined;
    this.farRow = this.tap ? terms.layout.voltageRow(this.tap.far) : NONE;
    addComplex(terms.row, row, this.tap?.setting.row, -2 * this.flow[0], -2 * this.flow[1]);
    terms.addBranchEnd(row, end, times(end.mutual, this.turn));
    addComplex(terms.row, row, terms.layout.voltage[end.bus]?.row, exponent * this.flow[0], exponent * this.flow[1]);
  }

  usage(rows: Intervals, pair?: PairBound): number {
    return 1 + (this.largestFlow(rows, pair) - this.radius) / this.headroom;
  }

  /** Per pair of neighbouring directions: the furthest that their corner reaches in any direction between them. */
  facets(rows: Intervals, pair: PairBound): Facet[] {
    const { row, headroom } = this;
    const radius = this.radius - this.spare(rows);
    const factors = this.factors(rows);
    const heights = DIRECTIONS.map((direction) => this.support(direction, rows, factors, pair));
    return DIRECTIONS.map((one, i) => {
      const next = (i + 1) % DIRECTIONS.length;
      const other = DIRECTIONS[next];
      const x = heights[i] * other[1] - heights[next] * one[1];
      const y = heights[next] * one[0] - heights[i] * other[0];
      // The corner is p·one + q·other. Outside their cone, the nearer edge reaches furthest.
      let p = x * other[1] - y * other[0];
      let q = y * one[0] - x * one[1];
      if (p <= 0 || q <= 0) {
        p = Number(heights[i] / Math.hypot(...one) >= heights[next] / Math.hypot(...other));
        q = 1 - p;
      }
      const length = Math.hypot(p * one[0] + q * other[0], p * one[1] + q * other[1]);
      const weighed = ([a, b]: Complex, weight: number): Facet['pairs'] =>
        weight > 0 ? [[row, (a * weight) / length / headroom, row + 1, (b * weight) / length / headroom]] : [];
      return {
        usage: 1 + ((p * heights[i] + q * heights[next]) / length - radius) / headroom,
        pairs: [...weighed(one, p), ...weighed(other, q)],
      };
    });
  }

  allowance(rows: Intervals): (a: number, b: number, height: number) => number {
    const { gainHigh, leastFactor } = this.factors(rows);
    const radius = this.radius - this.spare(rows);
    return (a, b, height) => {
      const along = a * this.flow[0] + b * this.flow[1];
      return (height * radius - along * (along > 0 ? 1 : leastFactor)) / gainHigh;
    };
  }

  private factors({ lower, upper }: Intervals): Factors {
    const xLow = this.endOfX(lower, upper);
    const xHigh = this.endOfX(upper, lower);
    const gainLow = Math.exp(xLow);
    const gainHigh = Math.exp(xHigh);
    const leastFactor = Math.min(gainLow * (1 - xLow), gainHigh * (1 - xHigh));
    return { gainLow, gainHigh, leastFactor };
  }

  /** Behind a tap changer, δρ - δτ is its own row plus the other end's δρ, which is the closer bound. */
  private endOfX(side: Float64Array, opposite: Float64Array): number {
    const { voltageRow, exponent, tap, farRow } = this;
    if (!tap) return exponent * at(side, voltageRow);
    return 2 * (side[tap.hyperbolic.ratio] + at(side, farRow)) + (exponent - 2) * at(opposite, voltageRow);
  }

  /** An admittance before the tap changer draws with e^x·e^(2δτ), where the form above has it draw with e^x. */
  private spare(rows: Intervals): number {
    const { tap, vm } = this;
    if (!tap) return 0;
    const { row } = tap.setting;
    const change = Math.max(Math.expm1(2 * rows.upper[row]), -Math.expm1(2 * rows.lower[row]));
    return Math.hypot(...tap.outside) * vm ** 2 * this.factors(rows).gainHigh * change;
  }

  /** An upper bound on d·conj(S), in the direction d. */
  private support(direction: Complex, { lower, upper }: Intervals, factors: Factors, pair?: PairBound): number {
    const { row, flow } = this;
    const a = direction[0];
    const b = direction[1];
    const along = a * flow[0] + b * flow[1];
    const change = pair
      ? pair(row, a, row + 1, b)
      : a * (a > 0 ? upper : lower)[row] + b * (b > 0 ? upper : lower)[row + 1];
    return along * (along > 0 ? 1 : factors.leastFactor) + change * (change > 0 ? factors.gainHigh : factors.gainLow);
  }

  /** An upper bound on |S|. If S lies between directions d and d', then |S|² ≤ S·(the corner of their support lines). */
  largestFlow(rows: Intervals, pair?: PairBound): number {
    const factors = this.factors(rows);
    const directions = pair ? DIRECTIONS : AXES;
    let previous = directions[directions.length - 1];
    let before = this.support(previous, rows, factors, pair);
    let largest = 0;
    for (const direction of directions) {
      const height = this.support(direction, rows, factors, pair);
      const x = before * direction[1] - height * previous[1];
      const y = height * previous[0] - before * direction[0];
      largest = Math.max(largest, x * x + y * y);
      previous = direction;
      before = height;
    }
    return Math.sqrt(largest) + this.spare(rows);
  }
}
