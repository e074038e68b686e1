// Follows the solution of the power flow as the schedule moves along `from + t·change`, by pseudo arc length.
//
// The curve is smooth only between switching points. A step keeps its modes and ends at the first such point, where the
// corrector holds that gauge at its end. The curve leaves the point in the one direction in which the new mode is
// consistent. If t falls that way, the voltages slide at a fixed t, and the curve ends unless a bus at a limit catches
// them by taking up its voltage again.
import { modeKey } from '../../src/solver/modes.js';
import type { NewtonSolver } from '../../src/solver/newton.js';
import { assignState, type Schedule, type State } from '../../src/solver/state.js';
import { dot, largest } from '../probe/vectors.js';
import { Arc, type Hold, TOLERANCE, VOLTAGE_STEP } from './arc.js';
import { assignKnot, createKnot, type Knot, parameterBetween, type Position } from './knot.js';
import { type Switch, Switches } from './switches.js';

/** The curve goes on after `moved`, and after a `switch` if `turn` lets it. At a `limit` no mode is consistent beyond. */
export type StepOutcome = 'moved' | 'switch' | 'nose' | 'limit' | 'end' | 'stalled';

/** A step aims to turn the tangent by this many radians, and is taken again if it turns twice as far. */
const TURN = 0.2;
const MAX_STEPS = 2000;
/** Steps that end at a switching point come on top of those. */
const MAX_TURNS_PER_CONTROL = 200;
const MAX_HALVINGS = 30;
/** As a share of the distance already covered. A shorter step is lost in rounding, and only seems to succeed. */
const SHORTEST_STEP = 1e-9;
/** Two solutions within this arc length are one switching point. */
const SAME_POINT = 1e-8;
/** A jump ends this many p.u. of the schedule past its switch, which is beyond the solver's tolerance. */
const JUMP_BEYOND = 1e-6;
/** In p.u. of voltage. */
const LONGEST_SLIDE = 0.1;

export class Curve {
  /** The ends of the latest step. */
  previous: Knot;
  current: Knot;
  /** At the position that was last placed or corrected. */
  readonly schedule: Schedule;
  /** The switch that `current` stands before, after a step that gave `switch` or a turn that gave `limit`. */
  reached?: Switch;
  /** Whether the voltages have slid since the start. */
  slid: boolean = false;
  private readonly switches: Switches;
  private readonly arc: Arc;
  /** The modes that have been tried at the present t. */
  private readonly tried: Set<string> = new Set();
  private readonly knots: readonly [Knot, Knot, Knot];
  private end: number = 0;
  private nextLength: number = Infinity;
  private steps: number = 0;
  private turns: number = 0;

  constructor(
    private readonly solver: NewtonSolver,
    like: State,
  ) {
    this.switches = new Switches(solver);
    this.arc = new Arc(solver, this.switches);
    this.schedule = this.arc.schedule;
    const knot = (): Knot => createKnot(like, solver.size, this.switches.size);
    this.previous = knot();
    this.current = knot();
    this.knots = [knot(), knot(), knot()];
  }

  /** Starts at t = 0 from a solution of `from`, to go no further than t = `end`. False if it is singular already. */
  start(state: State, from: Schedule, change: Schedule, end: number): boolean {
    this.end = end;
    this.nextLength = Infinity;
    this.steps = this.turns = 0;
    this.reached = undefined;
    this.slid = false;
    this.tried.clear();
    assignState(this.current.state, state);
    this.current.t = 0;
    return this.arc.start(this.current, from, change, end);
  }

