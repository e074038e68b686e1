import type { Centre, StatedControl } from '../certificate/certificate.js';
import { RADIANS_PER_DEGREE } from '../network/build.js';
import { AT_QMAX, AT_QMIN, REGULATING } from '../solver/control.js';
import { firstPosition, hasBand, positionsOf, senseOf, storedPosition } from '../solver/devices/positions.js';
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

  constructor(
    private readonly problem: Problem,
    private readonly controls: readonly StatedControl[] = [],
  ) {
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

  private stateAt({ deviation, vm, va, setting = [] }: Centre): State {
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
    this.placeControllers(setting, state);
    return state;
  }

  /** Those that move in steps start where the centre has them, and those that are stated as still are kept so. */
  private placeControllers(settings: readonly number[], state: State): void {
    const { network, devices } = this.problem;
    let stated = 0;
    let moving = devices.filter(({ type }) => type === 'remote').length;
    devices.forEach((device, place) => {
      if (!hasBand(device)) return;
      const setting = this.controls[stated++]?.position === undefined ? settings[moving++] : undefined;
      if (device.step === 0) return;
      // Its band is widened without end.
      if (setting === undefined) return void (state.settings[place] = Infinity);
      const wanted =
        device.type === 'tap' ? storedPosition(network, device) * Math.exp(setting) : setting * network.baseMVA;
      const positions = positionsOf(network, device);
      const gaps = positions.map((position) => Math.abs(position - wanted));
      const steps = gaps.indexOf(Math.min(...gaps)) - positions.indexOf(firstPosition(network, device));
      state.mode[network.buses.count + place] = -senseOf(device) * steps;
    });
  }
}
