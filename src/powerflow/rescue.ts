// What to do when Newton's method fails from the file's voltages: find any loading that solves, and raise it from there.
import { PQ, REFERENCE, type Network } from '../network/network.js';
import { spreadAngles } from './angles.js';
import type { NewtonSolver } from './newton.js';
import { fileSchedule, fileState } from './schedule.js';
import { assignState, copyState, type Schedule, type State } from './state.js';

/** Below this magnitude, in p.u., a solution is probably not the one that a grid would run at. */
export const SUSPECT_VOLTAGE = 0.5;
const NEARLY_SOLVED = 1e-4;
const MAX_DAMPED_STEPS = 30;
const SHORTEST_DAMPED_STEP = 1e-3;
const MAX_LOAD_STEPS = 120;
/** Of the loading reached. */
const LOADING_ACCURACY = 5e-4;
/** A lighter load could hide in the solver's tolerance. */
const SHORTEST_LOAD_STEP = 1e-7;

/** The solution with every load and generator at `fraction` of the file's. */
export interface Loading {
  readonly fraction: number;
  readonly state: State;
}

/** The heaviest loading up to the file's that continuation reaches, or undefined if no loading solves. */
export function carryLoad(network: Network, solver: NewtonSolver): Loading | undefined {
  let best: Loading | undefined;
  for (const [fraction, start] of footholds(network)) {
    if (best !== undefined && fraction <= best.fraction) continue;
    const state = start(network);
    const schedule = fileSchedule(network, fraction);
    if (!descend(solver, schedule, state) || !solver.solve(schedule, state)) continue;
    if (state.vm.some((vm) => vm < SUSPECT_VOLTAGE)) continue;
    best = raise(network, solver, { fraction, state });
    if (best.fraction === 1) break;
  }
  return best;
}

/** An unloaded grid is the safest start, but a large one may have no solution: its lines raise the voltage too far. */
function footholds(network: Network): [number, (network: Network) => State][] {
  const shifted = network.source.branches.some(({ shift }) => Math.abs(shift) >= 30);
  const starts = shifted ? [idleState, flatState, fileState] : [flatState, fileState];
  return [0, 0.5, 0.9, 1].flatMap((fraction) => starts.map((start): [number, typeof start] => [fraction, start]));
}

/** Nominal voltages, at the angle of the nearest reference. */
function flatState(network: Network): State {
  const state = idleState(network);
  const { kind, island, va } = network.buses;
  const angleOf = new Map<number, number>();
  kind.forEach((busKind, k) => busKind === REFERENCE && angleOf.set(island[k], va[k]));
  kind.forEach((busKind, k) => busKind !== REFERENCE && (state.va[k] = angleOf.get(island[k]) ?? 0));
  return state;
}

/** Nominal voltages, turned by the transformers' shifts, as vector groups require. */
function idleState(network: Network): State {
  const state = fileState(network);
  network.buses.kind.forEach((kind, k) => kind === PQ && (state.vm[k] = 1));
  spreadAngles(network, state.va, (_, idle) => idle);
  return state;
}

/** Newton steps, shortened until they reduce the mismatch. Leaves `state` at the best point; true if it nearly solves. */
export function descend(solver: NewtonSolver, schedule: Schedule, state: State): boolean {
  const [residual, step] = [new Float64Array(solver.size), new Float64Array(solver.size)];
  const trial = copyState(state);
  const norm = (): number => residual.reduce((sum, entry) => sum + entry * entry, 0);
  for (let count = 0; count < MAX_DAMPED_STEPS; count++) {
    if (solver.mismatch(schedule, state, residual) < NEARLY_SOLVED) return true;
    if (!solver.linearise(state)) return false;
    const before = norm();
    step.set(residual);
    solver.solveLinear(step);
    for (let length = 1; ; length /= 2) {
      if (length < SHORTEST_DAMPED_STEP) return false;
      assignState(trial, state);
      solver.advance(trial, step, length);
      solver.mismatch(schedule, trial, residual);
      if (norm() < before && trial.vm.every((vm, k) => vm > 0.7 * state.vm[k])) break;
    }
    assignState(state, trial);
  }
  return false;
}

/** Continuation in the loading itself, with a step that halves when the corrector fails or jumps to another branch. */
function raise(network: Network, solver: NewtonSolver, { fraction, state }: Loading): Loading {
  const trial = copyState(state);
  let step = (1 - fraction) / 4;
  let succeeded = false;
  for (let count = 0; count < MAX_LOAD_STEPS && fraction < 1; count++) {
    if (step < Math.max(SHORTEST_LOAD_STEP, LOADING_ACCURACY * fraction)) break;
    const next = Math.min(1, fraction + step);
    assignState(trial, state);
    const solved =
      solver.solve(fileSchedule(network, next), trial, { maxIterations: 6 }) &&
      trial.vm.every((vm, k) => Math.abs(vm - state.vm[k]) < 0.2);
    step = (next - fraction) * (solved ? (succeeded ? 2 : 1) : 0.5);
    succeeded = solved;
    if (!solved) continue;
    fraction = next;
    assignState(state, trial);
  }
  return { fraction, state };
}
