import type { NewtonOptions } from '../../src/powerflow/newton.js';
import { assignState, copyState, type State } from '../../src/powerflow/state.js';
import type { Problem } from '../../src/study/problem.js';
import { type Dispatch, emptyDispatch } from './dispatch.js';
import { Rays, SECURE, UNSOLVED } from './ray.js';

const REUSE_ONLY: NewtonOptions = { reuse: true, maxIterations: 0 };
const NEWTON: NewtonOptions = { maxIterations: 8 };

/** Below this excess, in p.u. or radians, the solver's own tolerance could be the cause. */
const DOUBTFUL = 1e-5;

/**
 * Judges single deviations. The outcome is SECURE, UNSOLVED or the number of a broken bound, and depends on nothing but
 * the deviation. Unless it is UNSOLVED, `state` and the gauge then hold the solution. No array is allocated.
 */
export class Prober extends Rays {
  readonly state: State;
  readonly dispatch: Dispatch;
  private readonly zero: Float64Array;

  constructor(readonly problem: Problem) {
    super(problem);
    this.state = copyState(problem.base);
    this.dispatch = emptyDispatch(problem.network);
    this.zero = new Float64Array(problem.inputs.length);
    this.solver.anchor(problem.base);
  }

  /** A failure stands only for the solution that is connected to the base point, solved to rounding level. */
  probe(u: Float64Array): number {
    const { gauge, state } = this;
    let outcome = this.tryNear(u);
    if (outcome === UNSOLVED) {
      // Any secure solution bears the claim out, but Newton's method may have leapt to one that is not the grid's.
      if (this.tryNewton() === SECURE) return SECURE;
      if (this.follow(this.zero, this.problem.base, u, 1, false) !== SECURE) return UNSOLVED;
      assignState(state, this.end.state);
      outcome = this.judge();
      // A ray's tolerance grows with its largest change of power, and is then too coarse for the other buses.
      if (outcome === UNSOLVED) return this.judgePolished();
    }
    return outcome < 0 || gauge.excess[outcome] > DOUBTFUL ? outcome : this.judgePolished();
  }

  /** A cheaper opinion, for searches: a failure is not looked into. */
  glance(u: Float64Array): number {
    const outcome = this.tryNear(u);
    return outcome === UNSOLVED ? this.tryNewton() : outcome;
  }

  /** With the base point's factors alone. */
  private tryNear(u: Float64Array): number {
    this.deviations.at(u, this.dispatch);
    assignState(this.state, this.problem.base);
    return this.solver.solve(this.dispatch, this.state, REUSE_ONLY) ? this.judge() : UNSOLVED;
  }

  private tryNewton(): number {
    return this.solver.solve(this.dispatch, this.state, NEWTON) ? this.judge() : UNSOLVED;
  }

  private judgePolished(): number {
    const { solver, state, dispatch } = this;
    if (!solver.solve(dispatch, state)) return UNSOLVED;
    solver.polish(dispatch, state);
    return this.judge();
  }

  private judge(): number {
    const { gauge, state, dispatch } = this;
    gauge.measure(state, dispatch);
    return gauge.isSolution(state, dispatch) ? gauge.mostBroken() : UNSOLVED;
  }
}
