import { NewtonSolver } from '../../src/solver/newton.js';
import { copyState, type Schedule, type State } from '../../src/solver/state.js';
import type { Problem } from '../../src/study/problem.js';
import { Curve, type StepOutcome } from '../curve/curve.js';
import type { Position } from '../curve/knot.js';
import { Deviations } from './deviations.js';
import { emptySchedule, moveSchedule, searchLength } from './schedule.js';
import { LimitMonitor, type Outcome } from './monitor.js';
import type { Switch } from '../curve/switches.js';

/** Where a ray ended and why. */
export type RayEnd = Outcome &
  Position & {
    readonly schedule: Schedule;
    /** The way the state was moving: at a nose, the Jacobian's null vector. */
    readonly heading: Float64Array;
    /** Whether it has passed a fold, where the voltages slid to another solution. */
    readonly slid: boolean;
    /** If the solution was lost at a switch past which no mode is consistent. The state has the modes before it. */
    readonly lastSwitch?: Switch;
  };

/** A crossing is located to this share of its distance from the start of its ray. */
const PRECISION = 1e-7;

/** Follows the solution along straight lines in the space of deviations. */
export class Rays {
  readonly deviations: Deviations;
  readonly solver: NewtonSolver;
  readonly monitor: LimitMonitor;
  /** The point within a step that is being looked at. */
  private readonly trial: Position;
  private readonly curve: Curve;
  private readonly from: Schedule;
  private readonly change: Schedule;
  /** The bounds' excesses at the two ends of the stretch that is being searched, halfway, and at `trial`. */
  private readonly near: Float64Array;
  private readonly far: Float64Array;
  private readonly halfway: Float64Array;
  private readonly visited: Float64Array;

  constructor(readonly problem: Problem) {
    const { network, balance, base } = problem;
    this.deviations = new Deviations(problem);
    this.solver = new NewtonSolver(problem, balance);
    this.monitor = new LimitMonitor(problem, this.deviations.base);
    this.trial = { state: copyState(base), t: 0 };
    this.curve = new Curve(this.solver, base);
    this.from = emptySchedule(network);
    this.change = emptySchedule(network);
    [this.near, this.far, this.halfway, this.visited] = Array.from({ length: 4 }, () =>
      this.monitor.baseExcess.slice(),
    );
  }

  /** The multiple of `direction` at which a search gives up. */
  searchLength(direction: Float64Array): number {
    const { change } = this;
    this.deviations.changeAlong(direction, change);
    // Signs are dropped so that two inputs that cancel at one bus still count.
    this.problem.inputs.forEach(({ effects }, i) => {
      for (const { busIndex: k, dp, dq } of effects)
        change.p[k] = Math.max(Math.abs(change.p[k]), Math.abs(direction[i] * dp), Math.abs(direction[i] * dq));
    });
    return searchLength(this.deviations.base, change);
  }

  /**
   * Follows `origin + t·direction` from the solution `state` at t = 0 up to t = `length`. It ends `unsolved` where the
   * solution is lost. With `stopAtLimits` it also ends at the first bound that breaks, so the start must meet all.
   */
  follow(origin: Float64Array, state: State, direction: Float64Array, length: number, stopAtLimits: boolean): RayEnd {
    const { curve, monitor } = this;
    const watching = stopAtLimits && monitor.bounds.length > 0;
    this.deviations.at(origin, this.from);
    this.deviations.changeAlong(direction, this.change);
    let outcome: StepOutcome = curve.start(state, this.from, this.change, length) ? 'moved' : 'stalled';
    if (watching) this.measure(curve.current, this.near);
    while (outcome === 'moved') {
      outcome = curve.step(watching ? this.stride(length) : Infinity);
      if (watching && outcome !== 'stalled') {
        const bound = this.searchStep();
        if (bound !== undefined) return this.endAt(this.trial, { kind: 'broken', bound });
        this.near.set(this.far);
      }
      if (outcome !== 'switch') continue;
      outcome = curve.turn();
      if (!watching || outcome !== 'moved') continue;
      // The voltages may have slid.
      this.measure(curve.current, this.near);
      const bound = monitor.mostBroken(this.near);
      if (bound !== undefined) return this.endAt(curve.current, { kind: 'broken', bound });
    }
    const end = this.endAt(curve.current, { kind: outcome === 'end' ? 'secure' : 'unsolved' });
    return outcome === 'limit' ? { ...end, lastSwitch: curve.reached } : end;
  }

