/*
 * A primal-dual interior point method with Mehrotra's predictor and corrector. Each inequality becomes h + s - e = 0,
 * with a slack s > 0 and an excess e > 0 that is charged at its price. Its multiplier z then lies between 0 and the
 * price, and with w = price - z the central path is
 *
 *     s·z = μ        e·w = μ
 *
 * A hard inequality has no e and no w. The method finds a local optimum at best, and nothing relies on it being right.
 */
import { checkTime } from '../core/deadline.js';
import { addProduct, addTransposedProduct } from '../../linalg/sparse.js';
import type { NewtonSystem } from './newton-system.js';
import type { Evaluation, Point } from './program.js';

interface Optimum extends Point {
  readonly converged: boolean;
}

const MOST_STEPS = 150;
/** From a warm start. One that needs more is slower than a cold one. */
const MOST_WARM_STEPS = 30;
/** On the equations and inequalities, in their own units. */
const FEASIBILITY = 1e-8;
/** On the Lagrangian's gradient beside the largest multiplier, and on the duality gap beside the objective. */
const STATIONARITY = 1e-6;
const GAP = 1e-7;
/** Rounding can keep a point from meeting the three above. One within this factor of them is taken if no better comes. */
const ACCEPTABLE = 30;
/** A step goes this share of the way to the nearest zero of s, e, z or w. */
const TO_BOUNDARY = 0.9995;
const COLD_SLACK = 0.5;
const LEAST_WARM_BARRIER = 1e-6;
const FIRST_SHIFT = 1e-4;
const LARGEST_SHIFT = 1e10;
/** The method gives up after this many steps in a row that are shorter than STALLED_LENGTH. */
const PATIENCE = 12;
const STALLED_LENGTH = 1e-3;

interface NewtonStep {
  /** dx, then dy. */
  readonly main: Float64Array;
  readonly ds: Float64Array;
  readonly de: Float64Array;
  readonly dz: Float64Array;
  /** The longest shares of it that keep the primal and the dual unknowns positive. */
  readonly primal: number;
  readonly dual: number;
}

/** A start with multipliers is taken to be the optimum of a similar program. Throws OutOfTime at the deadline. */
export function minimise(system: NewtonSystem, start: Pick<Point, 'x'> & Partial<Point>, deadline: number): Optimum {
  const path = new Path(system, start);
  let best: { point: Point; error: number } | undefined;
  const mostSteps = start.z ? MOST_WARM_STEPS : MOST_STEPS;
  for (let steps = 0, stalled = 0; steps < mostSteps && stalled < PATIENCE; steps++) {
    checkTime(deadline);
    const error = path.linearise();
    if (error <= (best?.error ?? ACCEPTABLE)) best = { point: path.copy(), error };
    if (!(error > 1)) break;
    const length = path.advance();
    if (length === 0) break;
    stalled = length < STALLED_LENGTH || best ? stalled + 1 : 0;
  }
  return { ...(best?.point ?? path.copy()), converged: best !== undefined };
}

class Path implements Point {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly z: Float64Array;
  private readonly s: Float64Array;
  private readonly e: Float64Array;
  private readonly w: Float64Array;
  private readonly stiffness: Float64Array;
  /** The inequalities in force, and those of them that have a finite price. */
  private readonly rows: number[];
  private readonly elastic: number[];
  private values: Evaluation;
  /** The gradient of the Lagrangian. */
  private imbalance: Float64Array = new Float64Array(0);

  constructor(
    private readonly system: NewtonSystem,
    start: Pick<Point, 'x'> & Partial<Point>,
  ) {
    const { program } = system;
    const { prices } = program;
    this.x = start.x.slice();
    this.y = start.y?.slice() ?? new Float64Array(program.equations);
    [this.z, this.s, this.e, this.w, this.stiffness] = Array.from({ length: 5 }, () => new Float64Array(prices.length));
    this.rows = [...prices.keys()].filter((i) => prices[i] > 0);
    this.elastic = this.rows.filter((i) => prices[i] < Infinity);
    this.values = program.evaluate(this.x);

    const { z, s, e, w, rows } = this;
    const h = this.values.inequalities;
    const before = start.z;
    // The further the program has moved from the one that was solved, the further inside the path is taken up.
    const moved = before && rows.reduce((sum, i) => sum + before[i] * Math.abs(h[i]), 0) / rows.length;
    const barrier = moved === undefined ? 1 : Math.min(Math.max(moved, LEAST_WARM_BARRIER), 1);
    for (const i of rows) {
      s[i] = before
        ? Math.max(Math.abs(h[i]), Math.min(barrier / before[i], Math.sqrt(barrier)))
        : Math.max(-h[i], COLD_SLACK);
      z[i] = Math.min(Math.max(before?.[i] ?? 0, barrier / s[i]), 0.9 * prices[i]);
      w[i] = prices[i] - z[i];
      e[i] = barrier / w[i];
    }
  }

  copy(): Point {
    return { x: this.x.slice(), y: this.y.slice(), z: this.z.slice() };
  }

  /** Assembles the Newton system. Returns the distance from an optimum, in multiples of the tolerances. */
  linearise(): number {
    const { system, rows, s, e, z, w, stiffness } = this;
    const { size, gradient, equations, inequalities, slopes } = this.values;
    let infeasibility = largest(equations);
    for (const i of rows) {
      stiffness[i] = 1 / (s[i] / z[i] + e[i] / w[i]);
      infeasibility = Math.max(infeasibility, inequalities[i] - e[i]);
    }
    system.assemble(this, slopes, stiffness);
    const imbalance = (this.imbalance = gradient.map((value, i) => value + system.pull[i]));
    addTransposedProduct(slopes, z, imbalance);
    system.program.fixed.forEach((fixed, i) => fixed && (imbalance[i] = 0));
    const charged = this.elastic.reduce((sum, i) => sum + e[i] * (z[i] + w[i]), 0);
    return Math.max(
      infeasibility / FEASIBILITY,
      largest(imbalance) / (1 + Math.max(largest(this.y), largest(z))) / STATIONARITY,
      this.gap() / (1 + size + charged) / GAP,
    );
  }

