import { holdsVoltage, REGULATING, RELEASED } from '../../src/solver/control.js';
import type { Device } from '../../src/solver/devices/device.js';
import type { NewtonOptions } from '../../src/solver/newton.js';
import { risingBuses } from '../../src/solver/stability.js';
import { assignState, copyState, type Schedule, type State } from '../../src/solver/state.js';
import type { Problem } from '../../src/study/problem.js';
import { Random } from '../claim/random.js';
import { emptySchedule } from './schedule.js';
import { type Claim, shapeOf } from '../claim/claim.js';
import { LimitMonitor } from './monitor.js';
import { Rays } from './ray.js';

/** The power flow at one deviation, with the monitor's readings and each bound's excess there. */
export interface Solution {
  readonly state: State;
  readonly schedule: Schedule;
  readonly readings: Float64Array;
  readonly excess: Float64Array;
}

export type Probe =
  | { readonly kind: 'secure'; readonly solution: Solution; readonly slid?: boolean }
  | { readonly kind: 'broken'; readonly bound: number; readonly solution: Solution }
  | { readonly kind: 'unsolved' };

const UNSOLVED: Probe = { kind: 'unsolved' };
const REUSE_ONLY: NewtonOptions = { reuse: true, maxIterations: 0 };
const NEWTON: NewtonOptions = { maxIterations: 8 };

/** With so few buses left to hold the voltage, one of them may let go on the way and take it up again, unseen. */
const FEW_HOLDERS = 4;

/** Below this excess, in p.u. or radians, the solver's own tolerance could be the cause. */
export const DOUBTFUL = 1e-5;

const isSmoothShunt = (device: Device): boolean => device.type === 'shunt' && device.step === 0;

/** Solves and judges single deviations. An outcome depends on its deviation alone, and on no earlier call. */
export class Prober extends Rays {
  /** Watches the limits that the study dropped, if there are any. They decide no outcome. */
  readonly dropped?: LimitMonitor;
  private readonly zero: Float64Array;
  /** How many buses hold their voltage at the base point. */
  private readonly holders: number;
  /** Whether a controller moves in steps, so that the solution depends on the way to it. */
  private readonly remembers: boolean;

  constructor(problem: Problem) {
    super(problem);
    this.zero = new Float64Array(problem.inputs.length);
    const { kind } = problem.network.buses;
    this.holders = kind.filter((_, k) => holdsVoltage(kind, problem.base.mode, k)).length;
    this.remembers = this.solver.devices.controls.some(({ moves }) => moves);
    this.solver.anchor(problem.schedule, problem.base);
    const limits = problem.droppedLimits;
    if (limits.length > 0) this.dropped = new LimitMonitor(problem, this.deviations.base, limits);
  }

  /** Room for a solution. A caller that keeps no outcome can pass the same one to every call, which is faster. */
  blankSolution(): Solution {
    const { network, base } = this.problem;
    const readings = new Float64Array(this.monitor.readingCount);
    const excess = this.monitor.baseExcess.slice();
    return { state: copyState(base), schedule: emptySchedule(network), readings, excess };
  }

  /** Judges the solution that continues from the base point. Every failure is confirmed by following the way to it. */
  probe(u: Float64Array, solution: Solution = this.blankSolution()): Probe {
    const direct = this.solveDirectly(u, solution);
    if (direct?.kind === 'secure') return direct;
    const found = this.followTo(u, solution);
    return found.kind === 'broken' && solution.excess[found.bound] <= DOUBTFUL ? this.polish(solution) : found;
  }

  /** The same for a point of a claim. One that rules out folds has lost its solution where the voltages slide. */
  probeClaim(claim: Claim, u: Float64Array, solution?: Solution): Probe {
    const found = this.probe(u, solution);
    const isFolded =
      found.kind === 'secure' && found.slid && claim.reached && shapeOf(claim).contains(claim, this.zero);
    if (isFolded) return UNSOLVED;
    return (found.kind === 'secure' && this.remembers && this.failureByDetour(claim, u)) || found;
  }