  private endAt({ state, t }: Position, outcome: Outcome): RayEnd {
    const schedule = emptySchedule(this.problem.network);
    moveSchedule(this.from, this.change, t, schedule);
    return {
      ...outcome,
      state: copyState(state),
      schedule,
      t,
      heading: this.curve.current.tangent.slice(),
      slid: this.curve.slid,
    };
  }

  private measure({ state }: Position, excess: Float64Array): void {
    this.monitor.measure(state, this.curve.schedule, excess);
  }

  /** A change of t that should end a little past the first crossing, by the limits' present rates. */
  private stride(length: number): number {
    const { curve, near, halfway: ahead, trial } = this;
    const { t, rate } = curve.current;
    curve.extrapolate(Math.min(1e-4, 1e-4 * (length / rate)), trial);
    this.measure(trial, ahead);
    let least = Infinity;
    for (let j = 0; j < near.length; j++)
      if (ahead[j] > near[j]) least = Math.min(least, near[j] / (near[j] - ahead[j]));
    return Math.max(1.3 * least, 1) * (trial.t - t) + 0.05 * t;
  }

  /** The first bound that the latest step breaks, even briefly, if there is one. `trial` is then at the crossing. */
  private searchStep(): number | undefined {
    const { curve, far, halfway, trial } = this;
    curve.interpolate(0.5, trial);
    this.measure(trial, halfway);
    curve.interpolate(1, trial);
    this.measure(trial, far);
    for (let peak = this.nextPeak(0); peak < 1; peak = this.nextPeak(peak)) {
      if (!this.isBrokenAt(peak)) continue;
      far.set(this.visited);
      return this.locate(peak);
    }
    return far.some((excess) => excess > 0) ? this.locate(1) : undefined;
  }

  /** The first fraction of the step, past `after`, at which a parabola through a bound's excesses peaks above 0. */
  private nextPeak(after: number): number {
    const { near, far, halfway } = this;
    let first = 1;
    for (let j = 0; j < near.length; j++) {
      const curvature = 2 * (near[j] + far[j]) - 4 * halfway[j];
      if (curvature >= 0 || far[j] > 0) continue;
      const slope = far[j] - near[j] - curvature;
      const peak = -slope / (2 * curvature);
      if (peak > after && peak < first && near[j] + (slope * peak) / 2 > 0) first = peak;
    }
    return first;
  }

  /** Solves at a fraction of the latest step, into `trial` and `visited`. */
  private isBrokenAt(fraction: number): boolean {
    this.curve.solveAt(fraction, this.trial);
    this.measure(this.trial, this.visited);
    return this.visited.some((excess) => excess > 0);
  }

  /** Regula falsi with Anderson and Björck's weights, on whichever bound crosses first between `near` and `far`. */
  private locate(upTo: number): number | undefined {
    const { near, far, visited, trial } = this;
    let low = 0;
    let high = upTo;
    let lowT = this.curve.previous.t;
    let highT = upTo < 1 ? trial.t : this.curve.current.t;
    let lowWeight = 1;
    let highWeight = 1;
    for (let count = 0; ; count++) {
      let first: number | undefined;
      let share = Infinity;
      for (let j = 0; j < far.length; j++) {
        const crossing = far[j] > 0 ? Math.max(near[j] / (near[j] - far[j]), 0) : Infinity;
        if (crossing < share) {
          first = j;
          share = crossing;
        }
      }
      const gap = Math.min(share, 1 - share) * (highT - lowT);
      if (count > 0 && (gap <= PRECISION * lowT || count === 60)) {
        trial.t = lowT + share * (highT - lowT);
        return first;
      }
      const weighted = (share * lowWeight) / (share * lowWeight + (1 - share) * highWeight);
      const fraction = low + weighted * (high - low);
      const broken = this.isBrokenAt(fraction);
      const replaced = broken ? far : near;
      const damping = first === undefined ? 0 : 1 - visited[first] / replaced[first];
      const factor = damping > 0 ? Math.min(damping, 1) : 0.5;
      replaced.set(visited);
      if (broken) {
        high = fraction;
        highT = trial.t;
        highWeight = 1;
        lowWeight = lowWeight * factor;
      } else {
        low = fraction;
        lowT = trial.t;
        lowWeight = 1;
        highWeight = highWeight * factor;
      }
    }
  }
}
