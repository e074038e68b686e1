// The two sides of a limit, and what a study may do to one: waive it, or hold it at an allowance beyond the base value.
import type { Bus } from '../../case/case.js';
import type { Allowance, LimitKind, LimitName, StudyLimits } from '../../study/study.js';
import { sum, type Interval } from './interval.js';

/** The lower and the upper bound, each undefined if there is none. */
export type Bounds = readonly (Interval | undefined)[];

/** Sums each side. A lower bound of +∞ or an upper one of -∞ can never be met, and becomes ±1e300. */
export function range(lower: readonly number[], upper: readonly number[], unit: number): Bounds {
  const finite = (x: number): number => (Math.abs(x) === Infinity ? Math.sign(x) * 1e300 : x);
  const total = (terms: readonly number[]): Interval => sum(terms.map(finite)).over(unit);
  return [lower.includes(-Infinity) ? undefined : total(lower), upper.includes(Infinity) ? undefined : total(upper)];
}

/** In plain floating point, for choices that the study makes by a rule. */
export const roundedSum = (terms: readonly number[]): number => terms.reduce((a, b) => a + b, 0);

/** A waiver may name a fused bus by any of its numbers. */
export function isWaived(
  { waive = [] }: StudyLimits,
  { limit, side, node, branch }: LimitName & { node?: Bus },
): boolean {
  const isHere = (bus?: number): boolean =>
    bus === node?.number || !!node?.aliases?.some(({ number }) => number === bus);
  return waive.some(
    (own) => own.limit === limit && isHere(own.bus) && own.branch === branch && (own.side ?? side) === side,
  );
}

/** In p.u. or radians, for a quantity with that base value. */
export function allowanceOf(limit: LimitKind, value: number, chosen: Partial<Allowance> = {}): number {
  const { voltage = 0.01, angle = 1, power = 0.05, powerFloor = 0.01 } = chosen;
  if (limit === 'voltage') return voltage;
  return limit === 'angle' ? angle * (Math.PI / 180) : Math.max(power * Math.abs(value), powerFloor);
}

/** Whether a margin is less than a tenth of the allowance. Round figures tie exactly, and 1e-9 settles that. */
export const isTight = (margin: number, allowance: number): boolean => margin < allowance / 10 - 1e-9;
