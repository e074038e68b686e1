// Follows the solutions x of the power flow as the dispatch moves along `from + t·change`, by pseudo arc length.
//
// Length is measured by |dx|² + (weight·dt)², with the weight set so that x and t start out equally fast. The predictor
// follows the unit tangent n. The corrector keeps to the plane across n: with a = J⁻¹·mismatch and b = dx/dt,
//   δt = -(n_x·a) / (n_x·b + weight²·n_t)        δx = a + δt·b
// which stays regular at the nose, where J does not, and needs only the power flow's own factors.
//
// Where buses switch, the curve is smooth only between switching points. A step keeps its modes and ends at the first
// such point, where the corrector holds that bus at its reactive limit and its set point at once. The curve leaves the
// point in the one direction in which the new mode is consistent. If t falls that way, the voltages slide
// at a fixed t, and the curve ends unless a bus at a limit catches them by taking up its voltage again.
import { type Network, REFERENCE } from '../../src/network/network.js';
import { holdsVoltage, REGULATING } from '../../src/solver/control.js';
import type { NewtonSolver } from '../../src/solver/newton.js';
import { assignState, copyState, type State } from '../../src/solver/state.js';
import { type Dispatch, emptyDispatch, moveDispatch } from './dispatch.js';
import { type Gauged, type Switch, Switches } from './switches.js';
import { dot, isPositive, largest, mix } from './vectors.js';

/** The curve goes on after `moved`, and after a `switch` if `turn` lets it. At a `limit` no mode is consistent beyond. */
export type StepOutcome = 'moved' | 'switch' | 'nose' | 'limit' | 'end' | 'stalled';

export interface Position {
  readonly state: State;
  t: number;
}

/** A solution on the curve. Per unit of arc length, the state changes by `tangent` and t by `rate`. */
interface Knot extends Position, Gauged {
  readonly tangent: Float64Array;
  rate: number;
}

/** What the corrector holds in place: the distance along the last tangent, t, or a gauge at the end of its range. */
type Hold = 'distance' | 't' | Switch;

/** Largest mismatch, in p.u. */
const TOLERANCE = 1e-10;
/** A step aims to turn the tangent by this many radians, and is taken again if it turns twice as far. */
const TURN = 0.2;
/** The most that a predictor may change a voltage magnitude, relatively, or the angle across a branch. */
const VOLTAGE_STEP = 0.05;
const ANGLE_STEP = 0.2;
const MAX_STEPS = 2000;
/** Steps that end at a switching point come on top of those. */
const MAX_SWITCHES_PER_BUS = 8;
const MAX_HALVINGS = 30;
/** As a share of the distance already covered. A shorter step is lost in rounding, and only seems to succeed. */
const SHORTEST_STEP = 1e-9;
const MAX_CORRECTIONS = 14;
/** Two solutions within this arc length are one switching point. */
const SAME_POINT = 1e-8;
/** A slide ends this many p.u. of dispatch past its switch, beyond the solver's tolerance, and this near in voltage. */
const SLIDE_BEYOND = 1e-6;
const LONGEST_SLIDE = 0.1;

export class Curve {
  /** The ends of the latest step. */
  previous: Knot;
  current: Knot;
  /** At the position that was last placed or corrected. */
  readonly dispatch: Dispatch;
  /** The switch that `current` stands before, after a step that gave `switch` or a turn that gave `limit`. */
  reached?: Switch;
  private readonly switches: Switches;
  /** The modes that have been tried at the present t. */
  private readonly tried: Set<string> = new Set();
  private readonly knots: readonly [Knot, Knot, Knot];
  /** dx/dt where the solver was last linearised. */
  private readonly slope: Float64Array;
  private readonly residual: Float64Array;
  private from: Dispatch;
  private change: Dispatch;
  private end: number = 0;
  private weight: number = 1;
  private tolerancePerT: number = 0;
  private nextLength: number = Infinity;
  private steps: number = 0;
  private turns: number = 0;

