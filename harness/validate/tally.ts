import type { LimitMonitor } from '../probe/monitor.js';
import type { Probe } from '../probe/prober.js';
import type { Cause, ClosestLimit } from './types.js';

export const KEPT_FAILURES = 100;
const KEPT_LIMITS = 10;

/** What a batch of points of the claim showed. It is small, so that it can cross threads. */
export interface Counts<Id> {
  readonly violations: number;
  readonly unsolved: number;
  /** The first failures. `Id` is whatever finds a point again: its sample number, or its deviation. */
  readonly failed: readonly { readonly id: Id; readonly cause: Cause }[];
  /** The bounds that came nearest to breaking, each with its worst excess. The overall nearest are among these. */
  readonly closest: readonly (readonly [number, number])[];
}

/** Counts outcomes and keeps each bound's worst excess. */
export class Tally<Id> {
  private violations: number = 0;
  private unsolved: number = 0;
  private readonly failed: { id: Id; cause: Cause }[] = [];
  private readonly worst: Float64Array;

  constructor(private readonly monitor: LimitMonitor) {
    this.worst = new Float64Array(monitor.bounds.length).fill(-Infinity);
  }

  record(id: Id, found: Probe): void {
    const { worst, failed } = this;
    if (found.kind === 'unsolved') this.unsolved++;
    else {
      const { excess } = found.solution;
      for (let j = 0; j < worst.length; j++) if (excess[j] > worst[j]) worst[j] = excess[j];
    }
    if (found.kind === 'broken') this.violations++;
    if (found.kind !== 'secure' && failed.length < KEPT_FAILURES)
      failed.push({ id, cause: causeOf(found, this.monitor) });
  }

  counts(): Counts<Id> {
    const { violations, unsolved, failed, monitor, worst } = this;
    return { violations, unsolved, failed, closest: closestOf(monitor, worst).map((j) => [j, worst[j]]) };
  }
}

export function closestLimits(monitor: LimitMonitor, allCounts: readonly Counts<unknown>[]): ClosestLimit[] {
  const worst = new Float64Array(monitor.bounds.length).fill(-Infinity);
  for (const { closest } of allCounts) for (const [j, excess] of closest) worst[j] = Math.max(worst[j], excess);
  return closestOf(monitor, worst).map((j) => ({
    ...monitor.read(j, worst[j]),
    base: monitor.read(j, monitor.baseExcess[j]).value,
    used: monitor.used(j, worst[j]),
  }));
}

/** Why a point that is not secure failed. */
export function causeOf(found: Probe, monitor: LimitMonitor): Cause {
  return found.kind === 'broken'
    ? monitor.read(found.bound, found.solution.excess[found.bound])
    : { limit: 'solvability' };
}

function closestOf(monitor: LimitMonitor, worst: Float64Array): number[] {
  const closest: number[] = [];
  for (let j = 0; j < worst.length; j++) {
    if (worst[j] === -Infinity) continue;
    const used = monitor.used(j, worst[j]);
    let place = closest.length;
    while (place > 0 && used > monitor.used(closest[place - 1], worst[closest[place - 1]])) place--;
    if (place === KEPT_LIMITS) continue;
    closest.splice(place, 0, j);
    closest.length = Math.min(closest.length, KEPT_LIMITS);
  }
  return closest;
}
