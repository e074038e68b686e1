import type { Case } from '../case/case.js';
import { InputError, NoAnswerError } from '../errors.js';
import { buildNetwork, islandingBranches, referenceBuses, withoutBranch } from '../network/build.js';
import { nameBuses } from '../network/names.js';
import { type Network, PQ } from '../network/network.js';
import type { BaseSolution } from '../powerflow/base.js';
import { NewtonSolver } from '../powerflow/newton.js';
import { solveBase } from '../powerflow/solve.js';
import { copyState, type Schedule, type State } from '../powerflow/state.js';
import { resolveBalance } from './balance.js';
import { describeReading } from './describe.js';
import { resolveInputs } from './inputs.js';
import { type Breach, listLimits, type Moves, siftLimits, TOUCHING } from './limits.js';
import type { Limit, Problem } from './problem.js';
import { baseReadings } from './readings.js';
import type { LimitReading, Quantity, Study } from './study.js';

const LISTED = 8;

/** The base point breaks limits that are in force, so no range about it is secure. */
export class InsecureBaseError extends NoAnswerError {
  /** Worst first, by the excess in per unit. */
  readonly violations: readonly LimitReading[];

  constructor(headline: string, breaches: readonly Breach[], advice: readonly string[] = []) {
    const violations = breaches.toSorted((a, b) => b.excess - a.excess).map(({ reading }) => reading);
    const lines = mostTelling(violations).map((reading) => `  ${describeReading(reading)}`);
    if (violations.length > LISTED) lines.push(`  and ${violations.length - LISTED} more`);
    const count = violations.length === 1 ? '1 limit' : `${violations.length} limits`;
    super([`${headline} ${count}:`, ...lines, ...advice].join('\n'));
    this.violations = violations;
  }
}

/** The worst few, with the worst of each kind among them, since per-unit excesses of different kinds compare poorly. */
function mostTelling(worstFirst: readonly LimitReading[]): LimitReading[] {
  const leaders = new Map(worstFirst.toReversed().map((reading) => [reading.limit, reading]));
  const chosen = new Set([...new Set([...leaders.values(), ...worstFirst])].slice(0, LISTED));
  return worstFirst.filter((reading) => chosen.has(reading));
}

export interface ResolveOptions {
  /** The 1-based row of a branch to switch off. */
  readonly outage?: number;
  /** The study's file, for messages. */
  readonly file?: string;
  /** For a stored certificate of flowcert-certificate/1. */
  readonly firstFormat?: boolean;
}

/** Solves the base point, and works out the study's inputs and limits on it. */
export function resolveStudy(c: Case, asked: Study, options: ResolveOptions = {}): Problem {
  const { outage, file, firstFormat = false } = options;
  // A claim is about one state of the network, so a list of outages is no part of it.
  const { contingencies, ...study } = asked;
  const network = buildNetwork(c);
  const inputs = resolveInputs(network, study, file);
  const balance = resolveBalance(network, study.balance, file);
  const { schedule, state: base, warnings: ofSolution } = solveBase(network, { firstRoot: firstFormat });

  const readings = baseReadings(network, base);
  const moves = movesOf({ inputs, balance, firstFormat });
  const all = listLimits(network, study.limits, readings, moves);
  const judgesBase = study.limits.violatedAtBase === 'drop' || !isAwayFromBase({ study, inputs });
  const { kept: limits, breaches } = judgesBase
    ? siftLimits(network, all, readings, TOUCHING)
    : { kept: all, breaches: [] };
  if (breaches.length > 0 && study.limits.violatedAtBase === 'error') {
    throw new InsecureBaseError(`The base point of ${c.name} already breaks or touches`, breaches, [
      'To go on without them, pass --drop-violated, or set "violatedAtBase": "drop" under "limits" in the study.',
    ]);
  }
  const dropped = breaches.map(({ reading }) => reading);
  const warnings = [
    ...network.warnings,
    ...ofSolution,
    ...(study.limits.voltage === 'case' ? setPointWarnings(network, moves) : []),
    ...(contingencies ? [OUTAGES_UNUSED] : []),
  ];
  const intact = { case: c, study, firstFormat, network, balance, schedule, base, inputs, limits, dropped, warnings };
  return outage === undefined ? intact : resolveOutage(intact, outage);
}

