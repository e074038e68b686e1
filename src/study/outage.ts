import { InputError, NoAnswerError } from '../errors.js';
import { buildNetwork, referenceBuses } from '../network/build.js';
import { nameBranch } from '../network/names.js';
import { cutOffByBranch, loseDevice } from '../network/outage.js';
import { type BaseSolution, solveBase } from '../solver/base.js';
import { REGULATING, soleRegulators } from '../solver/control.js';
import type { Grid } from '../solver/grid.js';
import { NewtonSolver } from '../solver/newton.js';
import { copyState, type State } from '../solver/state.js';
import { poseWithoutGenerator } from './generator-outage.js';
import { isAwayFromBase } from './inputs.js';
import { InsecureBaseError } from './insecure.js';
import { siftLimits } from './limits.js';
import { outageLimits } from './outage-limits.js';
import type { Limit, Problem } from './problem.js';
import { baseReadings } from './readings.js';
import { isOnBranch } from './study.js';

/** The 1-based row of the branch, or of the generator, that a claim has out of service. */
export type OutageRows = Pick<Problem, 'outage' | 'generatorOutage'>;

/** Whether a claim's limits are read from rateB or rateC. */
export function usesOutageRatings({ study, outage, generatorOutage }: OutageRows & Pick<Problem, 'study'>): boolean {
  return (outage ?? generatorOutage) !== undefined && (study.limits.outageRating ?? 'A') !== 'A';
}

/** The same study about the base point after an outage, if one is named. */
export function afterOutage(intact: Problem, { outage, generatorOutage }: OutageRows): Problem {
  if (generatorOutage === undefined) return outage === undefined ? intact : resolveOutage(intact, outage);
  if (outage !== undefined) throw new InputError('a claim has one outage, of a branch or of a generator');
  const { posed, without } = poseWithoutGenerator(intact, generatorOutage);
  return settle(posed, without);
}

/** The same study about the base point of the network without one branch, or without the device that it is part of. */
export function resolveOutage(intact: Problem, row: number): Problem {
  const { source, branches } = intact.network;
  if (!branches.row.includes(row - 1)) {
    const listed = Number.isInteger(row) && row >= 1 && row <= source.branches.length;
    const cause = listed ? 'is not in service' : `does not exist; rows run from 1 to ${source.branches.length}`;
    throw new InputError(`branch ${row} of ${source.name} ${cause}`);
  }
  const without = `Without ${nameBranch({ branch: row, ...source.branches[row - 1] })}`;
  if (cutOffByBranch(intact.network, row)) {
    throw new NoAnswerError(`${without}, part of ${source.name} is cut off from every reference bus.`);
  }

  const { case: after, rows, dead } = loseDevice(source, row);
  const network = buildNetwork(after);
  // Buses keep their indices, and so the grid keeps its ordering. Later branches move up.
  const indexOf = new Map(Array.from(network.branches.row, (own, l) => [own, l]));
  const renumbered = (limit: Limit): Limit[] => {
    if (!isOnBranch(limit.kind)) return dead.has(network.buses.number[limit.element]) ? [] : [limit];
    const own = branches.row[limit.element];
    return rows.has(own) ? [] : [{ ...limit, element: indexOf.get(own) as number }];
  };
  const lists = (intact.study.limits.outageRating ?? 'A') === 'A' ? intact : outageLimits(intact);
  const [limits, droppedLimits] = [lists.limits.flatMap(renumbered), lists.droppedLimits.flatMap(renumbered)];
  limits.push(...strandedLimits({ ...intact, network }));
  return settle({ ...intact, ...lists, outage: row, network, limits, droppedLimits }, without);
}

/** A bus that the outage leaves as its island's only regulated one may not let go, so its range is a limit again. */
function strandedLimits({ network, switching }: Grid): Limit[] {
  if (!switching) return [];
  const { switches, qmin, qmax } = switching;
  const stranded = [...soleRegulators(network)].filter((k) => switches[k]);
  return stranded.map((element) => ({ kind: 'reactive', element, lower: qmin[element], upper: qmax[element] }));
}

/** Solves the base point, for which `posed` has a start, and refuses one that breaks a limit. */
function settle(posed: Problem, without: string): Problem {
  const { network, limits, study } = posed;
  const { schedule, state: base, warnings } = solveOutage(posed);
  const { breaches } = siftLimits(network, limits, baseReadings(network, base, study.limits.thermal), 0);
  if (breaches.length > 0 && !isAwayFromBase(posed)) {
    throw new InsecureBaseError(`${without}, the base point of ${network.source.name} breaks`, breaches);
  }
  return { ...posed, schedule, base, warnings: [...new Set([...posed.warnings, ...warnings])] };
}

/** The schedule holds, and the balance covers lost output and the change in losses like any other imbalance. */
function solveOutage(posed: Problem): Pick<BaseSolution, 'schedule' | 'state' | 'warnings'> {
  const { schedule, balance, firstFormat } = posed;
  const references = referenceBuses(posed.network.buses);
  const unshared = references.every((k) => balance.share[k] === 1);
  if (firstFormat) return solveBase(posed, { firstRoot: true });
  const shared = (start: State): State | undefined => {
    const [solver, state] = [new NewtonSolver(posed, balance), copyState(start)];
    if (!solver.solve(schedule, state)) return undefined;
    solver.polish(schedule, state);
    return state;
  };
  const start = copyState(posed.base);
  for (const { element } of strandedLimits(posed)) start.mode[element] = REGULATING;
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
  if (!state) throw new NoAnswerError('No solution was found in which the generators share what the outage changes.');
  return { schedule, state, warnings: alone.warnings };
}
