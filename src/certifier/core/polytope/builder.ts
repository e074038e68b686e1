/*
 * The paper's Theorem 2. Take any bounds ℓ on the state that meet the limits, and any ranges of the inputs. They enclose
 * the remainders, whose part τ of each row is then known. Every input whose linear response stays within ℓ - τ on each
 * state row, and within the limits less τ on each output, is secure. So ℓ and the ranges are all there is to choose.
 */
import type { Covariance, RowMoments } from '../covariance.js';
import { findWeights } from '../proof/contraction.js';
import type { Rigour } from '../proof/coupling.js';
import type { SelfMap } from '../proof/self-map.js';
import type { Enclosure } from '../proof/trial.js';
import { bySide, copyIntervals, intervals, SIDES, type Intervals } from '../system.js';
import { costAt } from './cost.js';
import { LEAST_DEVIATION, type RowFace } from './face.js';
import { DIAMOND, faceCost, Circle, type Corners } from './circle.js';

/** What a polytope is built from. */
export interface Plan {
  /** The inputs' deviations are multiplied by this. */
  readonly scale: number;
  /** How many of those deviations each side should lie from 0, if no limit is nearer: state rows, and then inputs. */
  readonly wishes: Intervals;
  readonly corners: readonly Corners[];
  /** Of a similar plan, to start from. */
  readonly bounds?: Intervals;
  readonly weights?: Float64Array;
}

export interface Polytope extends Plan, Enclosure {
  readonly bounds: Intervals;
  readonly weights: Float64Array;
  readonly inputs: Intervals;
  /** The state rows' come first, in order. */
  readonly faces: readonly RowFace[];
  /** Per row: more than the checker can lose by rounding. */
  readonly slack: Float64Array;
  /** The sum of the costs of all sides, except where an input meets its cap. */
  readonly cost: number;
}

/** In standard deviations: where a side lies that nothing limits. */
export const FAR = 100;
/** In p.u. or radians. A row that cannot move gets this much, so that rounding in a user's solver does not break it. */
const LEAST_SIDE = 1e-9;
/** Each iterate of the bounds leaves τ this much room to grow, and the iteration ends when it has grown less. */
const CUSHION = 0.004;
const MOST_STEPS = 25;
/** A circle that costs less than this share of the whole is left as it is. */
const NEGLIGIBLE = 1e-4;

export class PolytopeBuilder {
  /** The standard deviation of each state row, and then of each input. */
  readonly deviations: Float64Array;
  /** The latest bounds that had no weights. */
  unweighted?: Intervals;
  private readonly moments: RowMoments;
  /** The outputs that have a limit of their own. */
  private readonly outputs: readonly number[];

  /** The map must be about u = 0. `caps` are finite. */
  constructor(
    readonly map: SelfMap,
    readonly covariance: Covariance,
    readonly caps: Intervals,
  ) {
    const { stateRows, jointLimits, limits } = map.expansion;
    this.moments = covariance.ofRows(map.toInputs);
    this.deviations = Float64Array.from({ length: stateRows + covariance.sigmas.length }, (_, k) =>
      k < stateRows ? this.deviationOf(k) : covariance.sigmas[k - stateRows],
    );
    const joint = new Set(jointLimits.flatMap(({ row }) => [row, row + 1]));
    this.outputs = [...limits.upper.keys()].filter((row) => row >= stateRows && !joint.has(row));
  }

  /** Every side at the same number of standard deviations. */
  evenPlan(scale: number, wish: number): Plan {
    const corners = this.map.expansion.jointLimits.map(() => DIAMOND);
    return { scale, wishes: bySide(() => this.deviations.map(() => wish)), corners };
  }