const OUTAGES_UNUSED =
  'the study lists contingencies, and this claim does not cover them: "flowcert contingencies" certifies each outage';

export function movesOf({ inputs, balance, firstFormat }: Pick<Problem, 'inputs' | 'balance' | 'firstFormat'>): Moves {
  const busesWith = (kind: Quantity): Set<number> =>
    new Set(inputs.filter(({ quantity }) => quantity === kind).map(({ busIndex }) => busIndex));
  const [dispatched, steered] = [busesWith('gen-p'), busesWith('voltage')];
  return { output: (k) => balance.share[k] > 0 || dispatched.has(k), setPoint: (k) => steered.has(k) && !firstFormat };
}

/** A given range that does not hold zero deviation may be secure though the base point is not. */
function isAwayFromBase({ study, inputs }: Pick<Problem, 'study' | 'inputs'>): boolean {
  return study.objective === 'given' && inputs.some(({ min, max }) => min > 0 || max < 0);
}

/** A voltage that nothing moves is no limit of the claim, but the user should know if it lies out of bounds. */
function setPointWarnings({ source, buses }: Network, moves: Moves): string[] {
  const outside = buses.number.filter((_, k) => {
    const { vmin, vmax } = source.buses[buses.row[k]];
    return buses.kind[k] !== PQ && !moves.setPoint(k) && (buses.vm[k] < vmin || buses.vm[k] > vmax);
  });
  if (outside.length === 0) return [];
  const where = nameBuses([...outside]);
  return [`the voltage set point is outside Vmin..Vmax at ${where}; a fixed set point is not held to those limits`];
}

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

  const network = buildNetwork(withoutBranch(source, row));
  const { schedule, state: base, warnings } = solveOutage(intact, network);
  // Buses keep their indices, and later branches move up by one.
  const limits = intact.limits.flatMap((limit): Limit[] => {
    if ((limit.kind !== 'angle' && limit.kind !== 'thermal') || limit.element < lost) return [limit];
    return limit.element === lost ? [] : [{ ...limit, element: limit.element - 1 }];
  });
  const { breaches } = siftLimits(network, limits, baseReadings(network, base), 0);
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
    warnings: [...new Set([...intact.warnings, ...warnings])],
  };
}

/** The intact schedule holds, and the balance covers the change in losses like any other imbalance. */
function solveOutage(intact: Problem, network: Network): Pick<BaseSolution, 'schedule' | 'state' | 'warnings'> {
  const { schedule, balance, firstFormat } = intact;
  const references = referenceBuses(network.buses);
  const unshared = references.every((k) => balance.share[k] === 1);
  if (firstFormat) return solveBase(network, { firstRoot: true });
  const shared = (start: State): State | undefined => {
    const [solver, state] = [new NewtonSolver(network, balance), copyState(start)];
    if (!solver.solve(schedule, state)) return undefined;
    solver.polish(schedule, state);
    return state;
  };
  let alone: BaseSolution;
  try {
    alone = solveBase(network);
  } catch (error) {
    // A weakly tied reference may be unable to carry alone what the generators can share.
    const state = unshared ? undefined : shared(intact.base);
    if (!state) throw error;
    return { schedule, state, warnings: [] };
  }
  references.forEach((k, group) => (alone.state.imbalance[group] = alone.schedule.p[k] - schedule.p[k]));
  const state = unshared ? alone.state : shared(alone.state);
  if (!state) throw new NoAnswerError('No solution was found in which the generators share the change in losses.');
  return { schedule, state, warnings: alone.warnings };
}

/** Writes the schedule at deviation `u` into `out`. */
export function applyDeviation(
  { schedule, inputs }: Pick<Problem, 'schedule' | 'inputs'>,
  u: ArrayLike<number>,
  out: Schedule,
): void {
  out.p.set(schedule.p);
  out.q.set(schedule.q);
  out.vm.set(schedule.vm);
  for (let i = 0; i < inputs.length; i++) {
    const { busIndex, dp, dq, dvm } = inputs[i];
    out.p[busIndex] += dp * u[i];
    out.q[busIndex] += dq * u[i];
    out.vm[busIndex] += dvm * u[i];
  }
}
