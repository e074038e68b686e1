// The solutions x of the power flow as the schedule moves along `from + t·change`, while no mode changes.
//
// Length is measured by |dx|² + (weight·dt)², with the weight set so that x and t start out equally fast. The predictor
// follows the unit tangent n. The corrector keeps to the plane across n: with a = J⁻¹·mismatch and b = dx/dt,
//   δt = -(n_x·a) / (n_x·b + weight²·n_t)        δx = a + δt·b
// which stays regular at the nose, where J does not, and needs only the power flow's own factors.
import { REFERENCE } from '../../src/network/network.js';
import { holdsVoltage } from '../../src/solver/control.js';
import type { NewtonSolver } from '../../src/solver/newton.js';
import { assignState, type Schedule } from '../../src/solver/state.js';
import { emptySchedule, moveSchedule } from '../probe/schedule.js';
import { dot, isPositive, largest, mix } from '../probe/vectors.js';
import { type Knot, parameterBetween, type Position } from './knot.js';
import type { Switch, Switches } from './switches.js';

/** What the corrector holds in place: the distance along the last tangent, t, or a gauge at the end of its range. */
export type Hold = 'distance' | 't' | Switch;

/** Largest mismatch, in p.u. */
export const TOLERANCE = 1e-10;
/** The most that a predictor may change a voltage magnitude, relatively, or the angle across a branch. */
export const VOLTAGE_STEP = 0.05;
const ANGLE_STEP = 0.2;
const MAX_CORRECTIONS = 14;

/** Predicts, corrects and measures. Which steps to take is up to `Curve`. */
export class Arc {
  /** At the position that was last placed or corrected. */
  readonly schedule: Schedule;
  change: Schedule;
  weight: number = 1;
  private from: Schedule;
  private tolerancePerT: number = 0;
  private readonly kind: Uint8Array;
  /** dx/dt where the solver was last linearised. */
  private readonly slope: Float64Array;
  private readonly residual: Float64Array;

  constructor(
    private readonly solver: NewtonSolver,
    private readonly switches: Switches,
  ) {
    this.kind = solver.grid.network.buses.kind;
    this.slope = new Float64Array(solver.size);
    this.residual = new Float64Array(solver.size);
    this.schedule = this.from = this.change = emptySchedule(solver.grid.network);
  }

  /** Starts from `knot`, a solution of `from`. `end` gives the length of a change that moves nothing. */
  start(knot: Knot, from: Schedule, change: Schedule, end: number): boolean {
    this.from = from;
    this.change = change;
    this.tolerancePerT = 0.1 * TOLERANCE * Math.max(largest(change.p), largest(change.q));
    if (!this.takeUp(knot)) return false;
    // The set points count too, so that a change that moves nothing else still has a length.
    this.weight = Math.sqrt(dot(this.slope, this.slope) + dot(change.vm, change.vm)) || 1 / end;
    this.orient(knot, 1);
    return true;
  }

  /** Readies the solver to go on from a solution that no step has just found. */
  takeUp(knot: Knot): boolean {
    this.place(knot);
    if (this.switches.size > 0) this.solver.mismatch(this.schedule, knot.state, this.residual);
    return this.linearise(knot);
  }

  /** Brings `schedule`, and the position's set points, to its t. */
  place({ state, t }: Position): void {
    const { kind } = this;
    moveSchedule(this.from, this.change, t, this.schedule);
    for (let k = 0; k < kind.length; k++) if (holdsVoltage(kind, state.mode, k)) state.vm[k] = this.schedule.vm[k];
  }

  /** At the position that was last placed. */
  linearise({ state }: Position): boolean {
    const { kind } = this;
    if (!this.solver.linearise(state, this.schedule)) return false;
    this.solver.tangent(this.change, this.slope);
    this.switches.linearise(state, this.slope, this.change);
    // Where the voltage is held this unknown is the reactive output, which does not count toward the arc length.
    for (let k = 0; k < kind.length; k++) if (holdsVoltage(kind, state.mode, k)) this.slope[2 * k + 1] = 0;
    return true;
  }

  /** Gives the knot that was last linearised its tangent, along which t changes with `sign`. */
  orient(knot: Knot, sign: number): void {
    const { slope } = this;
    knot.rate = sign / Math.sqrt(dot(slope, slope) + this.weight ** 2);
    this.switches.read(knot, this.schedule);
    for (let i = 0; i < slope.length; i++) knot.tangent[i] = knot.rate * slope[i];
  }

