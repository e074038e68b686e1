// How badly a base point breaks the limits that a study holds or drops.
import { displayFactor } from './describe.js';
import { TOUCHING } from './sides.js';
import type { LimitReading } from './study.js';

/** The grid is insecure before any input moves. */
export interface Insecurity {
  /** The sides of limits that are broken, and not merely touched or nearly reached. */
  readonly count: number;
  /** The worst of each kind, worst first. */
  readonly worst: readonly LimitReading[];
}

/** In MW or MVAr. The bound of a generator or an interface is often 0, so its excess counts against a bound of at least this. */
const LEAST_POWER_BOUND = 100;

/** How far the value lies beyond the bound, in the reading's unit. Negative if the limit is met. */
export function excessOf({ side, value, bound }: LimitReading): number {
  return side === 'upper' ? value - bound : bound - value;
}

/** By the excess as a share of the bound, so that a loading of 130% comes before a voltage that is 5% too low. */
export function bySeverity<Reading extends LimitReading>(readings: readonly Reading[]): Reading[] {
  const severity = (reading: Reading): number => {
    const least = ['active', 'reactive', 'interface'].includes(reading.limit) ? LEAST_POWER_BOUND : TOUCHING;
    return excessOf(reading) / Math.max(Math.abs(reading.bound), least);
  };
  return readings.toSorted((a, b) => severity(b) - severity(a));
}

/** Undefined if none of the readings is beyond its bound by more than a touch. */
export function insecurityOf(grid: { baseMVA: number }, readings: readonly LimitReading[]): Insecurity | undefined {
  const broken = bySeverity(readings).filter((each) => excessOf(each) > TOUCHING * displayFactor(grid, each.limit));
  if (broken.length === 0) return undefined;
  const kinds = [...new Set(broken.map(({ limit }) => limit))];
  return { count: broken.length, worst: kinds.flatMap((kind) => broken.find(({ limit }) => limit === kind) ?? []) };
}
