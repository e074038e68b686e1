import type { NewtonOptions } from '../../src/solver/newton.js';
import { assignState, copyState, type State } from '../../src/solver/state.js';
import type { Problem } from '../../src/study/problem.js';
import { type FullSchedule, emptySchedule } from './schedule.js';
import { LimitMonitor } from './monitor.js';
import { Rays } from './ray.js';

/** The power flow at one deviation, with the monitor's readings and each bound's excess there. */
export interface Solution {
  readonly state: State;
  readonly schedule: FullSchedule;
  readonly readings: Float64Array;
  readonly excess: Float64Array;
}

export type Probe =
  | { readonly kind: 'secure'; readonly solution: Solution }
  | { readonly kind: 'broken'; readonly bound: number; readonly solution: Solution }
  | { readonly kind: 'unsolved' };

const UNSOLVED: Probe = { kind: 'unsolved' };
const REUSE_ONLY: NewtonOptions = { reuse: true, maxIterations: 0 };
const NEWTON: NewtonOptions = { maxIterations: 8 };

/** Below this excess, in p.u. or radians, the solver's own tolerance could be the cause. */
export const DOUBTFUL = 1e-5;

/** Solves and judges single deviations. An outcome depends on its deviation alone, and on no earlier call. */
export class Prober extends Rays {
  /** Watches the limits that the study dropped, if there are any. They decide no outcome. */
  readonly dropped?: LimitMonitor;
  private readonly zero: Float64Array;

  constructor(problem: Problem) {
    super(problem);
    this.zero = new Float64Array(problem.inputs.length);
    this.solver.anchor(problem.schedule, problem.base);
    const limits = problem.droppedLimits;
    if (limits.length > 0) this.dropped = new LimitMonitor({ ...problem, limits }, this.deviations.base);
  }

  /** Room for a solution. A caller that keeps no outcome can pass the same one to every call, which is faster. */
  blankSolution(): Solution {
    const { network, base } = this.problem;
    const readings = new Float64Array(this.monitor.readingCount);
    const excess = this.monitor.baseExcess.slice();
    return { state: copyState(base), schedule: emptySchedule(network), readings, excess };
  }

  /** Reports a failure only of the solution that is connected to the base point, and never for a loose tolerance. */
  probe(u: Float64Array, solution: Solution = this.blankSolution()): Probe {
    let found = this.solveFromBase(u, solution);
    if (found.kind === 'unsolved') {
      // Any secure solution bears the claim out. An insecure one may be another branch that Newton's method leapt to.
      found = this.solve(solution, NEWTON);
      if (found.kind === 'secure') return found;
      const end = this.follow(this.zero, this.problem.base, u, 1, false);
      if (end.kind !== 'secure') return UNSOLVED;
      assignState(solution.state, end.state);
      found = this.judge(solution);
      // A ray's tolerance grows with its largest change of power, and is then too coarse for the other buses.
      if (found.kind === 'unsolved') return this.polish(solution);
    }
    return found.kind === 'broken' && solution.excess[found.bound] <= DOUBTFUL ? this.polish(solution) : found;
  }

  /** Cheaper than `probe`, as it does not confirm a failure. Good for steering a search, but not for a verdict. */
  screen(u: Float64Array, solution: Solution = this.blankSolution()): Probe {
    const found = this.solveFromBase(u, solution);
    return found.kind === 'unsolved' ? this.solve(solution, NEWTON) : found;
  }

  /** Iterates with the base point's factorised Jacobian, and makes no new one. */
  private solveFromBase(u: Float64Array, solution: Solution): Probe {
    this.deviations.at(u, solution.schedule);
    assignState(solution.state, this.problem.base);
    return this.solve(solution, REUSE_ONLY);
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

  private judge(solution: Solution): Probe {
    const { state, schedule, excess, readings } = solution;
    if (!this.monitor.verify(state, schedule, excess, readings)) return UNSOLVED;
    const bound = this.monitor.mostBroken(excess);
    return bound === undefined ? { kind: 'secure', solution } : { kind: 'broken', bound, solution };
  }
}