  /** Undefined if the remainders leave some face no room, or the bounds have no weights. `movesCorners` moves the corners on each circle to suit. */
  build(plan: Plan, rigour: Rigour, movesCorners: boolean): Polytope | undefined {
    const { map, caps, deviations } = this;
    const { stateRows, limits, jointLimits } = map.expansion;
    const { scale, wishes } = plan;
    const wished = bySide((side) => wishes[side].map((wish, k) => wish * scale * deviations[k]));
    const inputs = {
      lower: caps.lower.map((cap, i) => Math.max(cap, -wished.lower[stateRows + i])),
      upper: caps.upper.map((cap, i) => Math.min(cap, wished.upper[stateRows + i])),
    };
    map.setInputs(inputs);
    const bounds = plan.bounds ? copyIntervals(plan.bounds) : intervals(limits.upper.length);
    const rest = this.settle(wished, bounds, rigour);
    if (!rest) return undefined;
    // A large system's sweep is sharp only for weights like the bounds.
    const weights = findWeights(map, bounds, rigour, map.isWhole ? plan.weights : undefined);
    if (typeof weights === 'number') {
      this.unweighted = bounds;
      return undefined;
    }

    const faces: RowFace[] = [];
    const addFace = (row: number, lower: number, upper: number): void =>
      void faces.push({
        row,
        deviation: this.deviationOf(row),
        lower: lower - rest.lower[row],
        upper: upper - rest.upper[row],
      });
    for (let row = 0; row < stateRows; row++) addFace(row, bounds.lower[row], bounds.upper[row]);
    for (const row of this.outputs) {
      const far = FAR * scale * this.deviationOf(row) + 20 * map.room[row] + LEAST_SIDE;
      addFace(
        row,
        Math.max(limits.lower[row], rest.lower[row] - far),
        Math.min(limits.upper[row], rest.upper[row] + far),
      );
    }
    const others = faces.reduce((sum, face) => sum + faceCost(face, scale), 0) + this.inputCost(inputs, scale);

    const circles = jointLimits.map((limit) => new Circle(limit, this.moments, bounds, rest));
    const costs = circles.map((circle, k) => circle.cost(plan.corners[k], scale));
    const corners = [...plan.corners];
    let cost = others;
    // The dearest go first, so that the whole is soon known and the rest can be left early.
    for (const k of [...costs.keys()].sort((a, b) => costs[b] - costs[a])) {
      if (movesCorners) corners[k] = circles[k].improve(corners[k], scale, NEGLIGIBLE * cost);
      cost += corners[k] === plan.corners[k] ? costs[k] : circles[k].cost(corners[k], scale);
    }
    circles.forEach((circle, k) => faces.push(...circle.faces(corners[k])));

    const slack = map.room.map((room) => 2 * room);
    if (!faces.every((face) => Math.min(face.upper, -face.lower) > 2 * slackOf(face, slack))) return undefined;
    return { scale, wishes, corners, bounds, weights, inputs, faces, slack, cost };
  }

  /**
   * Iterates ℓ = wished + τ(ℓ), within the limits, and returns τ of the last iterate. Any ℓ gives a true polytope, so
   * convergence only decides how near the faces come to the wishes.
   */
  private settle(wished: Intervals, bounds: Intervals, rigour: Rigour): Intervals | undefined {
    const { map } = this;
    const { stateRows, limits } = map.expansion;
    const rest = intervals(limits.upper.length);
    for (let count = 1; map.apply(bounds, rest, rigour); count++) {
      // The checker meets its rounding twice more than in a box: in the row, and in the face's own equations.
      map.room.forEach((room, row) => {
        rest.lower[row] -= 2 * room;
        rest.upper[row] += 2 * room;
      });
      const next = copyIntervals(bounds);
      let settled = true;
      for (const side of SIDES) {
        const sign = side === 'upper' ? 1 : -1;
        const own = bounds[side];
        const taken = rest[side];
        const wish = wished[side];
        const limit = limits[side];
        const out = next[side];
        for (let row = 0; row < stateRows; row++) {
          const part = sign * taken[row];
          const least = wish[row] + part + 20 * map.room[row] + LEAST_SIDE;
          const wanted = Math.min(least + CUSHION * part, sign * limit[row]);
          if (!(wanted > 0)) return undefined;
          if (Math.abs(wanted - sign * own[row]) > CUSHION * (part + wish[row]) + LEAST_SIDE / 2) settled = false;
          out[row] = sign * wanted;
        }
      }
      if (settled || count === MOST_STEPS) return rest;
      for (const side of SIDES) bounds[side].set(next[side]);
    }
    return undefined;
  }

  private inputCost(inputs: Intervals, scale: number): number {
    const { caps, covariance } = this;
    const ofSide = (side: keyof Intervals): number =>
      inputs[side].reduce(
        (sum, end, i) => sum + (end === caps[side][i] ? 0 : costAt(Math.abs(end) / (scale * covariance.sigmas[i]))),
        0,
      );
    return ofSide('lower') + ofSide('upper');
  }

  private deviationOf(row: number): number {
    return Math.sqrt(this.moments.variance[row]) + LEAST_DEVIATION;
  }
}

/** How far the checker's linear part may be from the face's own. */
export function slackOf({ row, direction }: RowFace, slack: Float64Array): number {
  return direction ? Math.abs(direction[0]) * slack[row] + Math.abs(direction[1]) * slack[row + 1] : slack[row];
}