  constructor(
    private readonly network: Network,
    private readonly solver: NewtonSolver,
    like: State,
  ) {
    const vector = (): Float64Array => new Float64Array(solver.size);
    this.switches = new Switches(solver);
    const gauges = (): Float64Array => new Float64Array(this.switches.size);
    const knot = (): Knot => ({
      state: copyState(like),
      t: 0,
      tangent: vector(),
      rate: 0,
      gauge: gauges(),
      gaugeRate: gauges(),
    });
    [this.previous, this.current] = [knot(), knot()];
    this.knots = [knot(), knot(), knot()];
    [this.slope, this.residual] = [vector(), vector()];
    this.dispatch = this.from = this.change = emptyDispatch(network);
  }

  /** Starts at t = 0 from a solution of `from`, to go no further than t = `end`. False if it is singular already. */
  start(state: State, from: Dispatch, change: Dispatch, end: number): boolean {
    const { current, slope } = this;
    this.from = from;
    this.change = change;
    this.end = end;
    this.nextLength = Infinity;
    this.steps = this.turns = 0;
    this.reached = undefined;
    this.tried.clear();
    this.tolerancePerT = 0.1 * TOLERANCE * Math.max(largest(change.p), largest(change.q));
    assignState(current.state, state);
    current.t = 0;
    if (!this.takeUp(current)) return false;
    // The set points count too, so that a change that moves nothing else still has a length.
    this.weight = Math.sqrt(dot(slope, slope) + dot(change.vm, change.vm)) || 1 / end;
    this.orient(current, 1);
    return true;
  }

  /** Takes one step, of about `most` in t or less. It stops exactly at a switch, the nose or the end. */
  step(most: number): StepOutcome {
    if (this.steps++ >= MAX_STEPS + this.turns) return 'stalled';
    const { previous: next, current: origin } = this;
    const wanted = Math.min(most, 1.05 * (this.end - origin.t)) / origin.rate;
    let length = Math.min(this.nextLength, wanted, this.longestPrediction(origin));
    this.previous = origin;
    this.current = next;
    // A switch that the tangent meets is solved for directly, which saves a step past it and back.
    const ahead = this.switches.ahead(origin, length);
    if (ahead && ahead.distance > SAME_POINT && this.attempt(ahead.distance, ahead.switch) <= 2 * TURN) {
      const outcome = this.cutShort(ahead.switch);
      if (outcome) return outcome;
    }
    for (let halvings = 0; halvings < MAX_HALVINGS; halvings++, length /= 2) {
      if (halvings > 0 && length < SHORTEST_STEP * this.weight * origin.t) break;
      const turn = this.attempt(length, 'distance');
      if (!(turn <= 2 * TURN)) continue;
      this.nextLength = length * Math.min(halvings > 0 ? 1 : 4, TURN / turn);
      const outcome = this.cutShort();
      if (outcome) return outcome;
    }
    this.previous = next;
    this.current = origin;
    return 'stalled';
  }

  /** Changes the mode of the bus that has `reached` its switch. That gives up the latest step, and may slide. */
  turn(): 'moved' | 'limit' | 'stalled' {
    const { current, reached, tried } = this;
    const [turned] = this.knots;
    if (!reached) return 'moved';
    if (current.t > this.previous.t) tried.clear();
    const modes = current.state.mode.join();
    if (tried.has(modes) || ++this.turns > MAX_SWITCHES_PER_BUS * this.switches.size) return 'stalled';
    tried.add(modes);
    assignKnot(turned, current);
    this.switches.flip(reached, turned.state);
    if (!this.takeUp(turned)) return 'limit';
    this.orient(turned, 1);
    const turnsBack = reached.sign * turned.gaugeRate[reached.bus] > 0 && this.switches.hasEnd(reached, turned.state);
    if (turnsBack && !this.slide(turned)) return 'limit';
    assignKnot(current, turned);
    this.reached = undefined;
    return 'moved';
  }

  /** The position at `distance` along the current tangent. */
  extrapolate(distance: number, out: Position): void {
    this.predict(this.current, distance, out);
  }

  /** The position at a fraction of the latest step, on the cubic that has the step's ends and tangents. */
  interpolate(fraction: number, out: Position): void {
    this.blend(this.previous, this.current, fraction, out);
  }

