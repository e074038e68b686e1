// The band in which a moving tap or shunt may be found. It is wider than its own if one step can cross that.
import { holdsVoltage } from '../../solver/control.js';
import { type BandController, largestStep, positionIn } from '../../solver/devices/positions.js';
import { NewtonSolver } from '../../solver/newton.js';
import { copyState } from '../../solver/state.js';
import type { Problem } from '../../study/problem.js';

/** A step is measured at the base point. The range ends where it may move the voltage this many times as far. */
const STEP_GROWTH = 1.5;
/** In p.u. The solver lets a smooth controller's voltage move by half of this, so that two on one bus share the work. */
const DROOP_ROOM = 2e-8;

export function huntingBands(problem: Problem): (device: BandController) => Record<'low' | 'high', number> {
  const { network, devices, schedule, base, balance } = problem;
  let solver: NewtonSolver | undefined;

  /** To first order, how far the largest step moves the regulated voltage. */
  const stepEffect = (device: BandController, place: number): number => {
    const bus = network.buses.indexOf.get(device.regulates) as number;
    const position = positionIn(network, device, place, base);
    for (const way of [1, -1]) {
      const state = copyState(base);
      state.mode[network.buses.count + place] += way;
      const step = Math.abs(positionIn(network, device, place, state) - position);
      if (!(step > 0) || holdsVoltage(network.buses.kind, base.mode, bus)) continue;
      if (!solver && !(solver = new NewtonSolver(problem, balance)).linearise(base, schedule)) return 0;
      const change = new Float64Array(solver.size);
      solver.mismatch(schedule, state, change);
      solver.solveLinear(change);
      // A tap's step is largest, as a share of its ratio, at its least position.
      const largest = largestStep(device) * (device.type === 'tap' ? position / device.min : 1);
      return (Math.abs(change[2 * bus + 1]) * largest) / step || 0;
    }
    return 0;
  };

  return (device) => {
    const { low, high, step } = device;
    if (step === 0) return { low: low - DROOP_ROOM, high: high + DROOP_ROOM };
    const place = devices.indexOf(device);
    const overshoot = Math.max(STEP_GROWTH * stepEffect(device, place) - (high - low), base.settings[place]);
    return { low: low - overshoot, high: high + overshoot };
  };
}
