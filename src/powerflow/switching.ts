// Finds the modes in which a solution is consistent: no output beyond its range, and no bus at a limit whose voltage
// is on the wrong side of its set point. That is a complementarity problem, solved here by block pivoting.
import { AT_QMAX, AT_QMIN, REGULATING, type Switching } from './control.js';
import { assignState, copyState, type Schedule, type State } from './state.js';

/** In p.u. A bus within these of a corner keeps its mode, so that rounding cannot make it switch back and forth. */
const OUTPUT_TOLERANCE = 1e-9;
const VOLTAGE_TOLERANCE = 1e-11;
/** Rounds that may fail to reduce the number of wrong modes, before buses change one at a time. */
const PATIENCE = 3;
const MOST_ROUNDS = 200;
/** Only to rank a wrong voltage among wrong outputs: p.u. of reactive power for each p.u. of voltage. */
const TYPICAL_STIFFNESS = 20;

interface Change {
  readonly bus: number;
  readonly mode: number;
  readonly excess: number;
}

export interface ModeSolver {
  /** Solves with every bus left in its mode. */
  solveInModes(): boolean;
  /** What a bus that holds its voltage puts out in the latest solution, and how much of that rounding could explain. */
  readonly output: Float64Array;
  readonly rounding: Float64Array;
}

/** Takes `state` from a solution in some modes to one in consistent modes. False if none is found. */
export function settleModes(switching: Switching, schedule: Schedule, state: State, solver: ModeSolver): boolean {
  let [fewest, patience] = [Infinity, PATIENCE];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const changes = wrongModes(switching, schedule, state, solver);
    if (changes.length === 0) return true;
    [fewest, patience] = changes.length < fewest ? [changes.length, PATIENCE] : [fewest, patience - 1];
    // Always changing the first wrong bus cannot cycle where more reactive power raises the voltage (Murty's rule).
    const chosen = patience < 0 ? changes.slice(0, 1) : changes.sort((a, b) => b.excess - a.excess);
    if (patience < -10 * PATIENCE - fewest || !applyChanges(chosen, state, solver)) return false;
  }
  return false;
}

/** Many changes at once can leave no solution, so on failure the worst quarter is tried alone, and so on. */
function applyChanges(worstFirst: readonly Change[], state: State, solver: ModeSolver): boolean {
  const before = copyState(state);
  for (let count = worstFirst.length; ; count = Math.ceil(count / 4)) {
    for (const { bus, mode } of worstFirst.slice(0, count)) state.mode[bus] = mode;
    if (solver.solveInModes()) return true;
    assignState(state, before);
    if (count === 1) return false;
  }
}

function wrongModes(
  { switches, qmin, qmax }: Switching,
  schedule: Schedule,
  { vm, mode }: State,
  { output, rounding }: ModeSolver,
): Change[] {
  const changes: Change[] = [];
  for (let bus = 0; bus < switches.length; bus++) {
    if (!switches[bus]) continue;
    if (mode[bus] === REGULATING) {
      const [above, below] = [output[bus] - qmax[bus], qmin[bus] - output[bus]];
      const excess = Math.max(above, below);
      if (excess > OUTPUT_TOLERANCE + rounding[bus]) changes.push({ bus, mode: above > 0 ? AT_QMAX : AT_QMIN, excess });
      continue;
    }
    const past = (mode[bus] === AT_QMAX ? 1 : -1) * (vm[bus] - schedule.vm[bus]);
    if (past <= VOLTAGE_TOLERANCE) continue;
    // With no range, the two limits are one output, and the solution stays as it is.
    if (qmin[bus] === qmax[bus]) mode[bus] = -mode[bus];
    else changes.push({ bus, mode: REGULATING, excess: TYPICAL_STIFFNESS * past });
  }
  return changes;
}
