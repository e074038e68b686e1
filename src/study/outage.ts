// A study posed on the network that a contingency leaves.
import { NoAnswerError } from '../errors.js';
import { referenceBuses } from '../network/build.js';
import {
  type Contingency,
  cutOffBy,
  isIntact,
  lostBy,
  nameContingency,
  requireInService,
  totalOf,
  withoutBranches,
  withoutInjections,
} from '../network/contingency.js';
import { nameBuses } from '../network/names.js';
import type { Lost, Network } from '../network/network.js';
import { type BaseSolution, solveBase } from '../solver/base.js';
import { REGULATING, soleRegulators } from '../solver/control.js';
import { movesInSteps } from '../solver/devices/positions.js';
import { carriedOver, frozenAtBase, type Grid, prepareGrid } from '../solver/grid.js';
import { UnsolvedError } from '../solver/diagnosis.js';
import { NewtonSolver } from '../solver/newton.js';
import { fileSchedule } from '../solver/schedule.js';
import { solveStable } from '../solver/stability.js';
import { copyState, type State } from '../solver/state.js';
import { survivingBalance } from './balance.js';
import { exhaustedBuses } from './capability.js';
import { devicesOf } from './devices.js';
import { afterLoss } from './effects.js';
import { withBranchesLeft } from './interfaces.js';
import { atEmergencyLimits } from './emergency.js';
import { isAwayFromBase } from './inputs.js';
import { InsecureBaseError } from './insecure.js';
import { siftLimits } from './limits.js';
import { outageLimits } from './in-force.js';
import type { Limit, Loss, Problem } from './problem.js';
import { baseReadings, limitedValue, type Readings } from './readings.js';
import type { ValueOf } from './relax.js';
import { isOnBranch } from './study.js';

/** The power flow has no stable solution that could be found after a contingency. */
export class CollapseError extends NoAnswerError {
  /** The largest share of the load and generation that does solve, if that is known. */
  readonly carried?: number;

  constructor(cause: NoAnswerError) {
    const { carried, weakest = [] } = cause instanceof UnsolvedError ? cause.diagnosis : {};
    const isPartial = carried && carried < 1;
    const where =
      weakest.length > 0 ? `, and the voltage gives way at ${nameBuses(weakest.map(({ bus }) => bus))}` : '';
    // Rounded down, so that the figure shown does solve and is never 100%.
    super(
      isPartial
        ? `no solution was found beyond ${Math.floor(1000 * carried) / 10}% of the load${where}`
        : cause.message.split('\n')[0],
    );
    if (isPartial) this.carried = carried;
  }
}

/** A problem after a contingency, and the same with every branch still there, on which its limits are listed. */
interface Remainder {
  readonly posed: Problem;
  readonly wired: Problem;
}

/** The same study about the base point that the network has after a contingency. Refuses one that breaks a limit. */
export function afterOutage(intact: Problem, contingency: Contingency): Problem {
  if (isIntact(contingency)) return intact;
  const { posed, wired } = remainderOf(intact, contingency);
  const solved = solveOutage(posed);
  const readings = readingsOf(solved);
  const toHold = intact.study.limits.violatedAfterOutage === 'hold' ? valuesToHold(intact, wired, solved) : undefined;
  const problem = withLimits(intact, { posed: solved, wired }, toHold);
  const { breaches } = siftLimits(problem.network, problem.limits, readings, 0);
  if (breaches.length === 0 || isAwayFromBase(problem)) return problem;
  throw new InsecureBaseError(
    `${without(intact, contingency)}, the base point of ${intact.case.name} breaks`,
    breaches,
  );
}

/** The network and its limits after a contingency. The result's `base` is only a start for `solveOutage`. */
export function poseOutage(intact: Problem, contingency: Contingency): Problem {
  return isIntact(contingency) ? intact : withLimits(intact, remainderOf(intact, contingency));
}

/** The base point that decides what is held after a contingency. It is that of the case before any move. */
export function unmovedOutage(intact: Problem, contingency: Contingency): Problem {
  return solveOutage(remainderOf(intact.unmoved ?? intact, contingency).posed);
}

