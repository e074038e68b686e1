// Which limits stand in the way of a dispatch, and how to say so.
import { NoAnswerError } from '../../errors.js';
import { type Contingency, isIntact, nameContingency } from '../../network/contingency.js';
import type { Network } from '../../network/network.js';
import { describeStop, displayFactor, nameLimit } from '../../study/describe.js';
import type { Limit, Problem } from '../../study/problem.js';
import type { Side, Stop } from '../../study/study.js';
import { keyOf } from './back-offs.js';
import type { Constraint } from './constraints.js';
import { sideKey } from './swings.js';
import type { Trial } from './trial.js';

export interface Conflict {
  readonly stop: Stop;
  readonly words: string;
  /** After which it holds, if not in the intact network. */
  readonly outage?: Contingency;
}

/** Why an outage is not secured: it cuts off too much load, or fails as the only outage, or only beside other outages. */
export type Cause = 'lost load' | 'alone' | 'with others';

export interface Unsecured {
  readonly cause: Cause;
  readonly conflicts: readonly Conflict[];
}

const LISTED = 10;
/** A limit that weighs less than this beside the heaviest is a bystander. */
const LEAST_WEIGHT = 0.01;

/** No dispatch was found at which the whole range is certified. */
export class NoDispatchError extends NoAnswerError {
  /** The limits that stand in the way, the weightiest first. */
  readonly conflicts: readonly (Stop & Pick<Conflict, 'outage'>)[];

  /**
   * @param fraction The largest share of the range that was certified at any dispatch.
   * @param outages Those that could not be secured.
   */
  constructor(
    headline: string,
    conflicts: readonly Conflict[],
    readonly fraction: number,
    advice: readonly string[] = [],
    readonly outages?: readonly (Contingency & Pick<Unsecured, 'cause'>)[],
  ) {
    const lines = conflicts.slice(0, LISTED).map(({ words }) => `  ${words}`);
    if (conflicts.length > LISTED) lines.push(`  and ${conflicts.length - LISTED} more`);
    super([conflicts.length > 0 ? `${headline} In conflict:` : headline, ...lines, ...advice].join('\n'));
    this.conflicts = conflicts.map(({ stop, outage }) => ({ ...stop, ...(outage && { outage }) }));
  }
}

/** Each outage's first conflict leads, so that a short list names as many outages as it can. */
export function unsecuredOutages(
  setAside: ReadonlyMap<Contingency, Unsecured>,
  listed: number,
  outOfTime: boolean,
  isRestSecure: boolean,
): NoDispatchError {
  const lists = [...setAside.values()].map(({ conflicts }) => conflicts);
  const ordered = [...lists.flatMap((own) => own.slice(0, 1)), ...lists.flatMap((own) => own.slice(1))];
  const conflicts = [...new Map(ordered.map((conflict) => [conflict.words, conflict])).values()];
  const outages = [...setAside].map(([outage, { cause }]) => ({ ...outage, cause }));
  const which = listed === 1 ? 'the outage' : `${setAside.size} of the ${listed} outages`;
  const advice = [
    isRestSecure &&
      setAside.size < listed &&
      'The search found a dispatch for the others. To get it, leave out those that --json lists.',
    outages.some(({ cause }) => cause === 'lost load') &&
      'No dispatch saves load that is cut off; --allow-lost-load MW accepts its loss.',
    conflicts.some(({ stop }) => stop.limit === 'reactive') && SWITCHING_ADVICE,
    outOfTime && 'The time ran out, so there may be more. Allow more time with --max-seconds.',
  ].filter((line) => line !== false);
  return new NoDispatchError(`No dispatch was found that secures ${which}.`, conflicts, 0, advice, outages);
}

export const SWITCHING_ADVICE =
  'With --reactive switch, a generator at its reactive limit lets go of its voltage instead.';

export const COLLAPSE: Conflict = {
  stop: { limit: 'solvability' },
  words: 'solvability: beyond that share the bounds of the proof do not close',
};

