// The power flow equations have many solutions. These signs tell the operating point from the others.
import { nameBuses } from '../network/names.js';
import type { Network } from '../network/network.js';
import { toDegrees } from './angles.js';
import { holdsVoltage, isAtLimit, REGULATING } from './control.js';
import type { ModeChange } from './modes.js';
import type { NewtonSolver } from './newton.js';
import { angleAcross } from './shifts.js';
import { copyState, type Schedule, type State } from './state.js';

/** In p.u. */
const SUSPECT_VOLTAGE = 0.5;
/** Past a right angle, a branch carries less power as its angle grows. This shows where generators hold the voltage up. */
const SUSPECT_ANGLE = Math.PI / 2;
/** A rise of voltage below this share of the largest change may be rounding. */
const NEGLIGIBLE = 1e-9;

/** What is odd about a solution, if a grid would seldom run at it. */
export function suspicionOf(network: Network, { vm, va }: State): string | undefined {
  const { buses, branches } = network;
  let lowest = Infinity;
  for (let k = 0; k < buses.count; k++) if (vm[k] < lowest) lowest = vm[k];
  if (lowest < SUSPECT_VOLTAGE) {
    const low = [...buses.number.filter((_, k) => vm[k] < SUSPECT_VOLTAGE)];
    return `the voltage is below ${SUSPECT_VOLTAGE} p.u. at ${nameBuses(low)}, down to ${lowest.toPrecision(2)}`;
  }
  const wide = branches.row.findIndex((_, l) => Math.abs(angleAcross(network, va, l)) > SUSPECT_ANGLE);
  if (wide < 0) return undefined;
  const degrees = Math.abs(toDegrees(angleAcross(network, va, wide))).toFixed(0);
  return `the angle across branch ${branches.row[wide] + 1} is ${degrees}°, its shift aside`;
}

/**
 * The buses at which more reactive load raises the voltage, where the solver was last linearised in these modes. A stable
 * solution has none. There, load at one bus lowers the voltage at all, so one solve with load at every bus shows whether
 * load anywhere can raise one.
 */
export function risingBuses(solver: NewtonSolver, mode: Int16Array): number[] {
  const { kind, count } = solver.grid.network.buses;
  const response = new Float64Array(solver.size);
  const risingAmong = (loaded: readonly number[]): number[] => {
    if (loaded.length === 0) return [];
    response.fill(0);
    for (const k of loaded) response[2 * k + 1] = -1;
    solver.solveLinear(response);
    const largest = loaded.reduce((most, k) => Math.max(most, Math.abs(response[2 * k + 1])), 0);
    return loaded.filter((k) => response[2 * k + 1] > NEGLIGIBLE * largest);
  };
  const free: number[] = [];
  for (let k = 0; k < count; k++) if (!holdsVoltage(kind, mode, k)) free.push(k);
  const atLimits = risingAmong(free.filter((k) => isAtLimit(mode[k]))).filter((k) => risingAmong([k]).length > 0);
  // Neither test below holds for the buses between such a controller and its voltage.
  if (solver.devices.controls.some(({ slot, pins }) => pins?.(mode[slot]))) return atLimits;
  const rising = risingAmong(free);
  if (rising.length === 0) return atLimits;
  // Beside a series capacitor, or a negative leg of a transformer, load can raise a voltage that is stable. Such a
  // voltage still follows the set points when they all rise.
  const none = new Float64Array(count);
  solver.tangent({ p: none, q: none, vm: none.map(() => 1) }, response);
  return [...new Set([...atLimits, ...rising.filter((k) => response[2 * k + 1] <= 0)])];
}

export interface Root {
  readonly state: State;
  /** Those of `risingBuses`. */
  readonly rising: readonly number[];
}

/**
 * The solution that Newton's method finds from `start`, to rounding level. If buses at a reactive limit make it unstable,
 * its voltages would drift until one of them takes up its set point again, and that solution is returned if it is found.
 */
export function solveStable(solver: NewtonSolver, schedule: Schedule, start: State): Root | undefined {
  const state = copyState(start);
  if (!solver.solve(schedule, state)) return undefined;
  solver.polish(schedule, state);
  const rising = risingBuses(solver, state.mode);
  if (rising.length === 0) return { state, rising };

  const caught = copyState(state);
  const catchers = (): ModeChange[] => {
    const lifted = solver.linearise(caught, schedule) ? risingBuses(solver, caught.mode) : [];
    const limited = lifted.filter((k) => isAtLimit(caught.mode[k]));
    return limited.map((k) => ({ slot: k, mode: REGULATING, excess: -Math.abs(caught.vm[k] - schedule.vm[k]) }));
  };
  if (!solver.solve(schedule, caught, { objections: catchers })) return { state, rising };
  solver.polish(schedule, caught);
  return { state: caught, rising: risingBuses(solver, caught.mode) };
}
