// What to do when Newton's method fails from the file's voltages: find any loading that solves, and raise it from there.
import { referenceBuses } from '../network/build.js';
import type { Network } from '../network/network.js';
import { partlyEnergised, spreadBalance } from './cold-start.js';
import { NewtonSolver, type NewtonOptions } from './newton.js';
import { fileSchedule, fileState } from './schedule.js';
import { assignState, copyState, type Schedule, type State } from './state.js';

/** An unloaded grid is the safest start, but a large one may have no solution: its lines raise the voltage too far. */
const FOOTHOLDS = [0, 1, 0.5];
const CORRECTOR: NewtonOptions = { maxIterations: 5, keepPositions: true };
const MAX_STEPS = 120;
/** A step that moves a bus further, in p.u. or radians, may have jumped to another solution. */
const MAX_VM_CHANGE = 0.2;
const MAX_VA_CHANGE = 1;
/** How closely the end of a path is found, relative to the way gone: the nose is reported, a dead end is not. */
const NOSE_ACCURACY = 5e-4;
const DEAD_END_ACCURACY = 0.03;
/** A shorter step could hide in the solver's tolerance. */
const SHORTEST_STEP = 1e-7;

/** The solution with every load and generator at `fraction` of the file's. */
export interface Loading {
  readonly fraction: number;
  readonly state: State;
}

/**
 * The heaviest loading up to the file's that continuation reaches, or undefined if no loading was solved. `turns` are
 * the angles of the dead network that it starts from.
 */
export function carryLoad(network: Network, solver: NewtonSolver, turns: Float64Array): Loading | undefined {
  let best: Loading | undefined;
  for (const first of FOOTHOLDS) {
    if (best !== undefined && first <= best.fraction) continue;
    const state = energise(network, solver, first, turns);
    if (state === undefined) continue;
    const loadingAt = (t: number): number => first + t * (1 - first);
    const reached = follow(state, NOSE_ACCURACY, (t, trial) =>
      solver.solve(fileSchedule(network, loadingAt(t)), trial, CORRECTOR),
    );
    best = { fraction: loadingAt(reached), state };
  }
  return best;
}

/**
 * Solves at `fraction` of the load without a start, by continuation from a dead network. On the way the losses do not
 * match the outputs, by more than a weakly connected reference can carry, so all generators share the imbalance and
 * hand it over at the end.
 */
function energise(network: Network, solver: NewtonSolver, fraction: number, turns: Float64Array): State | undefined {
  const balance = spreadBalance(network);
  const references = referenceBuses(network.buses);
  const state = fileState(partlyEnergised(network, 0, turns), solver.grid.devices);
  // This sharing is only a way to the solution, and no limit applies to it.
  const devices = solver.grid.devices.map((device) =>
    device.type === 'saturation' ? { ...device, pmin: -Infinity, pmax: Infinity } : device,
  );
  const energised = follow(state, DEAD_END_ACCURACY, (t, trial) => {
    const partial = partlyEnergised(network, t, turns);
    for (const k of references) trial.va[k] = partial.buses.va[k];
    const own = new NewtonSolver({ ...solver.grid, devices, network: partial }, balance);
    const solved = own.solve(fileSchedule(partial, t * fraction), trial, CORRECTOR);
    own.free();
    return solved;
  });
  if (energised < 1) return undefined;
  const schedule = fileSchedule(network, fraction);
  const shared = balance.share.map((share, k) => (share > 0 ? share * state.imbalance[balance.group[k]] : 0));
  const handOver = (t: number): Schedule => ({ ...schedule, p: schedule.p.map((p, k) => p + (1 - t) * shared[k]) });
  const handed = follow(state, DEAD_END_ACCURACY, (t, trial) => solver.solve(handOver(t), trial, CORRECTOR));
  return handed < 1 ? undefined : state;
}

/** Carries `state`, a solution at t = 0, toward t = 1 in steps that halve on failure. Returns how far it got. */
function follow(state: State, accuracy: number, solveAt: (t: number, trial: State) => boolean): number {
  const trial = copyState(state);
  const isNear = (vm: number, k: number): boolean =>
    Math.abs(vm - state.vm[k]) < MAX_VM_CHANGE && Math.abs(trial.va[k] - state.va[k]) < MAX_VA_CHANGE;
  let reached = 0;
  let step = 0.25;
  let succeeded = true;
  for (let count = 0; count < MAX_STEPS && reached < 1; count++) {
    if (step < Math.max(SHORTEST_STEP, accuracy * reached)) break;
    const next = Math.min(1, reached + step);
    assignState(trial, state);
    const solved = solveAt(next, trial) && trial.vm.every(isNear);
    step = (next - reached) * (solved ? (succeeded ? 2 : 1) : 0.5);
    succeeded = solved;
    if (!solved) continue;
    reached = next;
    assignState(state, trial);
  }
  return reached;
}