const without = ({ network }: Problem, contingency: Contingency): string =>
  `Without ${nameContingency(network.source, contingency)}`;

const readingsOf = (solved: Problem): Readings =>
  baseReadings(frozenAtBase(solved), solved.base, solved.study.limits.thermal);

function remainderOf(intact: Problem, contingency: Contingency): Remainder {
  const { network } = intact;
  requireInService(network, contingency);
  const lost = lostBy(network, contingency);
  const refuse = (cause: string): never => {
    throw new NoAnswerError(`${without(intact, contingency)}, ${cause}.`);
  };
  const wired = lost.buses.size + lost.generatorRows.size > 0 ? loseInjections(intact, lost, refuse) : intact;
  const posed = lost.branchRows.size > 0 ? loseBranches(wired, lost) : wired;
  return { wired, posed: { ...posed, contingency, loss: lossOf(intact, contingency, lost), unmoved: undefined } };
}

/** What a contingency cuts off at the intact base point. Infeed, and load below zero, count as generation. */
export function lossOf(intact: Problem, contingency: Contingency, lost = lostBy(intact.network, contingency)): Loss {
  const { source, buses, baseMVA } = intact.network;
  const dead = [...lost.buses].map((k) => source.buses[buses.row[k]]);
  const balancing = referenceBuses(buses).filter((k) => lost.generatorRows.has(firstUnitAt(intact.network, k)));
  const lostGeneration = totalOf([
    ...[...lost.generatorRows].sort((a, b) => a - b).map((row) => source.generators[row].pg),
    ...balancing.map((k) => (intact.schedule.p[k] + buses.demandP[k] - buses.generationP[k]) * baseMVA),
    ...dead.map(({ pd, infeed }) => (infeed?.p ?? 0) - Math.min(pd, 0)),
  ]);
  return { ...cutOffBy(intact.network, contingency, lost), lostGeneration };
}

/** Its 0-based row. As `pf` has it, the first unit at a reference is the one that covers the balance. */
const firstUnitAt = ({ generators }: Network, k: number): number => generators.row[generators.bus.indexOf(k)];

