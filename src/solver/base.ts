import { referenceBuses } from '../network/build.js';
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
import { copyState, type Schedule, type State } from './state.js';
import { suspicionOf } from './suspect.js';

export interface BaseOptions {
  /** Tried before the file's voltages: a solution nearby, such as the intact network's for an outage. */
  readonly start?: State;
  /**
   * Take the first solution that is reached, with no shifts carried into the start and no second try. Certificates that
   * were made this way are about that solution, whichever it is.
   */
  readonly firstRoot?: boolean;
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

/** A solution, and how it was found. */
interface Root {
  readonly state: State;
  readonly iterations: number;
  readonly warnings: readonly string[];
}

/** In p.u. and radians. A file whose voltages are this close to a solution holds that solution, rounded. */
const STORED_ACCURACY = 1e-3;
const DIVERGED = "Newton's method diverges from the file's voltages; the solution was found by continuation";
const MISLED =
  "from the file's voltages Newton's method reaches a low-voltage or unstable solution; the operating point was " +
  'found by continuation';

/** The plain slack solution, to rounding level. Throws UnsolvedError if none is found. */
export function solveBase(grid: Grid, options: BaseOptions = {}): BaseSolution {
  const { network } = grid;
  const solver = new NewtonSolver(grid, slackBalance(network));
  const schedule = fileSchedule(network);
  const { state, iterations, warnings } = findRoot(network, solver, schedule, options);
  unwrapAngles(network, state.va);
  referenceBuses(network.buses).forEach((k, group) => (schedule.p[k] += state.imbalance[group]));
  state.imbalance.fill(0);
  return { schedule, state, frozen: freezeDevices(network, solver.devices, schedule, state), iterations, warnings };
}

/** Newton's method from each start in turn, and then continuation, until a solution looks like the operating point. */
function findRoot(network: Network, solver: NewtonSolver, schedule: Schedule, options: BaseOptions): Root {
  const solveFrom = (guess: State): Root | undefined => {
    const state = copyState(guess);
    if (!solver.solve(schedule, state)) return undefined;
    solver.polish(schedule, state);
    const suspicion = suspicionOf(network, state);
    return { state, iterations: solver.iterations, warnings: suspicion === undefined ? [] : [suspicion] };
  };
  let suspect: Root | undefined;
  for (const guess of starts(network, solver, schedule, options)) {
    const root = solveFrom(guess);
    if (root && (root.warnings.length === 0 || options.firstRoot || isStored(network, root.state))) return root;
    suspect ??= root;
  }
  const turns = options.firstRoot ? new Float64Array(network.buses.count) : turnsByShifts(network);
  const loading = carryLoad(network, solver, turns);
  const root = loading?.fraction === 1 ? solveFrom(loading.state) : undefined;
  if (suspect && (!root || root.warnings.length > 0)) return suspect;
  if (!root) throw new UnsolvedError(blameReactiveLimits(solver.grid, diagnose(network, solver, loading)));
  return { ...root, warnings: [suspect ? MISLED : DIVERGED, ...root.warnings] };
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
  const shifted = options.firstRoot ? plain : shiftedState(network, solver.grid.devices);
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

/** A file that holds a solution asks for that one. Equal angles are a flat start, even if they happen to solve. */
function isStored({ buses }: Network, { vm, va }: State): boolean {
  const isNear = (k: number): boolean => Math.hypot(vm[k] - buses.vm[k], va[k] - buses.va[k]) < STORED_ACCURACY;
  return buses.va.some((angle) => angle !== buses.va[0]) && vm.every((_, k) => isNear(k));
}
