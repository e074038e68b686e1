/*
 * Each limit's usage to first order in the sides of the box, if the centre keeps its place in the box. Moving one side
 * moves both the middle and the radius by half as much. The slope by the radius is |B| plus the adjoint's feedback. The
 * slope by the middle is B plus a drift, because B itself changes with the centre.
 */
import { Arena } from '../../../linalg/arena.js';
import { SparseLu } from '../../../linalg/lu.js';
import { checkTime } from '../deadline.js';
import { addMultiple, dot } from '../dense.js';
import { Columns } from '../proof/columns.js';
import { InputResponse } from '../proof/response.js';
import type { SelfMap } from '../proof/self-map.js';
import { copyIntervals, intervals, type Facet, type Intervals, type SolvedPoint } from '../system.js';
import { Adjoint, type Weights } from './adjoint.js';
import { Curvature } from './curvature.js';
import { placementOf, type Fit, type Fitter, type Placement } from './fit.js';

/** Per input. */
interface Gradient {
  readonly byRadius: Float64Array;
  readonly byMiddle: Float64Array;
}

/** The change of each row's linear spread when the centre moves by `move`. */
interface Drift {
  readonly move: Float64Array;
  readonly change: Float64Array;
}

/** Beyond this many inputs, drifts are measured for groups of them. */
const MOST_DRIFTS = 8;
/** Drifts only correct the bounds' feedback. Below this gain, they are not worth their power flows to a rough search. */
const SMALL_FEEDBACK = 0.3;
/** As a share of the box's radius. */
const DRIFT_STEP = 0.01;
/** How many entries of B are read for one slope, and the least number of its rows. */
const READ_ENTRIES = 1e5;
const FEWEST_ROWS = 48;

export class Slopes {
  /** The constraint that the bounds do not run away. */
  readonly solvability: Float64Array;
  private readonly adjoint: Adjoint;
  private readonly curvature: Curvature;
  private readonly radii: Float64Array;
  private readonly placement: Placement;
  /** σ at the fitted box. */
  readonly linear: Intervals;
  /** |B|·radii */
  private readonly spread: Float64Array;
  private readonly drifts: Drift[];

  private constructor(
    readonly fitter: Fitter<SolvedPoint>,
    readonly map: SelfMap,
    readonly fit: Fit,
  ) {
    const { box, bounds } = fit;
    const { factors } = fitter.search;
    this.radii = box.radii();
    this.placement = placementOf(fit);
    this.linear = copyIntervals(map.linear);
    this.spread = this.spreadOf(map.toInputs);
    this.adjoint = new Adjoint(map, factors, bounds, box);
    this.curvature = new Curvature(map, factors);
    const negligible = fitter.isRough ? SMALL_FEEDBACK : 0;
    const { gain, weights } = this.adjoint.dominant(negligible);
    this.drifts = gain < negligible ? [] : this.measureDrifts(weights);

    const { byRadius, byMiddle } = this.through(weights);
    const whole = dot(byRadius, this.radii);
    // In one dimension ℓ = σ + κℓ² has a solution while σ ≤ 1/4κ. The gain is 2κℓ, so σ has used gain·(2 - gain) of that.
    const usage = fit.obstacle === 'solvability' || gain > 1 ? 1 : gain * (2 - gain);
    const scaled = (slope: Float64Array): Float64Array =>
      slope.map((value) => (whole > 0 ? (value * usage) / whole : 0));
    this.solvability = this.constraint(usage, scaled(byRadius), scaled(byMiddle));
  }

  /** Undefined if the Jacobian at the box's centre is singular. */
  static async at<P extends SolvedPoint>(fitter: Fitter<P>, fit: Fit<P>): Promise<Slopes | undefined> {
    const map = await fitter.mapOf(fit);
    return map && new Slopes(fitter, map, fit);
  }

  /** The row g ≥ 0 for which g·sides ≤ 1 keeps this facet's usage, as it is at the fitted box, below 1. */
  limit({ usage, pairs }: Facet): Float64Array {
    checkTime(this.fitter.search.deadline);
    const direct = intervals(this.spread.length);
    for (const [first, a, second, b] of pairs) {
      (a > 0 ? direct.upper : direct.lower)[first] += Math.abs(a);
      (b > 0 ? direct.upper : direct.lower)[second] += Math.abs(b);
    }
    const { byRadius, byMiddle } = this.through(this.adjoint.feedback(direct));
    for (const [first, a, second, b] of pairs) {
      const weights = new Float64Array(this.spread.length);
      weights[first] += a;
      weights[second] += b;
      const slope = this.map.toInputs.weigh(weights);
      addMultiple(byRadius, 1, slope.map(Math.abs));
      addMultiple(byMiddle, 1, slope);
      const toCorner = slope.map((value, i) => (Math.sign(value) - this.placement[i]) * this.radii[i]);
      this.addDrift({ byRadius, byMiddle }, this.curvature.slopeChange(weights, toCorner));
    }
    return this.constraint(usage, byRadius, byMiddle);
  }