/** A bus that loses its last unit becomes PQ, and a reference's part then goes to the island's first PV bus. */
function loseInjections(intact: Problem, lost: Lost, refuse: (cause: string) => never): Problem {
  const { source, buses } = intact.network;
  const terminal = [...lost.buses].find((k) => source.buses[buses.row[k]].dcTerminal);
  if (terminal !== undefined) {
    refuse(
      `the converter at bus ${buses.number[terminal]} is cut off, and what that does at its other end is not modelled`,
    );
  }
  const network = withoutInjections(intact.network, lost);
  // Every unit that is left keeps its output.
  const schedule = fileSchedule(network);
  for (const k of referenceBuses(buses)) {
    if (lost.generatorRows.has(firstUnitAt(intact.network, k))) continue;
    schedule.p[k] = intact.schedule.p[k] - (buses.generationP[k] - network.buses.generationP[k]);
  }
  const devices = devicesOf(network, intact.study, undefined, schedule);
  // With every unit and device still there, each bus keeps its kind, and the Jacobian its pattern.
  const isAlike = lost.generatorRows.size === 0 && devices.length === intact.devices.length;
  const grid = isAlike ? { ...intact, network, devices } : prepareGrid(network, devices);
  const output = schedule.p.map((p, k) => p + network.buses.demandP[k]);
  const exhausted = exhaustedBuses(intact.network, intact.study.limits, readingsOf(intact).reactive);
  const inputs = intact.inputs.map((input) =>
    afterLoss(network, input, output, (cause) => refuse(`the input ${input.name} has no meaning: ${cause}`)),
  );
  return {
    ...intact,
    ...grid,
    inputs,
    schedule,
    balance: survivingBalance(network, intact.study.balance, output, exhausted),
    base: startFrom(carriedOver(intact, intact.base, grid), grid),
    warnings: [...intact.warnings, ...network.warnings],
  };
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
function loseBranches(before: Problem, lost: Lost): Problem {
  const network = withoutBranches(before.network, lost);
  const devices = before.devices.filter(
    (device) => !('branch' in device && device.branch && lost.branchRows.has(device.branch - 1)),
  );
  const grid = devices.length < before.devices.length ? prepareGrid(network, devices) : { ...before, network };
  return { ...before, ...grid, base: carriedOver(before, before.base, grid) };
}

/** Takes a limit from the network that has every branch to the one that is left. One on a lost element goes. */
function renumbering(wired: Network, { branches, lost }: Network): (limit: Limit) => Limit | undefined {
  const indexOf = new Int32Array(wired.source.branches.length).fill(-1);
  for (let l = 0; l < branches.count; l++) indexOf[branches.row[l]] = l;
  for (const row of lost?.branchRows ?? []) indexOf[row] = -1;
  const moved = (l: number): number | undefined => {
    const index = indexOf[wired.branches.row[l]];
    return index < 0 ? undefined : index;
  };
  return (limit) => {
    if (limit.kind === 'interface') return withBranchesLeft(limit, moved).at(0);
    if (!isOnBranch(limit.kind)) return lost?.buses.has(limit.element) ? undefined : limit;
    const element = moved(limit.element);
    if (element === limit.element) return limit;
    return element === undefined ? undefined : { ...limit, element };
  };
}

function withLimits(intact: Problem, { posed, wired }: Remainder, toHold?: ValueOf): Problem {
  const eased = atEmergencyLimits(wired);
  const inForce = eased === intact && !toHold ? intact : outageLimits(intact, eased, toHold);
  const { inputs, held, dropped, nearlyReached } = inForce;
  const renumbered = renumbering(wired.network, posed.network);
  const left = (all: readonly Limit[]): Limit[] => all.map(renumbered).filter((limit) => limit !== undefined);
  const limits = left(inForce.limits).concat(strandedLimits(posed));
  const droppedLimits = left(inForce.droppedLimits);
  return { ...posed, inputs, limits, held, dropped, droppedLimits, nearlyReached };
}

/** What each limit bounds at zero deviation. Undefined if the case has no solution there before the study's moves. */
function valuesToHold(intact: Problem, wired: Problem, solved: Problem): ValueOf | undefined {
  const { moves, limits } = intact.study;
  let origin = solved;
  if (moves?.length && !limits.relaxAfterMoves) {
    if (!intact.unmoved) return undefined;
    try {
      origin = unmovedOutage(intact, solved.contingency);
    } catch (error) {
      if (error instanceof CollapseError) return undefined;
      throw error;
    }
  }
  const readings = readingsOf(origin);
  const renumbered = renumbering(wired.network, origin.network);
  return (limit) => {
    if ('fixedAt' in limit) return limit.fixedAt;
    const own = renumbered(limit);
    return own && limitedValue(own, readings);
  };
}

/** A bus that the outage leaves as its island's only regulated one may not let go, so its range is a limit again. */
function strandedLimits({ network, switching }: Grid): Limit[] {
  if (!switching) return [];
  const { switches, qmin, qmax } = switching;
  const stranded = [...soleRegulators(network)].filter((k) => switches[k]);
  return stranded.map((element) => ({ kind: 'reactive', element, lower: qmin[element], upper: qmax[element] }));
}

/** Solves the base point, for which `posed` has a start. It may break limits. Throws CollapseError if there is none. */
export function solveOutage(posed: Problem): Problem {
  try {
    const { schedule, state: base, warnings } = outageSolution(posed);
    return { ...posed, schedule, base, warnings: [...new Set([...posed.warnings, ...warnings])] };
  } catch (error) {
    if (!(error instanceof NoAnswerError)) throw error;
    throw new CollapseError(error);
  }
}

/** The schedule holds, and the balance covers lost output and the change in losses like any other imbalance. */
function outageSolution(posed: Problem): Pick<BaseSolution, 'schedule' | 'state' | 'warnings'> {
  const { schedule, balance } = posed;
  const references = referenceBuses(posed.network.buses);
  const unshared = references.every((k) => balance.share[k] === 1);
  const shared = (start: State): State | undefined => {
    const solver = new NewtonSolver(posed, balance);
    const root = solveStable(solver, schedule, start);
    solver.free();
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