  predict(origin: Knot, distance: number, out: Position): void {
    assignState(out.state, origin.state);
    this.solver.advance(out.state, origin.tangent, distance);
    out.t = origin.t + distance * origin.rate;
    this.place(out);
  }

  /** Cubic Hermite interpolation. */
  blend(a: Knot, b: Knot, fraction: number, out: Position): void {
    const length = this.distance(a, b);
    const share = fraction * fraction * (3 - 2 * fraction);
    out.state.mode.set(a.state.mode);
    for (const part of ['vm', 'va', 'imbalance', 'settings'] as const)
      mix(a.state[part], b.state[part], share, out.state[part]);
    this.solver.advance(out.state, a.tangent, length * fraction * (1 - fraction) ** 2);
    this.solver.advance(out.state, b.tangent, -length * fraction * fraction * (1 - fraction));
    out.t = parameterBetween(a, b, length, fraction);
    this.place(out);
  }

  /** Moves a position near a step from `origin` onto the curve. It factorises again only if convergence slows. */
  correct(origin: Knot, position: Position, hold: Hold): boolean {
    const { solver, slope, residual, switches } = this;
    const tolerance = TOLERANCE + this.tolerancePerT * Math.abs(position.t);
    for (let count = 0, before = Infinity, first = 0; count < MAX_CORRECTIONS; count++) {
      const mismatch = solver.mismatch(this.schedule, position.state, residual);
      // A predictor can solve the power flow and still be short of its switch.
      const arrived = typeof hold === 'string' || (count > 0 && switches.isAt(hold, position.state, this.schedule));
      if (mismatch <= tolerance && arrived) return isPositive(position.state.vm);
      if (count === 0) first = mismatch;
      if (mismatch === Infinity || (count > 3 && mismatch > first)) return false;
      if (mismatch > 0.2 * before && !this.linearise(position)) return false;
      before = mismatch;
      solver.solveLinear(residual);
      const shift = this.shiftFor(origin, position, hold);
      for (let i = 0; i < residual.length; i++) residual[i] += shift * slope[i];
      solver.advance(position.state, residual, 1);
      position.t += shift;
      this.place(position);
    }
    return false;
  }

  /** Corrects a knot, and gives it the tangent that points away from `origin`. */
  settle(origin: Knot, knot: Knot, hold: Hold): boolean {
    if (!this.correct(origin, knot, hold) || !this.linearise(knot)) return false;
    this.orient(knot, Math.sign(this.alongTangent(origin)));
    return true;
  }

  distance({ state: a, t: aT }: Knot, { state: b, t: bT }: Knot): number {
    const { kind } = this;
    let sum = (this.weight * (aT - bT)) ** 2;
    for (let k = 0; k < kind.length; k++)
      sum += (a.va[k] - b.va[k]) ** 2 + (holdsVoltage(kind, a.mode, k) ? 0 : (a.vm[k] - b.vm[k]) ** 2);
    for (let g = 0; g < a.imbalance.length; g++) sum += (a.imbalance[g] - b.imbalance[g]) ** 2;
    for (const d of this.solver.devices.unknowns) sum += (a.settings[d] - b.settings[d]) ** 2;
    return Math.sqrt(sum);
  }

  longestPrediction({ state, tangent, rate }: Knot): number {
    const { kind } = this;
    const { from, to } = this.solver.grid.network.branches;
    let voltage = 0;
    for (let k = 0; k < kind.length; k++) {
      const change = holdsVoltage(kind, state.mode, k) ? rate * this.change.vm[k] : tangent[2 * k + 1];
      voltage = Math.max(voltage, Math.abs(change) / state.vm[k]);
    }
    let angle = 0;
    for (let l = 0; l < from.length; l++) {
      const atFrom = kind[from[l]] === REFERENCE ? 0 : tangent[2 * from[l]];
      angle = Math.max(angle, Math.abs(atFrom - (kind[to[l]] === REFERENCE ? 0 : tangent[2 * to[l]])));
    }
    return Math.min(VOLTAGE_STEP / voltage, ANGLE_STEP / angle);
  }

  /** The change of t that goes with the Newton step in `residual`. */
  private shiftFor(origin: Knot, { state }: Position, hold: Hold): number {
    if (hold === 't') return 0;
    if (hold !== 'distance') return this.switches.shiftTo(hold, state, this.schedule, this.residual);
    return -dot(origin.tangent, this.residual) / this.alongTangent(origin);
  }

  /** The distance along a knot's tangent per unit of t, where the solver was last linearised. */
  private alongTangent({ tangent, rate }: Knot): number {
    return dot(tangent, this.slope) + this.weight ** 2 * rate;
  }
}
