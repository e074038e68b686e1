// A study posed on the network that a contingency leaves.
import { NoAnswerError } from '../errors.js';
import { buildNetwork, referenceBuses } from '../network/build.js';
import {
  applyContingency,
  type Contingency,
  cutOffBy,
  isIntact,
  nameContingency,
  requireInService,
} from '../network/contingency.js';
import type { Network } from '../network/network.js';
import { type BaseSolution, solveBase } from '../solver/base.js';
import { REGULATING, soleRegulators } from '../solver/control.js';
import { movesInSteps } from '../solver/devices/positions.js';
import { carriedOver, frozenAtBase, type Grid, prepareGrid } from '../solver/grid.js';
import { NewtonSolver } from '../solver/newton.js';
import { fileSchedule } from '../solver/schedule.js';
import { solveStable } from '../solver/stability.js';
import { copyState, type Schedule, type State } from '../solver/state.js';
import { survivingBalance } from './balance.js';
import { exhaustedBuses } from './capability.js';
import { devicesOf } from './devices.js';
import { afterLoss } from './effects.js';
import { withBranchesLeft } from './interfaces.js';
import { isAwayFromBase } from './inputs.js';
import { InsecureBaseError } from './insecure.js';
import { siftLimits } from './limits.js';
import { outageLimits } from './in-force.js';
import type { Limit, Problem } from './problem.js';
import { baseReadings } from './readings.js';
import { isOnBranch, type Study } from './study.js';

/** Whether a claim's limits are read from rateB or rateC. */
export function usesOutageRatings({ limits }: Study, contingency: Contingency): boolean {
  return !isIntact(contingency) && (limits.outageRating ?? 'A') !== 'A';
}

/** The same study about the base point that the network has after a contingency. */
export function afterOutage(intact: Problem, contingency: Contingency): Problem {
  if (isIntact(contingency)) return intact;
  const problem = solveOutage(poseOutage(intact, contingency));
  const { network, limits, study, base } = problem;
  const { breaches } = siftLimits(network, limits, baseReadings(frozenAtBase(problem), base, study.limits.thermal), 0);
  if (breaches.length === 0 || isAwayFromBase(problem)) return problem;
  const lost = nameContingency(network.source, contingency);
  throw new InsecureBaseError(`Without ${lost}, the base point of ${network.source.name} breaks`, breaches);
}

/** The network, the limits and the balance that a contingency leaves. The result's `base` is only a start. */
export function poseOutage(intact: Problem, contingency: Contingency): Problem {
  const { network, study } = intact;
  const { branches, generators } = contingency;
  requireInService(network, contingency);
  const without = `Without ${nameContingency(network.source, contingency)}`;
  if (cutOffBy(network, contingency)) {
    const cause =
      branches.length > 0
        ? `part of ${network.source.name} is cut off from every reference bus`
        : 'no generator is left to hold the voltage of its island';
    throw new NoAnswerError(`${without}, ${cause}.`);
  }
  let posed = intact;
  if (generators.length > 0) posed = loseGenerators(intact, generators, without);
  else if (usesOutageRatings(study, contingency)) posed = { ...intact, ...outageLimits(intact) };
  if (branches.length > 0) posed = loseBranches(posed, branches);
  return { ...posed, contingency };
}

/**
 * A bus that loses its last unit becomes PQ, and a reference's part then goes to the island's first PV bus. The
 * result's `base` is only a start for the solver. `without` begins a message.
 */
function loseGenerators(intact: Problem, rows: readonly number[], without: string): Problem {
  const { source, generators } = intact.network;
  const { balance } = intact.study;
  const lost = rows.map((row) => generators.row.indexOf(row - 1));
  const network = buildNetwork(applyContingency(source, { branches: [], generators: rows }).case);
  const { demandP } = network.buses;
  const schedule = scheduleAfter(intact, network, lost);
  const grid = prepareGrid(network, devicesOf(network, intact.study, undefined, schedule));
  const output = schedule.p.map((p, k) => p + demandP[k]);
  const exhausted = exhaustedBuses(
    intact.network,
    intact.study.limits,
    baseReadings(frozenAtBase(intact), intact.base).reactive,
  );
  const inputs = intact.inputs.map((input) =>
    afterLoss(network, input, output, (cause) => {
      throw new NoAnswerError(`${without}, the input ${input.name} has no meaning: ${cause}.`);
    }),
  );
  const posed = {
    ...intact,
    ...grid,
    inputs,
    schedule,
    balance: survivingBalance(network, balance, output, exhausted),
    base: startFrom(carriedOver(intact, intact.base, grid), grid),
    warnings: [...intact.warnings, ...network.warnings],
  };
  const lostAt = lost.map((g) => generators.bus[g]);
  return { ...posed, ...outageLimits(intact, posed, lostAt) };
}

