/*
 * The convex step: maximise the objective subject to G·sides ≤ 1 and 0 ≤ sides ≤ most, where G ≥ 0.
 *
 * A primal-dual interior-point method on x = sides / most. The Hessian H has one 2×2 block per input, so each Newton
 * step needs only the matrix G H⁻¹ Gᵀ, whose size is the number of constraints.
 */
import { checkTime } from '../deadline.js';
import { addMultiple, dot, solveGram } from '../dense.js';
import type { Measure, Sides } from './measure.js';

/** On the duality gap, as the relative growth of the whole box that would be worth as much. */
const TOLERANCE = 2e-6;
const MOST_STEPS = 120;
const CENTRING = 0.15;
const TO_BOUNDARY = 0.95;

/** `near` is a guess at the answer. It need not be feasible. Throws OutOfTime at the deadline. */
export function maximise(
  measure: Measure,
  constraints: readonly Float64Array[],
  most: Sides,
  near: Sides,
  deadline: number = Infinity,
): Sides {
  const rows = constraints.map((row) => row.map((value, j) => value * most[j]));
  const guess = near.map((side, j) => Math.min(side / most[j] || 0, 1));
  const method = new InteriorPoint(measure, rows, most, interior(rows, guess));
  for (let steps = 0; steps < MOST_STEPS && method.step(); steps++) checkTime(deadline);
  return method.sides;
}

/** Mostly `near`, and partly a point at which every side has an equal share of its tightest constraint. */
function interior(rows: readonly Float64Array[], near: Float64Array): Float64Array {
  const load = (x: Float64Array): number => rows.reduce((most, row) => Math.max(most, dot(row, x)), 1);
  const fair = near.map((_, j) => 1 / rows.reduce((most, row) => Math.max(most, row[j]), 1));
  const nearLoad = load(near);
  const fairLoad = load(fair);
  return near.map((value, j) => (0.7 * value) / nearLoad + (0.2 * fair[j]) / fairLoad);
}

class InteriorPoint {
  /** The distances to x = 0, then to x = 1, then to each constraint. */
  private readonly slack: Float64Array;
  private readonly dual: Float64Array;

  constructor(
    private readonly measure: Measure,
    private readonly rows: readonly Float64Array[],
    private readonly most: Sides,
    start: Float64Array,
  ) {
    this.slack = Float64Array.from([...start, ...start.map((x) => 1 - x), ...rows.map((row) => 1 - dot(row, start))]);
    this.dual = this.slack.map((slack) => 1 / (this.slack.length * slack));
  }

  get sides(): Sides {
    return this.most.map((most, j) => most * this.slack[j]);
  }

  /** False once there is nothing more to gain. */
  step(): boolean {
    const { slack, dual, rows, most, sides } = this;
    const size = most.length;
    const { unit, slope, bend, cross } = this.measure.derivatives(sides);
    if (!(unit > 0) || this.measure.value(sides) >= this.measure.enough) return false;
    const gradient = slope.map((value, j) => (value * most[j]) / unit);
    const gap = dot(slack, dual);
    const residual = this.less(gradient, dual).reduce((sum, value, j) => sum + Math.abs(value) * slack[j], 0);
    if (gap + residual < TOLERANCE) return false;
    // While the objective's curvature keeps Newton's steps short, the barrier must not run ahead of them.
    const target = Math.max(CENTRING * gap, 0.1 * residual) / slack.length;

    const factor = new Blocks(
      bend.map((value, j) => (value * most[j] ** 2) / unit),
      cross.map((value, i) => (value * most[2 * i] * most[2 * i + 1]) / unit),
      most.map((_, j) => dual[j] / slack[j] + dual[size + j] / slack[size + j]),
    );
    const scaledRows = rows.map((row) => factor.forward(row));
    const barrier = slack.map((value) => target / value);
    const move = factor.forward(this.less(gradient, barrier));
    const pressure = Float64Array.from(scaledRows, (row) => dot(row, move));
    const diagonal = pressure.map((_, r) => slack[2 * size + r] / dual[2 * size + r]);
    solveGram(scaledRows, diagonal, pressure);
    scaledRows.forEach((row, r) => addMultiple(move, -pressure[r], row));
    factor.backward(move);

    const slackMove = Float64Array.from([...move, ...move.map((x) => -x), ...rows.map((row) => -dot(row, move))]);
    const dualMove = dual.map((value, c) => (target - value * slackMove[c]) / slack[c] - value);
    if (!dualMove.every(Number.isFinite)) return false;
    addMultiple(slack, stepLength(slack, slackMove), slackMove);
    addMultiple(dual, stepLength(dual, dualMove), dualMove);
    return true;
  }

  /** The gradient, less the constraints' normals times these multipliers. */
  private less(gradient: Float64Array, multipliers: Float64Array): Float64Array {
    const size = gradient.length;
    const rest = gradient.map((value, j) => value + multipliers[j] - multipliers[size + j]);
    this.rows.forEach((row, r) => addMultiple(rest, -multipliers[2 * size + r], row));
    return rest;
  }
}

function stepLength(values: Float64Array, move: Float64Array): number {
  return values.reduce(
    (length, value, c) => (move[c] < 0 ? Math.min(length, (-TO_BOUNDARY * value) / move[c]) : length),
    1,
  );
}

/** The Cholesky factor L of a matrix of 2×2 blocks plus a diagonal. */
class Blocks {
  private readonly pivots: Float64Array;
  private readonly below: Float64Array;

  constructor(bend: Float64Array, cross: Float64Array, diagonal: Float64Array) {
    this.pivots = new Float64Array(bend.length);
    this.below = cross.map((value, i) => {
      const first = (this.pivots[2 * i] = Math.sqrt(bend[2 * i] + diagonal[2 * i]));
      // The volume's block is singular, so rounding could take the difference below 0.
      this.pivots[2 * i + 1] = Math.sqrt(Math.max(bend[2 * i + 1] - (value / first) ** 2, 0) + diagonal[2 * i + 1]);
      return value / first;
    });
  }

  /** L⁻¹·vector */
  forward(vector: Float64Array): Float64Array {
    const { pivots, below } = this;
    const out = new Float64Array(vector.length);
    for (let j = 0; j < out.length; j += 2) {
      out[j] = vector[j] / pivots[j];
      out[j + 1] = (vector[j + 1] - below[j >> 1] * out[j]) / pivots[j + 1];
    }
    return out;
  }

  /** L⁻ᵀ·vector, in place. */
  backward(vector: Float64Array): void {
    const { pivots, below } = this;
    for (let j = 0; j < vector.length; j += 2) {
      vector[j + 1] /= pivots[j + 1];
      vector[j] = (vector[j] - below[j >> 1] * vector[j + 1]) / pivots[j];
    }
  }
}
