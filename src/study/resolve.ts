import type { Case } from '../case/case.js';
import { InputError, NoAnswerError } from '../errors.js';
import { buildNetwork, islandingBranches, withoutBranch } from '../network/build.js';
import { solveBase } from '../powerflow/solve.js';
import type { Schedule } from '../powerflow/state.js';
import { resolveBalance } from './balance.js';
import { describeReading } from './describe.js';
import { resolveInputs } from './inputs.js';
import { type Breach, listLimits, siftLimits, TOUCHING } from './limits.js';
import type { Limit, Problem } from './problem.js';
import { baseReadings } from './readings.js';
import type { LimitReading, Study } from './study.js';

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
}

/** Solves the base point, and works out the study's inputs and limits on it. */
export function resolveStudy(c: Case, study: Study, { outage, file }: ResolveOptions = {}): Problem {
  const network = buildNetwork(c);
  const inputs = resolveInputs(network, study, file);
  const balance = resolveBalance(network, study.balance, file);
  const { schedule, state: base } = solveBase(network);

  const readings = baseReadings(network, base);
  const dispatched = new Set(inputs.filter(({ quantity }) => quantity === 'gen-p').map(({ busIndex }) => busIndex));
  const asked = listLimits(network, study.limits, readings, (k) => balance.share[k] > 0 || dispatched.has(k));
  const { kept: limits, breaches } = siftLimits(network, asked, readings, TOUCHING);
  if (breaches.length > 0 && study.limits.violatedAtBase === 'error') {
    throw new InsecureBaseError(`The base point of ${c.name} already breaks or touches`, breaches, [
      'To go on without them, pass --drop-violated, or set "violatedAtBase": "drop" under "limits" in the study.',
    ]);
  }
  const dropped = breaches.map(({ reading }) => reading);
  const intact = { study, network, balance, schedule, base, inputs, limits, dropped };
  return outage === undefined ? intact : resolveOutage(intact, outage);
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
  const { schedule, state: base } = solveBase(network);
  // Buses keep their indices, and later branches move up by one.
  const limits = intact.limits.flatMap((limit): Limit[] => {
    if ((limit.kind !== 'angle' && limit.kind !== 'thermal') || limit.element < lost) return [limit];
    return limit.element === lost ? [] : [{ ...limit, element: limit.element - 1 }];
  });
  const { breaches } = siftLimits(network, limits, baseReadings(network, base), 0);
  if (breaches.length > 0) throw new InsecureBaseError(`${without}, the base point of ${source.name} breaks`, breaches);
  return { ...intact, outage: row, network, schedule, base, limits };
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