  /** The solution at a fraction of the latest step. Where the corrector fails, as at a nose, it is interpolated. */
  solveAt(fraction: number, out: Position): void {
    this.interpolate(fraction, out);
    if (!this.correct(out, 'distance')) this.interpolate(fraction, out);
  }

  /** Takes a knot at which the curve turns back to the solution just beyond its t, if a bus catches the voltages. */
  private slide(knot: Knot): boolean {
    const { current, change, switches } = this;
    const { mode, vm } = knot.state;
    this.orient(knot, -1);
    const catcher = switches.ahead(knot, Infinity, (bus) => mode[bus] !== REGULATING);
    knot.t += SLIDE_BEYOND / Math.max(largest(change.p), largest(change.q), largest(change.vm));
    if (!catcher || knot.t >= this.end) return false;
    const isNear = (): boolean => vm.every((value, k) => Math.abs(value - current.state.vm[k]) < LONGEST_SLIDE);
    this.solver.advance(knot.state, knot.tangent, catcher.distance);
    switches.flip(catcher.switch, knot.state);
    this.place(knot);
    if (!isNear() || !this.solver.solve(this.dispatch, knot.state, { tolerance: TOLERANCE })) return false;
    if (!isNear() || !this.takeUp(knot)) return false;
    this.orient(knot, 1);
    return true;
  }

  /** Moves a position near the latest step onto the curve. It factorises again only if convergence slows. */
  private correct(position: Position, hold: Hold): boolean {
    const { solver, slope, residual, switches } = this;
    const tolerance = TOLERANCE + this.tolerancePerT * Math.abs(position.t);
    for (let count = 0, before = Infinity, first = 0; count < MAX_CORRECTIONS; count++) {
      const mismatch = solver.mismatch(this.dispatch, position.state, residual);
      // A predictor can solve the power flow and still be short of its switch.
      const arrived = typeof hold === 'string' || (count > 0 && switches.isAt(hold, position.state, this.dispatch));
      if (mismatch <= tolerance && arrived) return isPositive(position.state.vm);
      if (count === 0) first = mismatch;
      if (mismatch === Infinity || (count > 3 && mismatch > first)) return false;
      if (mismatch > 0.2 * before && !this.linearise(position)) return false;
      before = mismatch;
      solver.solveLinear(residual);
      const shift = this.shiftFor(hold, position);
      for (let i = 0; i < residual.length; i++) residual[i] += shift * slope[i];
      solver.advance(position.state, residual, 1);
      position.t += shift;
      this.place(position);
    }
    return false;
  }

  /** The change of t that goes with the Newton step in `residual`. */
  private shiftFor(hold: Hold, { state }: Position): number {
    const { previous, residual } = this;
    if (hold === 't') return 0;
    if (hold !== 'distance') return this.switches.shiftTo(hold, state, this.dispatch, residual);
    return -dot(previous.tangent, residual) / (dot(previous.tangent, this.slope) + this.weight ** 2 * previous.rate);
  }

  /** Predicts and corrects from `previous` into `current`. Returns the angle that the curve turned by, or Infinity. */
  private attempt(length: number, hold: Hold): number {
    const { previous, current } = this;
    this.predict(previous, length, current);
    // Switches lie close together, so the factors from the last one usually serve.
    if ((hold === 'distance' && !this.linearise(current)) || !this.settle(current, hold)) return Infinity;
    const { vm } = current.state;
    for (let k = 0; k < vm.length; k++) {
      // In a large network, one bus can leap to another solution without turning the tangent much.
      if (Math.abs(vm[k] / previous.state.vm[k] - 1) > 2 * VOLTAGE_STEP) return Infinity;
    }
    const cosine = dot(previous.tangent, current.tangent) + this.weight ** 2 * previous.rate * current.rate;
    if (hold !== 'distance') {
      const isNear = current.t > previous.t && this.distance(previous, current) < 1.5 * length;
      return isNear ? Math.acos(Math.min(cosine, 1)) : Infinity;
    }
    // On an arc the chord turns half as far as the tangent. If it turns further, the step has jumped.
    const chordCosine = length / this.distance(previous, current);
    return Math.max(Math.acos(Math.min(cosine, 1)), 2 * Math.acos(Math.min(chordCosine, 1)));
  }