  /**
   * Taps and shunts stay where the inputs' path has left them. So `u` is also approached from a corner of the claim,
   * which is drawn by `u` itself. A failure on the way there is left to that corner's own probe.
   */
  private failureByDetour(claim: Claim, u: Float64Array): Probe | undefined {
    const random = new Random(
      new Int32Array(u.slice().buffer).reduce((hash, word) => (Math.imul(hash, 31) + word) >>> 0, 0),
      5,
    );
    random.restart(0);
    const corner = u.slice();
    shapeOf(claim).sampler(claim, random)(3 * random.below(2 ** Math.min(u.length, 10)), corner);
    // Where nothing moves at the corner, there is nothing to remember.
    if (this.solveDirectly(corner)) return undefined;
    const there = this.follow(this.zero, this.problem.base, corner, 1, false);
    const back = u.map((value, i) => value - corner[i]);
    if (there.kind !== 'secure' || !back.some(Boolean)) return undefined;
    const end = this.follow(corner, there.state, back, 1, false);
    if (end.kind !== 'secure') return UNSOLVED;
    const solution = { ...this.blankSolution(), state: end.state };
    this.deviations.at(u, solution.schedule);
    const found = this.polish(solution);
    return found.kind === 'secure' ? undefined : found;
  }

  /** Cheaper than `probe`, as it does not confirm a failure. Good for steering a search, but not for a verdict. */
  screen(u: Float64Array, solution: Solution = this.blankSolution()): Probe {
    return this.solveDirectly(u, solution) ?? this.followTo(u, solution);
  }

  /** Whether Newton's method finds any solution from the base point. */
  solves(u: Float64Array): boolean {
    const { state, schedule } = this.blankSolution();
    this.deviations.at(u, schedule);
    return this.solver.solve(schedule, state, NEWTON);
  }

  /** On the base point's factors, and else by Newton's method. Undefined if the grid might reach another solution. */
  solveDirectly(u: Float64Array, solution: Solution = this.blankSolution()): Probe | undefined {
    const { solver } = this;
    const { base } = this.problem;
    this.deviations.at(u, solution.schedule);
    assignState(solution.state, base);
    let found = this.solve(solution, REUSE_ONLY);
    const contested = [...solver.contested];
    const isNear = found.kind !== 'unsolved';
    if (!isNear) {
      found = this.solve(solution, NEWTON);
      if (found.kind === 'unsolved') return found;
      contested.push(...solver.contested);
    }
    // Where a device has changed its mode, the way may matter. Not so for a smooth shunt, which has no memory, and whose
    // output only ever opposes the change of its voltage.
    const deviceIn = (slot: number): Device => this.problem.devices[slot - base.vm.length];
    if (
      !contested
        .filter((slot) => slot >= base.vm.length)
        .map(deviceIn)
        .every(isSmoothShunt)
    )
      return undefined;
    const buses = new Set(contested.filter((slot) => slot < base.vm.length));
    return this.isOnlySolution(buses, isNear ? undefined : solution) ? found : undefined;
  }

  /**
   * If the grid is stable with all the buses whose modes were in doubt at a limit at once, it is stable with any of them
   * so, and has only one solution in such modes. Otherwise the solution depends on which of them reaches its limit
   * first. That is judged at the base point, or at a `far` solution that its factors did not find.
   */
  isOnlySolution(contested: ReadonlySet<number>, far?: Solution): boolean {
    const { solver } = this;
    const { base } = this.problem;
    const released = [...contested].filter((k) => base.mode[k] === REGULATING);
    if (contested.size > 0 && this.holders - released.length <= FEW_HOLDERS) return false;
    if (!far) return solver.anchoredFactors?.staysStableWithout(released) ?? false;
    const mode = base.mode.slice();
    for (const k of released) mode[k] = RELEASED;
    return solver.linearise({ ...far.state, mode }, far.schedule) && risingBuses(solver, mode).length === 0;
  }

  private followTo(u: Float64Array, solution: Solution): Probe {
    const end = this.follow(this.zero, this.problem.base, u, 1, false);
    if (end.kind !== 'secure') return UNSOLVED;
    assignState(solution.state, end.state);
    const judged = this.judge(solution);
    // A ray's tolerance grows with its largest change of power, and is then too coarse for the other buses.
    const found = judged.kind === 'unsolved' ? this.polish(solution) : judged;
    return found.kind === 'secure' ? { ...found, slid: end.slid } : found;
  }

  private solve(solution: Solution, options: NewtonOptions): Probe {
    return this.solver.solve(solution.schedule, solution.state, options) ? this.judge(solution) : UNSOLVED;
  }

  /** Solves down to rounding level. */
  private polish(solution: Solution): Probe {
    if (!this.solver.solve(solution.schedule, solution.state)) return UNSOLVED;
    this.solver.polish(solution.schedule, solution.state);
    return this.judge(solution);
  }

  /** Confirms a solution by the harness's own equations, and reads its limits. */
  judge(solution: Solution): Probe {
    const { state, schedule, excess, readings } = solution;
    if (!this.monitor.verify(state, schedule, excess, readings)) return UNSOLVED;
    const bound = this.monitor.mostBroken(excess);
    return bound === undefined ? { kind: 'secure', solution } : { kind: 'broken', bound, solution };
  }
}