export const NO_SOLUTION: Conflict = {
  stop: { limit: 'solvability' },
  words: 'solvability: the search found no solution of the power flow, even with every limit set aside',
};

/** The same conflict, in this state of the network. */
export function afterwards(
  { network, contingency }: Pick<Problem, 'network' | 'contingency'>,
  conflict: Conflict,
): Conflict {
  if (isIntact(contingency)) return conflict;
  const words = `without ${nameContingency(network.source, contingency)}, ${conflict.words}`;
  return { ...conflict, words, outage: contingency };
}

const UNITS = { voltage: 'p.u.', angle: 'degrees', active: 'MW', reactive: 'MVAr', thermal: 'MVA', interface: 'MW' };

function amount(network: Network, { kind }: Limit, value: number): string {
  return `${Number((value * displayFactor(network, kind)).toPrecision(3))} ${UNITS[kind]}`;
}

/** Both sides of a limit, in one line. */
function tooNarrow(network: Network, limit: Limit, cause: string): Conflict {
  const stop = nameLimit(network, limit, 'upper');
  const range = describeStop(stop)
    .replace(/^upper /, '')
    .replace(' limit ', ' range ');
  return { stop, words: `the ${range} is ${amount(network, limit, limit.upper - limit.lower)} wide, ${cause}` };
}

export function closedLimits(network: Network, limits: readonly Limit[]): Conflict[] {
  return limits.map((limit) => tooNarrow(network, limit, 'so every base point touches it'));
}

/** Limits whose two sides are nearer than the quantity moves over the whole range, wherever the dispatch puts it. */
export function narrowLimits({ system: { problem }, swings, scale }: Trial): Conflict[] {
  const found = problem.limits.flatMap((limit) => {
    const [lower, upper] = (['lower', 'upper'] as const).map((side) => swings.get(sideKey(limit, side)));
    if (!lower || !upper) return [];
    const needed = (lower.linear + upper.linear) / scale;
    const share = (lower.room + upper.room) / needed;
    return share < 1 ? { limit, needed, share } : [];
  });
  return found
    .sort((a, b) => a.share - b.share)
    .map(({ limit, needed }) =>
      tooNarrow(problem.network, limit, `and the swing is about ${amount(problem.network, limit, needed)}`),
    );
}

export function brokenAt(network: Network, limit: Limit, side: Side, excess: number): Conflict {
  const stop = nameLimit(network, limit, side);
  const broken = excess > 1e-6 ? `, which stays broken by about ${amount(network, limit, excess)}` : '';
  return { stop, words: `the ${describeStop(stop)}${broken}` };
}

/** The constraints with the greatest weights, each side of a limit once. `excesses` say how far they stay broken. */
export function weightiest(
  constraints: readonly Constraint[],
  weights: ArrayLike<number>,
  excesses?: ArrayLike<number>,
): Conflict[] {
  const isLimit = ({ name, role }: Constraint): boolean => name !== undefined && role !== 'reserve' && role !== 'mode';
  const order = [...constraints.keys()]
    .filter((i) => weights[i] > 0 && isLimit(constraints[i]))
    .sort((a, b) => weights[b] - weights[a]);
  const found = new Map<string, Conflict>();
  for (const i of order) {
    const { name } = constraints[i];
    if (!name || weights[i] < LEAST_WEIGHT * weights[order[0]]) continue;
    const { state, limit, side } = name;
    const key = keyOf(constraints[i]);
    const own = excesses?.[i] ?? 0;
    // A thermal constraint bounds flow² / (2·rating).
    const excess =
      limit.kind === 'thermal' && own > 0 ? Math.sqrt(limit.upper * (limit.upper + 2 * own)) - limit.upper : own;
    if (!found.has(key)) found.set(key, afterwards(state, brokenAt(state.network, limit, side, excess)));
  }
  return [...found.values()];
}