  /** Corrects a knot and gives it its tangent. */
  private settle(knot: Knot, hold: Hold): boolean {
    if (!this.correct(knot, hold) || !this.linearise(knot)) return false;
    const { previous } = this;
    this.orient(knot, Math.sign(dot(previous.tangent, this.slope) + this.weight ** 2 * previous.rate));
    return true;
  }

  /** Ends the latest step at the first thing that it has passed, or at the switch that it was aimed at. */
  private cutShort(aim?: Switch): StepOutcome | undefined {
    const { current } = this;
    let outcome: StepOutcome = aim ? 'switch' : 'moved';
    if (current.rate <= 0) {
      if (!this.backToNose()) return undefined;
      outcome = 'nose';
    }
    if (current.t >= this.end) {
      if (!this.backToEnd()) return undefined;
      outcome = 'end';
    }
    this.reached = outcome === 'switch' ? aim : undefined;
    if (!this.backToSwitch()) return (this.reached = undefined);
    return this.reached ? 'switch' : outcome;
  }

  /** Shortens the latest step until no gauge passes its end on the way. False if a switch could not be solved for. */
  private backToSwitch(): boolean {
    const { previous, current, switches } = this;
    const [trial] = this.knots;
    for (let count = 0; count < MAX_HALVINGS && switches.size > 0; count++) {
      const length = this.distance(previous, current);
      const passed = switches.between(previous, current, length);
      if (!passed) return true;
      this.reached = passed.switch;
      if (passed.fraction * length < SAME_POINT) {
        assignKnot(current, previous);
        return true;
      }
      this.interpolate(passed.fraction, trial);
      if (!this.linearise(trial) || !this.settle(trial, passed.switch)) return false;
      if (trial.t < previous.t || trial.rate <= 0 || this.distance(previous, trial) > length) return false;
      assignKnot(current, trial);
    }
    return switches.size === 0;
  }

  /** Narrows the latest step down to where t is largest, by the secant rule on dt/ds. */
  private backToNose(): boolean {
    const [rising, falling, trial] = this.knots;
    assignKnot(rising, this.previous);
    assignKnot(falling, this.current);
    for (let count = 0; count < 40; count++) {
      const secant = rising.rate / (rising.rate - falling.rate);
      this.blend(rising, falling, count % 4 === 3 ? 0.5 : secant, trial);
      if (!this.linearise(trial) || !this.settle(trial, 'distance')) break;
      assignKnot(trial.rate > 0 ? rising : falling, trial);
      // On a parabola, this is how far t could still rise.
      const left = (trial.rate ** 2 * this.distance(rising, falling)) / (2 * (rising.rate - falling.rate));
      if (left > 1e-10 * trial.t) continue;
      assignKnot(this.current, trial);
      return true;
    }
    return false;
  }

  private backToEnd(): boolean {
    const [trial] = this.knots;
    const length = this.distance(this.previous, this.current);
    let [low, high] = [0, 1];
    while (high - low > 1e-12) {
      const middle = (low + high) / 2;
      if (parameterBetween(this.previous, this.current, length, middle) < this.end) low = middle;
      else high = middle;
    }
    this.interpolate(high, trial);
    trial.t = this.end;
    this.place(trial);
    if (!this.settle(trial, 't')) return false;
    assignKnot(this.current, trial);
    return true;
  }

  private predict(origin: Knot, distance: number, out: Position): void {
    assignState(out.state, origin.state);
    this.solver.advance(out.state, origin.tangent, distance);
    out.t = origin.t + distance * origin.rate;
    this.place(out);
  }

