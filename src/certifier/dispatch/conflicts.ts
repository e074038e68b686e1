// Which limits stand in the way of a dispatch, and how to say so.
import { NoAnswerError } from '../../errors.js';
import type { Network } from '../../network/network.js';
import { describeStop, displayFactor, nameLimit } from '../../study/describe.js';
import type { Limit } from '../../study/problem.js';
import type { Stop } from '../../study/study.js';
import type { Constraint } from './constraints.js';
import { sideKey } from './swings.js';
import type { Trial } from './trial.js';

export interface Conflict {
  readonly stop: Stop;
  readonly words: string;
}

const LISTED = 10;
/** A limit that weighs less than this beside the heaviest is a bystander. */
const LEAST_WEIGHT = 0.01;

/** No dispatch was found at which the whole range is certified. */
export class NoDispatchError extends NoAnswerError {
  /** The limits that stand in the way, the weightiest first. */
  readonly conflicts: readonly Stop[];

  /** @param fraction The largest share of the range that was certified at any dispatch. */
  constructor(
    headline: string,
    conflicts: readonly Conflict[],
    readonly fraction: number,
    advice: readonly string[] = [],
  ) {
    const lines = conflicts.slice(0, LISTED).map(({ words }) => `  ${words}`);
    if (conflicts.length > LISTED) lines.push(`  and ${conflicts.length - LISTED} more`);
    super([conflicts.length > 0 ? `${headline} In conflict:` : headline, ...lines, ...advice].join('\n'));
    this.conflicts = conflicts.map(({ stop }) => stop);
  }
}

export const COLLAPSE: Conflict = {
  stop: { limit: 'solvability' },
  words: 'solvability: beyond that share the bounds of the proof do not close',
};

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

/** The constraints with the greatest weights, each side of a limit once. `excesses` say how far they stay broken. */
export function weightiest(
  network: Network,
  constraints: readonly Constraint[],
  weights: ArrayLike<number>,
  excesses?: ArrayLike<number>,
): Conflict[] {
  const order = [...constraints.keys()]
    .filter((i) => weights[i] > 0 && constraints[i].name && constraints[i].role !== 'reserve')
    .sort((a, b) => weights[b] - weights[a]);
  const found = new Map<string, Conflict>();
  for (const i of order) {
    const { name } = constraints[i];
    if (!name || weights[i] < LEAST_WEIGHT * weights[order[0]]) continue;
    const stop = nameLimit(network, name.limit, name.side);
    const broken =
      excesses && excesses[i] > 1e-6 ? `, which stays broken by about ${amount(network, name.limit, excesses[i])}` : '';
    const key = sideKey(name.limit, name.side);
    if (!found.has(key)) found.set(key, { stop, words: `the ${describeStop(stop)}${broken}` });
  }
  return [...found.values()];
}
