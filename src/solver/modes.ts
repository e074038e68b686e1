// Finds the modes in which a solution is consistent: every gauge is within its ends. For generators, no output is beyond
// its range, and no bus at a limit has its voltage on the wrong side of its set point. That is a complementarity
// problem, solved here by block pivoting.
import { type Control, readGauge } from './devices/builder.js';
import { assignState, copyState, type Schedule, type State } from './state.js';

/** In p.u. A gauge within these of an end keeps its mode, so that rounding cannot make it switch back and forth. */
export const OUTPUT_TOLERANCE = 1e-9;
const VOLTAGE_TOLERANCE = 1e-11;
/** Solves that one search may take, and how many of them may fail: a failed one is far dearer. */
const MOST_SOLVES = 100;
const MOST_FAILURES = 8;
/** How many of the wrong modes are changed alone, worst first. */
const SINGLES = 4;
/** Only to rank a wrong voltage among wrong outputs: p.u. of reactive power for each p.u. of voltage. */
export const TYPICAL_STIFFNESS = 20;

export interface ModeChange {
  readonly slot: number;
  readonly mode: number;
  readonly excess: number;
}

interface Outputs {
  /** What a bus that holds its voltage puts out in the latest solution, and how much of that rounding could explain. */
  readonly output: Float64Array;
  readonly rounding: Float64Array;
}

/**
 * Takes `state` from a solution in some modes to one of which `objections` asks no change. False if none is found.
 * `solveInModes` solves with every mode left as it is.
 */
export function settleModes(state: State, objections: () => ModeChange[], solveInModes: () => boolean): boolean {
  let solves = 0;
  let failures = 0;
  // No set of modes is tried twice, so the search cannot cycle. From a dead end it goes back and changes fewer modes.
  const tried = new Set<string>();
  const search = (): boolean => {
    const worstFirst = objections().sort((a, b) => b.excess - a.excess);
    if (worstFirst.length === 0) return true;
    const before = copyState(state);
    tried.add(modeKey(state));
    for (const changes of choices(worstFirst)) {
      if (solves >= MOST_SOLVES || failures >= MOST_FAILURES) break;
      changeModes(state, changes);
      if (!tried.has(modeKey(state))) {
        tried.add(modeKey(state));
        solves++;
        if (!solveInModes()) failures++;
        else if (search()) return true;
      }
      assignState(state, before);
    }
    return false;
  };
  return search();
}

export function modeKey({ mode }: State): string {
  return Buffer.from(mode.buffer).toString('latin1');
}

/** All the changes at once, then the worst quarter of them and so on, then one at a time. */
function* choices(worstFirst: readonly ModeChange[]): Generator<readonly ModeChange[]> {
  for (let count = worstFirst.length; count > 1; count = Math.ceil(count / 4)) yield worstFirst.slice(0, count);
  for (const change of worstFirst.slice(0, SINGLES)) yield [change];
}

/** False if there are none. */
export function changeModes(state: State, changes: readonly ModeChange[]): boolean {
  for (const { slot, mode } of changes) state.mode[slot] = mode;
  return changes.length > 0;
}

/** The next mode of each control whose gauge is beyond an end, in the state whose mismatch was last taken. */
export function wrongModes(
  controls: readonly Control[],
  schedule: Schedule,
  state: State,
  { output, rounding }: Outputs,
): ModeChange[] {
  const changes: ModeChange[] = [];
  for (const control of controls) {
    const mode = state.mode[control.slot];
    const gauge = control.gauge(mode, state);
    const value = readGauge(gauge, schedule, state, output);
    if (value >= gauge.lower && value <= gauge.upper) continue;
    const excess = Math.max(value - gauge.upper, gauge.lower - value);
    const { source, index, scheduled } = gauge.plus;
    const isOutput = scheduled !== 'vm';
    if (!(excess > (isOutput ? OUTPUT_TOLERANCE : VOLTAGE_TOLERANCE) + (source === 'output' ? rounding[index] : 0)))
      continue;
    const next = value > gauge.upper ? mode + 1 : mode - 1;
    changes.push({ slot: control.slot, mode: next, excess: isOutput ? excess : TYPICAL_STIFFNESS * excess });
  }
  return changes;
}