  /** Takes one step, and returns its length as a share of Newton's. */
  advance(): number {
    const predictor = this.predict();
    if (!predictor) return 0;
    const { x, y, s, e, z, w, rows, elastic } = this;
    const gap = this.gap();
    const centring = Math.min(Math.max((this.gap(predictor) / gap) ** 2, 0.01), 0.8);
    // Closing the gap further than the tolerance asks only makes the system stiffer.
    const aim = Math.max(centring * gap, 0.1 * GAP * (1 + this.values.size));
    const barrier = aim / (rows.length + elastic.length);
    let step = this.direction(barrier, predictor);
    // The corrector extrapolates the predictor, and misleads where little of that could be taken.
    if (Math.min(step.primal, step.dual) < 0.5) {
      const plain = this.direction(barrier);
      if (Math.min(plain.primal, plain.dual) > Math.min(step.primal, step.dual)) step = plain;
    }
    const { main, ds, de, dz, primal, dual } = step;
    for (let i = 0; i < x.length; i++) x[i] += primal * main[i];
    for (let i = 0; i < y.length; i++) y[i] += dual * main[x.length + i];
    for (const i of rows) {
      s[i] += primal * ds[i];
      e[i] += primal * de[i];
      z[i] += dual * dz[i];
      w[i] -= dual * dz[i];
    }
    this.values = this.system.program.evaluate(x);
    return primal;
  }

  /** The step toward μ = 0. Where the program curves downward along it, the Hessian is shifted until it does not. */
  private predict(): NewtonStep | undefined {
    const { system, x, y } = this;
    let applied = 0;
    for (let shift = 0; shift <= LARGEST_SHIFT; shift = Math.max(FIRST_SHIFT, 10 * shift)) {
      const isRegular = system.factor(shift - applied);
      applied = shift;
      if (!isRegular) continue;
      const step = this.direction(0);
      // Curvature along the part of the step that only restores the equations does no harm.
      const restoring = this.values.equations.reduce((sum, g, i) => sum - g * (y[i] + step.main[x.length + i]), 0);
      if (system.curvatureAlong(step.main) + Math.abs(restoring) >= 0) return step;
    }
    return undefined;
  }

  /** Newton's step toward this μ, with the second-order terms of `predictor` if there is one. */
  private direction(barrier: number, predictor?: NewtonStep): NewtonStep {
    const { system, x, s, e, z, w, stiffness, rows, elastic } = this;
    const { equations, inequalities, slopes } = this.values;
    const { fixed, longestStep } = system.program;
    const [ds, de, dz] = Array.from({ length: 3 }, () => new Float64Array(z.length));
    // Until dz is known, ds and de hold the s and e that would lie on the path if z stayed as it is.
    for (const i of rows) {
      ds[i] = (barrier - (predictor ? predictor.ds[i] * predictor.dz[i] : 0)) / z[i];
      de[i] = (barrier + (predictor ? predictor.de[i] * predictor.dz[i] : 0)) / w[i];
      dz[i] = stiffness[i] * (inequalities[i] + ds[i] - de[i]);
    }
    const rightSide = new Float64Array(x.length + equations.length);
    addTransposedProduct(slopes, dz, rightSide, -1);
    for (let i = 0; i < x.length; i++) rightSide[i] = fixed[i] ? 0 : rightSide[i] - this.imbalance[i];
    for (let i = 0; i < equations.length; i++) rightSide[x.length + i] = -equations[i];
    const main = system.solve(rightSide);

    const change = new Float64Array(z.length);
    addProduct(slopes, main, change);
    let primal = 1;
    let dual = 1;
    for (const i of rows) {
      dz[i] += stiffness[i] * change[i];
      ds[i] -= s[i] + (s[i] / z[i]) * dz[i];
      de[i] -= e[i] - (e[i] / w[i]) * dz[i];
      if (ds[i] < 0) primal = Math.min(primal, (TO_BOUNDARY * s[i]) / -ds[i]);
      if (dz[i] < 0) dual = Math.min(dual, (TO_BOUNDARY * z[i]) / -dz[i]);
    }
    for (const i of elastic) {
      if (de[i] < 0) primal = Math.min(primal, (TO_BOUNDARY * e[i]) / -de[i]);
      if (dz[i] > 0) dual = Math.min(dual, (TO_BOUNDARY * w[i]) / dz[i]);
    }
    for (let i = 0; i < x.length; i++) primal = Math.min(primal, longestStep[i] / Math.abs(main[i]));
    return { main, ds, de, dz, primal, dual };
  }

  /** Σ s·z + Σ e·w, here or after a step. */
  private gap(step?: NewtonStep): number {
    const { s, e, z, w } = this;
    const { ds = s, de = e, dz = z, primal = 0, dual = 0 } = step ?? {};
    let sum = 0;
    for (const i of this.rows) sum += (s[i] + primal * ds[i]) * (z[i] + dual * dz[i]);
    for (const i of this.elastic) sum += (e[i] + primal * de[i]) * (w[i] - dual * dz[i]);
    return sum;
  }
}

function largest(values: Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}
