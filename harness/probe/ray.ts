import { NewtonSolver } from '../../src/powerflow/newton.js';
import { assignState, copyState, type State } from '../../src/powerflow/state.js';
import type { Problem } from '../../src/study/problem.js';
import type { Stop } from '../../src/study/study.js';
import { Curve, type Position } from '../continuation/curve.js';
import { Deviations, type Dispatch, emptyDispatch, reachOf } from './dispatch.js';
import { Gauge, NO_BOUND } from './gauge.js';

/** Outcomes other than a broken bound, which is told by its number. */
export const SECURE = NO_BOUND;
export const UNSOLVED = -2;

/** Of a crossing's distance from the start of its ray. */
const PRECISION = 1e-7;

/** Follows the solution along straight lines in the space of deviations. A ray allocates no array. */
export class Rays {
  readonly deviations: Deviations;
  readonly solver: NewtonSolver;
  readonly gauge: Gauge;
  /** Where the latest ray ended. */
  readonly end: Position;
  private readonly curve: Curve;
  private readonly from: Dispatch;
  private readonly change: Dispatch;
  /** The bounds' excesses at the two ends of the stretch that is being searched, and halfway. */
  private readonly near: Float64Array;
  private readonly far: Float64Array;
  private readonly halfway: Float64Array;

  constructor(problem: Problem) {
    const { network, balance, base } = problem;
    this.deviations = new Deviations(problem);
    this.solver = new NewtonSolver(problem, balance);
    this.gauge = new Gauge(problem, this.deviations.base);
    this.end = { state: copyState(base), t: 0 };
    this.curve = new Curve(network, this.solver, base);
    [this.from, this.change] = [emptyDispatch(network), emptyDispatch(network)];
    [this.near, this.far, this.halfway] = Array.from({ length: 3 }, () => this.gauge.excess.slice());
  }

  /** The multiple of `direction` at which a search gives up. */
  reach(direction: Float64Array): number {
    // Signs are dropped so that two inputs that cancel at one bus still count.
    const { bus, effect, base } = this.deviations;
    const { change } = this;
    this.deviations.along(direction, change);
    for (let i = 0; i < bus.length; i++) {
      const power = Math.abs(direction[i]) * Math.max(Math.abs(effect.p[i]), Math.abs(effect.q[i]));
      change.p[bus[i]] = Math.max(Math.abs(change.p[bus[i]]), power);
    }
    return reachOf(base, change);
  }

  /**
   * Follows `origin + t·direction` from the solution `state` at t = 0 up to t = `length`. Returns the first bound that
   * it breaks, UNSOLVED if the solution ends first, or SECURE. If it `heeds` limits, the start must meet them.
   */
  follow(origin: Float64Array, state: State, direction: Float64Array, length: number, heeds: boolean): number {
    const { curve, gauge, end } = this;
    const watching = heeds && gauge.bounds.length > 0;
    this.deviations.at(origin, this.from);
    this.deviations.along(direction, this.change);
    let outcome = curve.start(state, this.from, this.change, length) ? 'moved' : 'stalled';
    if (watching) this.measure(curve.current, this.near);
    while (outcome === 'moved') {
      outcome = curve.step(watching ? this.stride(length) : Infinity);
      if (!watching || outcome === 'stalled') continue;
      const broken = this.searchStep();
      if (broken !== SECURE) return broken;
      this.near.set(this.far);
    }
    assignState(end.state, curve.current.state);
    end.t = curve.current.t;
    return outcome === 'end' ? SECURE : UNSOLVED;
  }

  /** The way the state was moving at the latest ray's end. At a nose, this is the Jacobian's null vector. */
  get heading(): Float64Array {
    return this.curve.current.tangent;
  }

  nameStop(outcome: number): Stop {
    return outcome >= 0 ? this.gauge.name(outcome) : { limit: outcome === SECURE ? 'none' : 'solvability' };
  }

  private measure({ state }: Position, out: Float64Array): void {
    this.gauge.measure(state, this.curve.dispatch);
    out.set(this.gauge.excess);
  }

  /** A change of t that should end a little past the first crossing, by the limits' present rates. */
  private stride(length: number): number {
    const { curve, near, halfway: ahead, end: probe } = this;
    const { t, rate } = curve.current;
    curve.extrapolate(Math.min(1e-4, 1e-4 * (length / rate)), probe);
    this.measure(probe, ahead);
    let least = Infinity;
    for (let j = 0; j < near.length; j++)
      if (ahead[j] > near[j]) least = Math.min(least, near[j] / (near[j] - ahead[j]));
    return Math.max(1.3 * least, 1) * (probe.t - t) + 0.05 * t;
  }

  /** The first bound that the latest step breaks, even briefly, with `end` left at the crossing; or SECURE. */
  private searchStep(): number {
    const { curve, gauge, far, halfway, end: probe } = this;
    curve.interpolate(0.5, probe);
    this.measure(probe, halfway);
    curve.interpolate(1, probe);
    this.measure(probe, far);
    const brokenAtEnd = gauge.mostBroken() !== SECURE;
    for (let peak = this.nextPeak(0); peak < 1; peak = this.nextPeak(peak)) {
      this.visit(peak);
      if (gauge.mostBroken() === SECURE) continue;
      far.set(gauge.excess);
      return this.locate(peak);
    }
    return brokenAtEnd ? this.locate(1) : SECURE;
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

  private visit(fraction: number): void {
    const { curve, end } = this;
    curve.solveAt(fraction, end);
    this.gauge.measure(end.state, curve.dispatch);
  }

  /** Regula falsi with Anderson and Björck's weights, on whichever bound crosses first between `near` and `far`. */
  private locate(upTo: number): number {
    const { gauge, near, far, end } = this;
    let [low, high, lowT, highT] = [0, upTo, this.curve.previous.t, upTo < 1 ? end.t : this.curve.current.t];
    let [lowWeight, highWeight] = [1, 1];
    for (let count = 0; ; count++) {
      let [first, share] = [SECURE, Infinity];
      for (let j = 0; j < far.length; j++) {
        const crossing = far[j] > 0 ? Math.max(near[j] / (near[j] - far[j]), 0) : Infinity;
        if (crossing < share) [first, share] = [j, crossing];
      }
      const gap = Math.min(share, 1 - share) * (highT - lowT);
      if (count > 0 && (gap <= PRECISION * lowT || count === 60)) {
        end.t = lowT + share * (highT - lowT);
        return first;
      }
      const weighted = (share * lowWeight) / (share * lowWeight + (1 - share) * highWeight);
      const fraction = low + weighted * (high - low);
      this.visit(fraction);
      const broken = gauge.mostBroken() !== SECURE;
      const replaced = broken ? far : near;
      const damping = 1 - gauge.excess[first] / replaced[first];
      const factor = damping > 0 ? Math.min(damping, 1) : 0.5;
      replaced.set(gauge.excess);
      if (broken) [high, highT, highWeight, lowWeight] = [fraction, end.t, 1, lowWeight * factor];
      else [low, lowT, lowWeight, highWeight] = [fraction, end.t, 1, highWeight * factor];
    }
  }
}
