import { referenceBuses } from '../network/build.js';
import { nameBuses } from '../network/names.js';
import type { Network } from '../network/network.js';
import { unwrapAngles } from './angles.js';
import { describeFailure, type Diagnosis } from './diagnosis-text.js';
import { diagnose, solvesPlainly, UnsolvedError } from './diagnosis.js';
import { freezeDevices } from './devices/terms.js';
import type { Grid } from './grid.js';
import { NewtonSolver } from './newton.js';
import { carryLoad } from './rescue.js';
import { fileSchedule, fileState, slackBalance } from './schedule.js';
import { shiftedState, turnsByShifts } from './shifts.js';
import { type Root, solveStable, suspicionOf } from './stability.js';
import type { Schedule, State } from './state.js';

export interface BaseOptions {
  /** Tried before the file's voltages: a solution nearby, such as the intact network's for an outage. */
  readonly start?: State;
}

export interface BaseSolution {
  /** References are scheduled at their solved output, so the state's imbalance is 0. */
  readonly schedule: Schedule;
  readonly state: State;
  /** The network with its devices fixed where the solution has them. Flows and outputs are read from this one. */
  readonly frozen: Network;
  readonly iterations: number;
  /** About the solution. The network has its own. */
  readonly warnings: readonly string[];
}

type Found = Pick<BaseSolution, 'state' | 'iterations' | 'warnings'>;

const DIVERGED = "Newton's method diverges from the file's voltages; the solution was found by continuation";
const MISLED =
  "from the file's voltages Newton's method reaches a low-voltage or unstable solution; the operating point was " +
  'found by continuation';

/** The plain slack solution, to rounding level. Throws UnsolvedError if no stable one is found. */
export function solveBase(grid: Grid, options: BaseOptions = {}): BaseSolution {
  const { network } = grid;
  const solver = new NewtonSolver(grid, slackBalance(network));
  const schedule = fileSchedule(network);
  const { state, iterations, warnings } = findRoot(network, solver, schedule, options);
  solver.free();
  unwrapAngles(network, state.va);
  referenceBuses(network.buses).forEach((k, group) => (schedule.p[k] += state.imbalance[group]));
  state.imbalance.fill(0);
  return { schedule, state, frozen: freezeDevices(network, solver.devices, schedule, state), iterations, warnings };
}

/**
 * Newton's method from each start in turn, until a solution is stable and not odd. Then continuation from a dead
 * network, whose stable solution is the operating point however it looks.
 */
function findRoot(network: Network, solver: NewtonSolver, schedule: Schedule, options: BaseOptions): Found {
  let rejected: string | undefined;
  for (const guess of starts(network, solver, schedule, options)) {
    const root = solveStable(solver, schedule, guess);
    const doubt = root && (instabilityOf(network, root) ?? suspicionOf(network, root.state));
    if (root && !doubt) return { state: root.state, iterations: solver.iterations, warnings: [] };
    rejected ??= doubt;
  }
  const loading = carryLoad(network, solver, turnsByShifts(network));
  const root = loading?.fraction === 1 ? solveStable(solver, schedule, loading.state) : undefined;
  if (root?.rising.length === 0) {
    const odd = suspicionOf(network, root.state);
    const warning = odd ? `${odd}: check the taps, shifts and set points` : rejected ? MISLED : DIVERGED;
    return { state: root.state, iterations: solver.iterations, warnings: [warning] };
  }
  rejected ??= root && instabilityOf(network, root);
  const diagnosis = diagnose(network, solver, loading);
  if (!rejected) throw new UnsolvedError(blameReactiveLimits(solver.grid, diagnosis));
  const message =
    `No stable solution of the power flow of ${network.source.name} was found. At the one that was found, ${rejected}.\n` +
    'What to try:\n  - Check the set points, reactive ranges and shunts there, or lower the load.';
  throw new UnsolvedError({ ...diagnosis, message });
}

function instabilityOf({ buses }: Network, { rising }: Root): string | undefined {
  if (rising.length === 0) return undefined;
  return `more reactive load raises the voltage at ${nameBuses(rising.map((k) => buses.number[k]))}`;
}

/** Says so if the case solves when every generator holds its voltage, whatever that takes. */
function blameReactiveLimits({ network, switching }: Grid, diagnosis: Diagnosis): Diagnosis {
  if (!switching || !solvesPlainly(network)) return diagnosis;
  const evidence = { ...diagnosis, mismatches: [] };
  const message = [
    'The case solves without reactive limits, but no solution was found with every generator within its range.',
    describeFailure(network, evidence),
    '  - Widen Qmin and Qmax, or let the generators hold their voltage beyond them: --reactive case --hold-violated.',
  ];
  return { ...evidence, message: message.join('\n') };
}

/** A solved file shows its shifts and a flat one does not. Of the two readings, that with less mismatch comes first. */
function* starts(network: Network, solver: NewtonSolver, schedule: Schedule, options: BaseOptions): Generator<State> {
  if (options.start) yield options.start;
  const plain = fileState(network, solver.grid.devices);
  const shifted = shiftedState(network, solver.grid.devices);
  const mismatchAt = (state: State): number => {
    const residual = new Float64Array(solver.size);
    solver.mismatch(schedule, state, residual);
    // The file's output at a reference says nothing about its voltages.
    for (const k of referenceBuses(network.buses)) residual[2 * k] = 0;
    return residual.reduce((sum, entry) => sum + entry * entry, 0);
  };
  if (shifted.va.every((va, k) => va === plain.va[k])) yield plain;
  else yield* mismatchAt(plain) < mismatchAt(shifted) ? [plain, shifted] : [shifted, plain];
}