  /** Cubic Hermite interpolation. */
  private blend(a: Knot, b: Knot, fraction: number, out: Position): void {
    const length = this.distance(a, b);
    const share = fraction * fraction * (3 - 2 * fraction);
    out.state.mode.set(a.state.mode);
    mix(a.state.vm, b.state.vm, share, out.state.vm);
    mix(a.state.va, b.state.va, share, out.state.va);
    mix(a.state.imbalance, b.state.imbalance, share, out.state.imbalance);
    this.solver.advance(out.state, a.tangent, length * fraction * (1 - fraction) ** 2);
    this.solver.advance(out.state, b.tangent, -length * fraction * fraction * (1 - fraction));
    out.t = parameterBetween(a, b, length, fraction);
    this.place(out);
  }

  /** Brings `dispatch`, and the position's set points, to its t. */
  private place({ state, t }: Position): void {
    const { kind } = this.network.buses;
    moveDispatch(this.from, this.change, t, this.dispatch);
    for (let k = 0; k < kind.length; k++) if (holdsVoltage(kind, state.mode, k)) state.vm[k] = this.dispatch.vm[k];
  }

  /** Readies the solver to go on from a solution that no step has just found. */
  private takeUp(knot: Knot): boolean {
    this.place(knot);
    if (this.switches.size > 0) this.solver.mismatch(this.dispatch, knot.state, this.residual);
    return this.linearise(knot);
  }

  private linearise({ state }: Position): boolean {
    const { kind } = this.network.buses;
    if (!this.solver.linearise(state)) return false;
    this.solver.tangent(this.change, this.slope);
    this.switches.linearise(state, this.slope, this.change);
    // Where the voltage is held this unknown is the reactive output, which does not count toward the arc length.
    for (let k = 0; k < kind.length; k++) if (holdsVoltage(kind, state.mode, k)) this.slope[2 * k + 1] = 0;
    return true;
  }

  private orient(knot: Knot, sign: number): void {
    const { slope } = this;
    knot.rate = sign / Math.sqrt(dot(slope, slope) + this.weight ** 2);
    for (let i = 0; i < slope.length; i++) knot.tangent[i] = knot.rate * slope[i];
    this.switches.read(knot, this.dispatch, knot.rate);
  }

  private distance({ state: a, t: aT }: Knot, { state: b, t: bT }: Knot): number {
    const { kind } = this.network.buses;
    let sum = (this.weight * (aT - bT)) ** 2;
    for (let k = 0; k < kind.length; k++)
      sum += (a.va[k] - b.va[k]) ** 2 + (holdsVoltage(kind, a.mode, k) ? 0 : (a.vm[k] - b.vm[k]) ** 2);
    for (let g = 0; g < a.imbalance.length; g++) sum += (a.imbalance[g] - b.imbalance[g]) ** 2;
    return Math.sqrt(sum);
  }

  private longestPrediction({ state, tangent, rate }: Knot): number {
    const { kind } = this.network.buses;
    const { from, to } = this.network.branches;
    let [voltage, angle] = [0, 0];
    for (let k = 0; k < kind.length; k++) {
      const change = holdsVoltage(kind, state.mode, k) ? rate * this.change.vm[k] : tangent[2 * k + 1];
      voltage = Math.max(voltage, Math.abs(change) / state.vm[k]);
    }
    for (let l = 0; l < from.length; l++) {
      const atFrom = kind[from[l]] === REFERENCE ? 0 : tangent[2 * from[l]];
      angle = Math.max(angle, Math.abs(atFrom - (kind[to[l]] === REFERENCE ? 0 : tangent[2 * to[l]])));
    }
    return Math.min(VOLTAGE_STEP / voltage, ANGLE_STEP / angle);
  }
}

function parameterBetween(a: Knot, b: Knot, length: number, fraction: number): number {
  const bend = length * fraction * (1 - fraction) * (a.rate * (1 - fraction) - b.rate * fraction);
  return a.t + (b.t - a.t) * fraction * fraction * (3 - 2 * fraction) + bend;
}

function assignKnot(target: Knot, source: Knot): void {
  assignState(target.state, source.state);
  target.tangent.set(source.tangent);
  target.gauge.set(source.gauge);
  target.gaugeRate.set(source.gaugeRate);
  target.t = source.t;
  target.rate = source.rate;
}
