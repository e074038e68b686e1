import type { Case } from '../case/case.js';
import { NoAnswerError } from '../errors.js';
import { buildNetwork, referenceBuses } from '../network/build.js';
import { PQ, type Network } from '../network/network.js';
import { describeFailure, type Diagnosis, type Evidence, type IslandSummary } from './diagnosis-text.js';
import { prepareGrid } from './grid.js';
import { NewtonSolver } from './newton.js';
import type { Loading } from './rescue.js';
import { fileSchedule, slackBalance } from './schedule.js';
import { shiftedState } from './shifts.js';
import { assignState, copyState, type Schedule, type State } from './state.js';

const LISTED = 5;
const MAX_DAMPED_STEPS = 20;
const SHORTEST_DAMPED_STEP = 1e-3;

/** The base case cannot be solved. */
export class UnsolvedError extends NoAnswerError {
  constructor(readonly diagnosis: Diagnosis) {
    super(diagnosis.message);
  }
}

/** `loading` is the heaviest that continuation reached. */
export function diagnose(network: Network, solver: NewtonSolver, loading: Loading | undefined): Diagnosis {
  const carried = loading?.fraction ?? null;
  const evidence: Evidence = {
    islands: summariseIslands(network),
    mismatches: largestMismatches(network, solver),
    carried,
    weakest: loading === undefined ? [] : weakestBuses(network, solver, loading),
    loadsLookLikeKilowatts: looksLikeKilowatts(network, carried ?? 0),
  };
  return { message: describeFailure(network, evidence), ...evidence };
}

/** The indices of the buses with the highest scores, if those are at least `share` of the best. */
function leaders(count: number, share: number, score: (k: number) => number): number[] {
  const scores = Array.from({ length: count }, (_, k) => score(k));
  const ranked = [...scores.keys()].filter((k) => scores[k] > 0).sort((a, b) => scores[b] - scores[a]);
  return ranked.slice(0, LISTED).filter((k) => scores[k] >= share * scores[ranked[0]]);
}

function largestMismatches(network: Network, solver: NewtonSolver): Evidence['mismatches'] {
  const { buses, baseMVA } = network;
  const schedule = fileSchedule(network);
  const state = shiftedState(network, solver.grid.devices);
  const residual = new Float64Array(solver.size);
  descend(solver, schedule, state);
  solver.mismatch(schedule, state, residual);
  // A reference takes up whatever is missing, so it has no mismatch of its own.
  for (const k of referenceBuses(buses)) residual[2 * k] = 0;
  return leaders(buses.count, 0.01, (k) => Math.hypot(residual[2 * k], residual[2 * k + 1])).map((k) => ({
    bus: buses.number[k],
    p: residual[2 * k] * baseMVA,
    q: residual[2 * k + 1] * baseMVA,
  }));
}

/** Newton steps, shortened until they reduce the mismatch. Leaves `state` at the best point. */
function descend(solver: NewtonSolver, schedule: Schedule, state: State): void {
  const residual = new Float64Array(solver.size);
  const step = new Float64Array(solver.size);
  const trial = copyState(state);
  const norm = (): number => residual.reduce((sum, entry) => sum + entry * entry, 0);
  for (let count = 0; count < MAX_DAMPED_STEPS; count++) {
    solver.mismatch(schedule, state, residual);
    if (!solver.linearise(state, schedule)) return;
    const before = norm();
    step.set(residual);
    solver.solveLinear(step);
    for (let length = 1; ; length /= 2) {
      if (length < SHORTEST_DAMPED_STEP) return;
      assignState(trial, state);
      solver.advance(trial, step, length);
      solver.mismatch(schedule, trial, residual);
      if (norm() < before && trial.vm.every((vm, k) => vm > 0.7 * state.vm[k])) break;
    }
    assignState(state, trial);
  }
}

/** Near the nose, the tangent is largest where the collapse begins. */
function weakestBuses(network: Network, solver: NewtonSolver, { fraction, state }: Loading): Evidence['weakest'] {
  const { count, kind, number } = network.buses;
  if (!solver.linearise(state, fileSchedule(network, fraction))) return [];
  const tangent = new Float64Array(solver.size);
  solver.tangent({ ...fileSchedule(network), vm: new Float64Array(count) }, tangent);
  const sag = (k: number): number => (kind[k] === PQ ? -tangent[2 * k + 1] : 0);
  return leaders(count, 0.5, sag).map((k) => ({ bus: number[k], vm: state.vm[k] }));
}

function summariseIslands({ source, buses, baseMVA }: Network): IslandSummary[] {
  const members: number[][] = [];
  buses.island.forEach((island, k) => (members[island] ??= []).push(k));
  const references = new Set(referenceBuses(buses));
  const parts = members.length > 1 ? splitCase(source, (bus) => buses.island[buses.indexOf.get(bus) ?? -1]) : [];
  const supplyAt = (k: number): number =>
    buses.loadP[k] - buses.demandP[k] + (references.has(k) ? 0 : buses.generationP[k]);
  return members.map((inside, island) => ({
    reference: buses.number[inside.find((k) => references.has(k)) ?? inside[0]],
    buses: inside.length,
    load: baseMVA * inside.reduce((sum, k) => sum + buses.loadP[k], 0),
    generation: baseMVA * inside.reduce((sum, k) => sum + supplyAt(k), 0),
    converges: parts.length > 0 && solvesPlainly(buildNetwork(parts[island])),
  }));
}

/** One case for each island. Buses that are left out have no island. */
function splitCase(source: Case, islandOf: (bus: number) => number | undefined): Case[] {
  const split = <Entry>(table: readonly Entry[], locate: (row: Entry) => number | undefined): Entry[][] => {
    const parts: Entry[][] = [];
    for (const row of table) {
      const island = locate(row);
      if (island !== undefined) (parts[island] ??= []).push(row);
    }
    return parts;
  };
  const generators = split(source.generators, ({ bus }) => islandOf(bus));
  const branches = split(source.branches, ({ from, to }) =>
    islandOf(from) === islandOf(to) ? islandOf(to) : undefined,
  );
  return split(source.buses, ({ number }) => islandOf(number)).map((buses, island) => ({
    ...source,
    buses,
    generators: generators[island],
    branches: branches[island] ?? [],
  }));
}

/** Whether Newton's method solves the network with no device acting. */
export function solvesPlainly(network: Network): boolean {
  return new NewtonSolver(prepareGrid(network), slackBalance(network)).solve(
    fileSchedule(network),
    shiftedState(network),
  );
}

/** The network carries only a sliver of the load, and the load is out of all proportion to something else in the file. */
function looksLikeKilowatts({ source, buses, generators, baseMVA }: Network, carried: number): boolean {
  if (carried > 0.25) return false;
  const load = baseMVA * buses.loadP.reduce((sum, p) => sum + p, 0);
  const capacity = generators.row.reduce((sum, row) => sum + source.generators[row].pmax, 0);
  const highestKV = buses.row.reduce((highest, row) => Math.max(highest, source.buses[row].baseKV), 0);
  const beyondGenerators = capacity > 0 && load > 20 * capacity;
  // A load of kV² MW is one ohm across the grid's highest voltage.
  const beyondVoltage = highestKV > 0 && load > highestKV ** 2;
  const solvesInKilowatts = carried >= 1e-3 && carried < 0.02 && load > 10 * baseMVA;
  return beyondGenerators || beyondVoltage || solvesInKilowatts;
}
