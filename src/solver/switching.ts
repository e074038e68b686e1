// Finds the modes in which a solution is consistent: no output beyond its range, and no bus at a limit whose voltage
// is on the wrong side of its set point. That is a complementarity problem, solved here by block pivoting.
import { AT_QMAX, AT_QMIN, REGULATING, type Switching } from './control.js';
import { assignState, copyState, type Schedule, type State } from './state.js';

/** In p.u. A bus within these of a corner keeps its mode, so that rounding cannot make it switch back and forth. */
const OUTPUT_TOLERANCE = 1e-9;
const VOLTAGE_TOLERANCE = 1e-11;
/** Solves that one search may take, and how many of them may fail: a failed one is far dearer. */
const MOST_SOLVES = 100;
const MOST_FAILURES = 8;
/** How many of the wrong buses are tried alone, worst first. */
const SINGLES = 4;
/** Only to rank a wrong voltage among wrong outputs: p.u. of reactive power for each p.u. of voltage. */
const TYPICAL_STIFFNESS = 20;

interface Change {
  readonly bus: number;
  readonly mode: number;
  readonly excess: number;
}

interface Outputs {
  /** What a bus that holds its voltage puts out in the latest solution, and how much of that rounding could explain. */
  readonly output: Float64Array;
  readonly rounding: Float64Array;
}

export interface ModeSolver extends Outputs {
  /** Solves with every bus left in its mode. */
  solveInModes(): boolean;
}

/** Takes `state` from a solution in some modes to one in consistent modes. False if none is found. */
export function settleModes(switching: Switching, schedule: Schedule, state: State, solver: ModeSolver): boolean {
  let [solves, failures] = [0, 0];
  // No set of modes is tried twice, so the search cannot cycle. From a dead end it goes back and changes fewer buses.
  const tried = new Set<string>();
  const key = (): string => Buffer.from(state.mode.buffer).toString('latin1');
  const search = (): boolean => {
    const worstFirst = wrongModes(switching, schedule, state, solver).sort((a, b) => b.excess - a.excess);
    if (worstFirst.length === 0) return true;
    const before = copyState(state);
    tried.add(key());
    for (const changes of choices(worstFirst)) {
      if (solves >= MOST_SOLVES || failures >= MOST_FAILURES) break;
      for (const { bus, mode } of changes) state.mode[bus] = mode;
      if (!tried.has(key())) {
        tried.add(key());
        solves++;
        if (!solver.solveInModes()) failures++;
        else if (search()) return true;
      }
      assignState(state, before);
    }
    return false;
  };
  return search();
}

/** All the changes at once, then the worst quarter of them and so on, then one bus at a time. */
function* choices(worstFirst: readonly Change[]): Generator<readonly Change[]> {
  for (let count = worstFirst.length; count > 1; count = Math.ceil(count / 4)) yield worstFirst.slice(0, count);
  for (const change of worstFirst.slice(0, SINGLES)) yield [change];
}

/** Changes every mode that is wrong in an iterate, whose mismatch was last taken. False if none is. */
export function guessModes(switching: Switching, schedule: Schedule, state: State, solver: Outputs): boolean {
  const changes = wrongModes(switching, schedule, state, solver);
  for (const { bus, mode } of changes) state.mode[bus] = mode;
  return changes.length > 0;
}

function wrongModes(
  { switches, qmin, qmax }: Switching,
  schedule: Schedule,
  { vm, mode }: State,
  { output, rounding }: Outputs,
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