  private constraint(usage: number, byRadius: Float64Array, byMiddle: Float64Array): Float64Array {
    // Cutting a side back never strains a limit, whatever the estimates say.
    const slope = this.fit.sides.map((_, j) => Math.max(byRadius[j >> 1] + (j % 2 ? 1 : -1) * byMiddle[j >> 1], 0) / 2);
    const room = Math.max(1 - usage, 0) + dot(slope, this.fit.sides);
    return slope.map((value) => (room > 0 ? value / room : 0));
  }

  /** The slopes of the weighted sum of σ. */
  private through(weights: Weights): Gradient {
    const both = weights.upper.map((weight, row) => weight + weights.lower[row]);
    const spread = dot(both, this.spread);
    // A centre off the middle is further from one side, so σ is larger than the spread there.
    const stretch =
      spread > 0 ? (dot(weights.upper, this.linear.upper) - dot(weights.lower, this.linear.lower)) / spread : 1;
    const sizes = this.weighRows(both);
    const slopes = {
      byRadius: sizes.map((size, i) => stretch * size + weights.inputs[i]),
      byMiddle: sizes.map(() => 0),
    };
    // C changes with the centre much as B does, so the whole of each bound drifts and not only σ.
    const whole = this.adjoint.measure(weights) / spread;
    for (const { move, change } of spread > 0 ? this.drifts : []) {
      // The inputs that moved together share their drift by their sizes.
      const length = move.reduce((sum, step, i) => sum + Math.abs(step) * sizes[i], 0);
      const rate = length > 0 ? (whole * dot(both, change)) / length : 0;
      const byCentre = move.map((step, i) => rate * Math.sign(step) * sizes[i]);
      this.addDrift(slopes, byCentre);
    }
    return slopes;
  }

  /** Adds a slope by the centre, which moves with the middle and, if it is off the middle, with the radius. */
  private addDrift({ byRadius, byMiddle }: Gradient, byCentre: Float64Array): void {
    byCentre.forEach((slope, i) => {
      byMiddle[i] += slope;
      byRadius[i] += this.placement[i] * slope;
    });
  }

  /** |B|ᵀ·weights, from the heaviest rows, scaled up to stand for all. */
  private weighRows(weights: Float64Array): Float64Array {
    const sum = new Float64Array(this.radii.length);
    const heft = weights.map((weight, row) => weight * this.spread[row]);
    const count = Math.max(FEWEST_ROWS, Math.floor(READ_ENTRIES / sum.length));
    const least = count < heft.length ? heft.toSorted()[heft.length - count] : 0;
    let read = 0;
    let all = 0;
    heft.forEach((value, row) => {
      all += value;
      if (value < least || weights[row] === 0) return;
      read += value;
      const slope = this.map.toInputs.row(row);
      for (let i = 0; i < sum.length; i++) sum[i] += weights[row] * Math.abs(slope[i]);
    });
    return read > 0 ? sum.map((value) => (value * all) / read) : sum;
  }

  /** Within a group, every input moves the way that feeds the dominant mode, so that their effects do not cancel. */
  private measureDrifts(mode: Weights): Drift[] {
    const { radii, spread } = this;
    const { system } = this.fitter;
    const { centre } = this.fit;
    const toward = this.map.toInputs.weigh(mode.upper.map((weight, row) => weight - mode.lower[row]));
    const groups = radii.length <= MOST_DRIFTS ? radii.length : MOST_DRIFTS / 2;
    const lu = new SparseLu(this.map.expansion.jacobian);
    const arena = Arena.borrow();
    const drifts = Array.from({ length: groups }).flatMap((_, group) => {
      const move = radii.map((radius, i) =>
        Math.floor((i * groups) / radii.length) === group ? (toward[i] < 0 ? -DRIFT_STEP : DRIFT_STEP) * radius : 0,
      );
      const input = centre.input.map((value, i) => value + move[i]);
      const point = system.solve(input, centre);
      const expansion = point && system.expand(point);
      if (!expansion || !lu.factor(expansion.jacobian.values)) return [];
      arena.reset();
      return [
        {
          move,
          change: this.spreadOf(new InputResponse(expansion, new Columns(arena, expansion, lu))).map(
            (value, row) => value - spread[row],
          ),
        },
      ];
    });
    arena.giveBack();
    return drifts;
  }

  private spreadOf(B: InputResponse): Float64Array {
    checkTime(this.fitter.search.deadline);
    const [factor, spread] = B.spread(this.radii);
    return spread.map((value) => factor * value);
  }
}
