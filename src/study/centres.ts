import type { Centre } from '../certificate/certificate.js';
import { RADIANS_PER_DEGREE } from '../network/build.js';
import { AT_QMAX, AT_QMIN, REGULATING } from '../solver/control.js';
import { NewtonSolver } from '../solver/newton.js';
import { copyState, type Schedule, type State } from '../solver/state.js';
import { applyDeviation } from './inputs.js';
import type { Problem } from './problem.js';

/** Newton's method may jump to another solution on one long step, and seldom does on several short ones. */
const STEPS = [3, 48];

/** Solves a problem's power flow from the centre of a certificate's cell. */
export class CentreSolver {
  private readonly solver: NewtonSolver;
  private readonly schedule: Schedule;

  constructor(private readonly problem: Problem) {
    this.solver = new NewtonSolver(problem, problem.balance);
    this.schedule = structuredClone(problem.schedule);
  }

  /** The solution that follows from the centre along the line to `deviation`. */
  solve(centre: Centre, deviation: readonly number[]): State | undefined {
    const { problem, solver, schedule } = this;
    for (const steps of STEPS) {
      const state = this.stateAt(centre);
      const reaches = (step: number): boolean => {
        const u = deviation.map((end, i) => end + (1 - step / steps) * (centre.deviation[i] - end));
        applyDeviation(problem, u, schedule);
        return solver.solve(schedule, state);
      };
      if (!Array.from({ length: steps }, (_, i) => i + 1).every(reaches)) continue;
      solver.polish(schedule, state);
      return state;
    }
    return undefined;
  }

  private stateAt({ deviation, vm, va }: Centre): State {
    const { problem, schedule } = this;
    const state = copyState(problem.base);
    applyDeviation(problem, deviation, schedule);
    state.vm.forEach((_, k) => {
      state.vm[k] = vm[k];
      state.va[k] = va[k] * RADIANS_PER_DEGREE;
      const rise = vm[k] - schedule.vm[k];
      if (problem.switching?.switches[k])
        state.mode[k] = Math.abs(rise) < 1e-9 ? REGULATING : rise < 0 ? AT_QMAX : AT_QMIN;
    });
    return state;
  }
}