  /** Takes one step, of about `most` in t or less. It stops exactly at a switch, the nose or the end. */
  step(most: number): StepOutcome {
    if (this.steps++ >= MAX_STEPS + this.turns) return 'stalled';
    const { previous: next, current: origin } = this;
    const wanted = Math.min(most, 1.05 * (this.end - origin.t)) / origin.rate;
    let length = Math.min(this.nextLength, wanted, this.arc.longestPrediction(origin));
    this.previous = origin;
    this.current = next;
    // A switch that the tangent meets is solved for directly, which saves a step past it and back.
    const ahead = this.switches.ahead(origin, length);
    if (ahead && ahead.distance > SAME_POINT && this.attempt(ahead.distance, ahead.switch) <= 2 * TURN) {
      const outcome = this.cutShort(ahead.switch);
      if (outcome) return outcome;
    }
    for (let halvings = 0; halvings < MAX_HALVINGS; halvings++, length /= 2) {
      if (halvings > 0 && length < SHORTEST_STEP * this.arc.weight * origin.t) break;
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

  /** Changes the mode of the control that has `reached` its switch. That gives up the latest step, and may jump. */
  turn(): 'moved' | 'limit' | 'stalled' {
    const { current, reached, tried, switches, arc } = this;
    const [turned] = this.knots;
    if (!reached) return 'moved';
    if (current.t > this.previous.t) tried.clear();
    const modes = modeKey(current.state);
    if (tried.has(modes) || ++this.turns > MAX_TURNS_PER_CONTROL * switches.size) return 'stalled';
    tried.add(modes);
    assignKnot(turned, current);
    switches.pass(reached, turned.state);
    if (this.solver.devices.controls[reached.control].moves) {
      if (!this.jump(turned)) return 'limit';
    } else {
      if (!arc.takeUp(turned)) return 'limit';
      arc.orient(turned, 1);
      if (switches.turnsBack(reached, turned) && !this.slide(turned)) return 'limit';
    }
    assignKnot(current, turned);
    this.reached = undefined;
    return 'moved';
  }

  /** The position at `distance` along the current tangent. */
  extrapolate(distance: number, out: Position): void {
    this.arc.predict(this.current, distance, out);
  }

  /** The position at a fraction of the latest step, on the cubic that has the step's ends and tangents. */
  interpolate(fraction: number, out: Position): void {
    this.arc.blend(this.previous, this.current, fraction, out);
  }

  /** The solution at a fraction of the latest step. Where the corrector fails, as at a nose, it is interpolated. */
  solveAt(fraction: number, out: Position): void {
    this.interpolate(fraction, out);
    if (!this.arc.correct(this.previous, out, 'distance')) this.interpolate(fraction, out);
  }

  /** Takes a knot at which the curve turns back to the solution just beyond its t, if a bus catches the voltages. */
  private slide(knot: Knot): boolean {
    const { current, switches } = this;
    this.arc.orient(knot, -1);
    const catcher = switches.ahead(knot, Infinity, ({ plus }) => plus.source !== 'output');
    if (!catcher) return false;
    this.slid = true;
    const isNear = (): boolean => knot.state.vm.every((vm, k) => Math.abs(vm - current.state.vm[k]) < LONGEST_SLIDE);
    this.solver.advance(knot.state, knot.tangent, catcher.distance);
    switches.pass(catcher.switch, knot.state);
    return isNear() && this.jump(knot) && knot.t < this.end && isNear();
  }

  /** Solves just beyond the knot's t, from its state. */
  private jump(knot: Knot): boolean {
    const { arc } = this;
    const { p, q, vm } = arc.change;
    knot.t = Math.min(knot.t + JUMP_BEYOND / Math.max(largest(p), largest(q), largest(vm)), this.end);
    arc.place(knot);
    if (!this.solver.solve(this.schedule, knot.state, { tolerance: TOLERANCE }) || !arc.takeUp(knot)) return false;
    arc.orient(knot, 1);
    return true;
  }

  /** Predicts and corrects from `previous` into `current`. Returns the angle that the curve turned by, or Infinity. */
  private attempt(length: number, hold: Hold): number {
    const { previous, current } = this;
    this.arc.predict(previous, length, current);
    // Switches lie close together, so the factors from the last one usually serve.
    if ((hold === 'distance' && !this.arc.linearise(current)) || !this.arc.settle(this.previous, current, hold))
      return Infinity;
    const { vm } = current.state;
    for (let k = 0; k < vm.length; k++) {
      // In a large network, one bus can leap to another solution without turning the tangent much.
      if (Math.abs(vm[k] / previous.state.vm[k] - 1) > 2 * VOLTAGE_STEP) return Infinity;
    }
    const cosine = dot(previous.tangent, current.tangent) + this.arc.weight ** 2 * previous.rate * current.rate;
    if (hold !== 'distance') {
      const isNear = current.t > previous.t && this.arc.distance(previous, current) < 1.5 * length;
      return isNear ? Math.acos(Math.min(cosine, 1)) : Infinity;
    }
    // On an arc the chord turns half as far as the tangent. If it turns further, the step has jumped.
    const chordCosine = length / this.arc.distance(previous, current);
    return Math.max(Math.acos(Math.min(cosine, 1)), 2 * Math.acos(Math.min(chordCosine, 1)));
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
      const length = this.arc.distance(previous, current);
      const passed = switches.between(previous, current, length);
      if (!passed) return true;
      this.reached = passed.switch;
      if (passed.fraction * length < SAME_POINT) {
        assignKnot(current, previous);
        return true;
      }
      this.interpolate(passed.fraction, trial);
      if (!this.arc.linearise(trial) || !this.arc.settle(this.previous, trial, passed.switch)) return false;
      if (trial.t < previous.t || trial.rate <= 0 || this.arc.distance(previous, trial) > length) return false;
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
      this.arc.blend(rising, falling, count % 4 === 3 ? 0.5 : secant, trial);
      if (!this.arc.linearise(trial) || !this.arc.settle(this.previous, trial, 'distance')) break;
      assignKnot(trial.rate > 0 ? rising : falling, trial);
      // On a parabola, this is how far t could still rise.
      const left = (trial.rate ** 2 * this.arc.distance(rising, falling)) / (2 * (rising.rate - falling.rate));
      if (left > 1e-10 * trial.t) continue;
      assignKnot(this.current, trial);
      return true;
    }
    return false;
  }

  private backToEnd(): boolean {
    const [trial] = this.knots;
    const length = this.arc.distance(this.previous, this.current);
    let low = 0;
    let high = 1;
    while (high - low > 1e-12) {
      const middle = (low + high) / 2;
      if (parameterBetween(this.previous, this.current, length, middle) < this.end) low = middle;
      else high = middle;
    }
    this.interpolate(high, trial);
    trial.t = this.end;
    this.arc.place(trial);
    if (!this.arc.settle(this.previous, trial, 't')) return false;
    assignKnot(this.current, trial);
    return true;
  }
}
