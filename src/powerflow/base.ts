import type { Ordering } from '../linalg/ordering.js';
import { referenceBuses } from '../network/build.js';
import { nameBuses } from '../network/names.js';
import type { Network } from '../network/network.js';
import { unwrapAngles } from './angles.js';
import { diagnose, UnsolvedError } from './diagnosis.js';
import { NewtonSolver } from './newton.js';
import { carryLoad } from './rescue.js';
import { fileSchedule, fileState, slackBalance } from './schedule.js';
import { assignState, type Schedule, type State } from './state.js';

export interface BaseOptions {
  /** That of a solution for the same buses, such as the intact network's for an outage. */
  readonly ordering?: Ordering;
  /** Tried before the file's voltages. */
  readonly start?: State;
}

export interface BaseSolution {
  /** References are scheduled at their solved output, so the state's imbalance is 0. */
  readonly schedule: Schedule;
  readonly state: State;
  readonly ordering: Ordering;
  readonly iterations: number;
  /** About the solution. The network has its own. */
  readonly warnings: readonly string[];
}

/** Below this magnitude, in p.u., a solution is probably not the one that a grid would run at. */
const SUSPECT_VOLTAGE = 0.5;
const RESCUED = "Newton's method diverges from the file's voltages; the solution was found by continuation";

/** The plain slack solution, to rounding level. Throws UnsolvedError if none is found. */
export function solveBase(network: Network, { ordering, start }: BaseOptions = {}): BaseSolution {
  const solver = new NewtonSolver(network, slackBalance(network), ordering);
  const schedule = fileSchedule(network);
  const state = fileState(network);
  const solveFrom = (guess: State): boolean => {
    assignState(state, guess);
    return solver.solve(schedule, state);
  };
  const direct = (start !== undefined && solveFrom(start)) || solveFrom(fileState(network));
  if (!direct) {
    const loading = carryLoad(network, solver);
    if (loading?.fraction !== 1 || !solveFrom(loading.state)) {
      throw new UnsolvedError(diagnose(network, solver, loading));
    }
  }
  solver.polish(schedule, state);
  unwrapAngles(network, state.va);
  referenceBuses(network.buses).forEach((k, group) => (schedule.p[k] += state.imbalance[group]));
  state.imbalance.fill(0);
  const warnings = [...(direct ? [] : [RESCUED]), ...lowVoltageWarnings(network, state)];
  return { schedule, state, ordering: solver.ordering, iterations: solver.iterations, warnings };
}

function lowVoltageWarnings({ buses }: Network, { vm }: State): string[] {
  const low = [...buses.number.filter((_, k) => vm[k] < SUSPECT_VOLTAGE)];
  if (low.length === 0) return [];
  const lowest = vm.reduce((least, value) => Math.min(least, value));
  return [
    `the voltage is below ${SUSPECT_VOLTAGE} p.u. at ${nameBuses(low)}, down to ${lowest.toPrecision(2)}. This is ` +
      'probably a low-voltage solution and not the operating point: put better starting voltages in the file',
  ];
}
