import { InputError, NoAnswerError } from '../errors.js';
import { islandingBranches, referenceBuses } from '../network/build.js';
import { type BaseSolution, solveBase } from '../powerflow/base.js';
import { REGULATING, soleRegulators } from '../powerflow/control.js';
import { type Grid, withOutage } from '../powerflow/grid.js';
import { NewtonSolver } from '../powerflow/newton.js';
import { copyState, type State } from '../powerflow/state.js';
import { isAwayFromBase } from './inputs.js';
import { InsecureBaseError } from './insecure.js';
import { siftLimits } from './limits.js';
import type { Limit, Problem } from './problem.js';
import { baseReadings } from './readings.js';
import { isOnBranch } from './study.js';

/** The same study about the base point of the network without one branch, against the intact network's limits. */
export function resolveOutage(intact: Problem, row: number): Problem {
  const { source, branches } = intact.network;
  const lost = branches.row.indexOf(row - 1);
  if (lost < 0) {
    const listed = Number.isInteger(row) && row >= 1 && row <= source.branches.length;
    const cause = listed ? 'is not in service' : `does not exist; rows run from 1 to ${source.branches.length}`;
    throw new InputError(`branch ${row} of ${source.name} ${cause}`);
  }
  const { from, to } = source.branches[row - 1];
  const without = `Without branch ${row} (${from} to ${to})`;
  if (islandingBranches(intact.network).has(row)) {
    throw new NoAnswerError(`${without}, part of ${source.name} is cut off from every reference bus.`);
  }

  const grid = withOutage(intact, row);
  const { network } = grid;
  const { schedule, state: base, warnings } = solveOutage(intact, grid);
  // Buses keep their indices, and later branches move up by one.
  const renumbered = (limit: Limit): Limit[] => {
    if (!isOnBranch(limit.kind) || limit.element < lost) return [limit];
    return limit.element === lost ? [] : [{ ...limit, element: limit.element - 1 }];
  };
  const [limits, droppedLimits] = [intact.limits.flatMap(renumbered), intact.droppedLimits.flatMap(renumbered)];
  limits.push(...strandedLimits(grid));
  const { breaches } = siftLimits(network, limits, baseReadings(network, base, intact.study.limits.thermal), 0);
  if (breaches.length > 0 && !isAwayFromBase(intact)) {
    throw new InsecureBaseError(`${without}, the base point of ${source.name} breaks`, breaches);
  }
  return {
    ...intact,
    outage: row,
    network,
    schedule,
    base,
    limits,
    droppedLimits,
    warnings: [...new Set([...intact.warnings, ...warnings])],
  };
}

/** A bus that the outage leaves as its island's only regulated one may not let go, so its range is a limit again. */
function strandedLimits({ network, switching }: Grid): Limit[] {
  if (!switching) return [];
  const { switches, qmin, qmax } = switching;
  const stranded = [...soleRegulators(network)].filter((k) => switches[k]);
  return stranded.map((element) => ({ kind: 'reactive', element, lower: qmin[element], upper: qmax[element] }));
}

/** The intact schedule holds, and the balance covers the change in losses like any other imbalance. */
function solveOutage(intact: Problem, grid: Grid): Pick<BaseSolution, 'schedule' | 'state' | 'warnings'> {
  const { schedule, balance, firstFormat } = intact;
  const references = referenceBuses(grid.network.buses);
  const unshared = references.every((k) => balance.share[k] === 1);
  if (firstFormat) return solveBase(grid, { firstRoot: true });
  const shared = (start: State): State | undefined => {
    const [solver, state] = [new NewtonSolver(grid, balance), copyState(start)];
    if (!solver.solve(schedule, state)) return undefined;
    solver.polish(schedule, state);
    return state;
  };
  const start = copyState(intact.base);
  for (const { element } of strandedLimits(grid)) start.mode[element] = REGULATING;
  let alone: BaseSolution;
  try {
    alone = solveBase(grid, { start });
  } catch (error) {
    // A weakly tied reference may be unable to carry alone what the generators can share.
    const state = unshared ? undefined : shared(start);
    if (!state) throw error;
    return { schedule, state, warnings: [] };
  }
  references.forEach((k, group) => (alone.state.imbalance[group] = alone.schedule.p[k] - schedule.p[k]));
  const state = unshared ? alone.state : shared(alone.state);
  if (!state) throw new NoAnswerError('No solution was found in which the generators share the change in losses.');
  return { schedule, state, warnings: alone.warnings };
}