/** Every other unit keeps its output. As `pf` has it, the first unit at a reference is the one that covers the balance. */
function scheduleAfter(intact: Problem, network: Network, lost: readonly number[]): Schedule {
  const { buses, generators } = intact.network;
  const schedule = fileSchedule(network);
  for (const k of referenceBuses(buses)) {
    if (lost.includes(generators.bus.indexOf(k))) continue;
    schedule.p[k] = intact.schedule.p[k] - (buses.generationP[k] - network.buses.generationP[k]);
  }
  return schedule;
}

/** The intact solution, turned so that each island's reference has the file's angle. */
function startFrom(intact: State, { network: { buses }, switching }: Grid): State {
  const references = referenceBuses(buses);
  const turns = new Map(references.map((k) => [buses.island[k], buses.va[k] - intact.va[k]]));
  const start = { ...copyState(intact), imbalance: new Float64Array(references.length) };
  for (let k = 0; k < buses.count; k++) {
    start.va[k] += turns.get(buses.island[k]) ?? 0;
    if (!switching?.switches[k]) start.mode[k] = REGULATING;
  }
  for (const k of references) start.va[k] = buses.va[k];
  return start;
}

/** Buses keep their indices, and so the grid keeps its ordering. Later branches move up. */
function loseBranches(before: Problem, branches: readonly number[]): Problem {
  const { case: after, rows, dead } = applyContingency(before.network.source, { branches, generators: [] });
  const network = buildNetwork(after);
  const indexOf = new Map(Array.from(network.branches.row, (own, l) => [own, l]));
  const renumbered = (limit: Limit): Limit[] => {
    if (limit.kind === 'interface') {
      const { row } = before.network.branches;
      return withBranchesLeft(limit, (l) => (rows.has(row[l]) ? undefined : indexOf.get(row[l])));
    }
    if (!isOnBranch(limit.kind)) return dead.has(network.buses.number[limit.element]) ? [] : [limit];
    const own = before.network.branches.row[limit.element];
    return rows.has(own) ? [] : [{ ...limit, element: indexOf.get(own) as number }];
  };
  const limits = [...before.limits.flatMap(renumbered), ...strandedLimits({ ...before, network })];
  const devices = before.devices.filter(
    (device) => !('branch' in device && device.branch && rows.has(device.branch - 1)),
  );
  const grid = devices.length < before.devices.length ? prepareGrid(network, devices) : { ...before, network };
  return {
    ...before,
    ...grid,
    base: carriedOver(before, before.base, grid),
    limits,
    droppedLimits: before.droppedLimits.flatMap(renumbered),
  };
}

/** A bus that the outage leaves as its island's only regulated one may not let go, so its range is a limit again. */
function strandedLimits({ network, switching }: Grid): Limit[] {
  if (!switching) return [];
  const { switches, qmin, qmax } = switching;
  const stranded = [...soleRegulators(network)].filter((k) => switches[k]);
  return stranded.map((element) => ({ kind: 'reactive', element, lower: qmin[element], upper: qmax[element] }));
}

/** Solves the base point, whatever limits it breaks. */
export function solveOutage(posed: Problem): Problem {
  const { schedule, state: base, warnings } = baseAfter(posed);
  return { ...posed, schedule, base, warnings: [...new Set([...posed.warnings, ...warnings])] };
}

/** The schedule holds, and the balance covers lost output and the change in losses like any other imbalance. */
function baseAfter(posed: Problem): Pick<BaseSolution, 'schedule' | 'state' | 'warnings'> {
  const { schedule, balance } = posed;
  const references = referenceBuses(posed.network.buses);
  const unshared = references.every((k) => balance.share[k] === 1);
  const shared = (start: State): State | undefined => {
    const root = solveStable(new NewtonSolver(posed, balance), schedule, start);
    return root?.rising.length === 0 ? root.state : undefined;
  };
  const start = copyState(posed.base);
  for (const { element } of strandedLimits(posed)) start.mode[element] = REGULATING;
  // Taps and shunts would remember where the references' taking it all had sent them.
  const direct = !unshared && posed.devices.some(movesInSteps) && shared(start);
  if (direct) return { schedule, state: direct, warnings: [] };
  let alone: BaseSolution;
  try {
    alone = solveBase(posed, { start });
  } catch (error) {
    // A weakly tied reference may be unable to carry alone what the generators can share.
    const state = unshared ? undefined : shared(start);
    if (!state) throw error;
    return { schedule, state, warnings: [] };
  }
  references.forEach((k, group) => (alone.state.imbalance[group] = alone.schedule.p[k] - schedule.p[k]));
  const state = unshared ? alone.state : shared(alone.state);
  if (!state)
    throw new NoAnswerError('No stable solution was found in which the generators share what the outage changes.');
  return { schedule, state, warnings: alone.warnings };
}
