// "No worse than today": a limit that the case itself breaks is held a little beyond its value there, or is dropped.
import { groupBy } from '../group-by.js';
import type { Network } from '../network/network.js';
import { displayFactor, readLimit } from './describe.js';
import { TIE } from './fixed-limits.js';
import { marginTo } from './limits.js';
import { OPEN, TOUCHING } from './sides.js';
import type { FixedLimit, Limit, Problem } from './problem.js';
import {
  type Allowance,
  DEFAULT_ALLOWANCE,
  type HeldLimit,
  isOnBranch,
  type LimitKind,
  type LimitReading,
  NEAR,
  type Side,
  type StudyLimits,
} from './study.js';

/** The value by which a side is judged, in p.u. or radians. Undefined if that side may not be relaxed. */
export type ValueOf = (limit: Limit | FixedLimit, side: Side) => number | undefined;

export interface Relaxed extends Pick<Problem, 'held' | 'dropped' | 'droppedLimits' | 'nearlyReached'> {
  /** What stays in force. */
  readonly limits: readonly (Limit | FixedLimit)[];
}

/** In p.u. or radians, for a quantity whose base value is `value`. */
export function allowanceAt(kind: LimitKind, value: number, chosen: Partial<Allowance> = {}): number {
  const of = (key: keyof Allowance): number => chosen[key] ?? DEFAULT_ALLOWANCE[key];
  if (kind === 'voltage') return of('voltage');
  if (kind === 'angle') return (of('angle') * Math.PI) / 180;
  // A rating that is moved at all has to end up clear of the base point.
  const floor = kind === 'thermal' ? Math.max(of('ratingFloor'), 2 * TOUCHING) : of('powerFloor');
  return Math.max(of('power') * Math.abs(value), floor);
}

/** Holds or drops each side that its value breaks or touches, as the study asks. */
export function relaxLimits(
  network: Network,
  limits: readonly (Limit | FixedLimit)[],
  { violatedAtBase, allowance: chosen }: StudyLimits,
  valueOf: ValueOf,
): Relaxed {
  const held: HeldLimit[] = [];
  const dropped: LimitReading[] = [];
  const droppedLimits: Limit[] = [];
  const nearlyReached: LimitReading[] = [];
  const near = violatedAtBase === 'hold' ? (chosen?.near ?? DEFAULT_ALLOWANCE.near) : 0;

  const relax = (limit: Limit | FixedLimit, side: Side): number => {
    const value = limit[side] === OPEN[side] ? undefined : valueOf(limit, side);
    if (value === undefined) return limit[side];
    const isFixed = 'fixedAt' in limit;
    const margin = marginTo(limit, side, value);
    const allowance = allowanceAt(limit.kind, value, chosen);
    if (violatedAtBase === 'error' || margin >= (isFixed ? -TIE : Math.max(TOUCHING, near * allowance - TIE))) {
      if (!isFixed && margin < NEAR * allowance - TIE) nearlyReached.push(readLimit(network, limit, side, value));
      return limit[side];
    }
    const reading = readLimit(network, limit, side, value);
    if (violatedAtBase === 'drop') {
      dropped.push(reading);
      if (!isFixed) droppedLimits.push({ ...limit, ...OPEN, [side]: limit[side] });
      return OPEN[side];
    }
    const bound = value + (side === 'upper' ? allowance : -allowance);
    held.push({ ...reading, heldAt: readLimit(network, { ...limit, [side]: bound }, side, value).bound });
    return bound;
  };

  const kept: (Limit | FixedLimit)[] = [];
  for (const limit of limits) {
    const lower = relax(limit, 'lower');
    const upper = relax(limit, 'upper');
    if (lower === -Infinity && upper === Infinity) continue;
    kept.push(lower === limit.lower && upper === limit.upper ? limit : { ...limit, lower, upper });
  }
  return { limits: kept, held, dropped, droppedLimits, nearlyReached };
}

/** Judges only the sides that are relaxed in `earlier`, and each by the value that it had there. */
export function valuesIn(network: Network, earlier: Pick<Relaxed, 'held' | 'dropped'>): ValueOf {
  const byPlace = groupBy([...earlier.held, ...earlier.dropped], ({ branch, bus, name }) => branch ?? bus ?? name);
  return (limit, side) => {
    const { kind, element } = limit;
    const place = limit.name ?? (isOnBranch(kind) ? network.branches.row[element] + 1 : network.buses.number[element]);
    const generator = 'generator' in limit ? limit.generator : undefined;
    const same = byPlace
      .get(place)
      ?.find((own) => own.limit === kind && own.side === side && own.generator === generator);
    return same && same.value / displayFactor(network, kind);
  };
}
