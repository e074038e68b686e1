// "No worse than today": a limit that the base point breaks stays in force, a little beyond the base value.
import type { Network } from '../network/network.js';
import { readLimit } from './describe.js';
import { SIDES, type SideTest } from './limits.js';
import type { Limit } from './problem.js';
import type { Readings } from './readings.js';
import { DEFAULT_ALLOWANCE, type Allowance, type HeldLimit, type LimitKind } from './study.js';

/** In p.u. or radians. Round figures in a file tie exactly with a tenth of the allowance, and rounding must not decide. */
export const TIE = 1e-9;

/** In p.u. or radians, for a quantity whose base value is `value`. */
export function allowanceAt(kind: LimitKind, value: number, chosen: Partial<Allowance> = {}): number {
  const of = (key: keyof Allowance): number => chosen[key] ?? DEFAULT_ALLOWANCE[key];
  if (kind === 'voltage') return of('voltage');
  return kind === 'angle' ? (of('angle') * Math.PI) / 180 : Math.max(of('power') * Math.abs(value), of('powerFloor'));
}

/** Moves each side that the base point breaks, or is within a tenth of the allowance of. */
export function holdLimits(
  network: Network,
  limits: readonly Limit[],
  base: Readings,
  chosen?: Partial<Allowance>,
  mayMove: SideTest = () => true,
): { limits: Limit[]; held: HeldLimit[] } {
  const held: HeldLimit[] = [];
  const moved = limits.map((limit) => {
    const value = base[limit.kind][limit.element];
    const allowance = allowanceAt(limit.kind, value, chosen);
    const [lower, upper] = SIDES.map((side) => {
      const sign = side === 'upper' ? 1 : -1;
      if (sign * (limit[side] - value) >= allowance / 10 - TIE || !mayMove(limit, side)) return limit[side];
      const bound = value + sign * allowance;
      const heldAt = readLimit(network, { ...limit, [side]: bound }, side, value).bound;
      held.push({ ...readLimit(network, limit, side, value), heldAt });
      return bound;
    });
    return { ...limit, lower, upper };
  });
  return { limits: moved, held };
}
