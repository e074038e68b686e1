import type { Extremes } from '../probe/extremes.js';
import type { LimitMonitor } from '../probe/monitor.js';
import type { Probe, Prober } from '../probe/prober.js';
import type { Cause, ClosestLimit, ExceededLimit } from './types.js';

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
  /** The worst excess of each dropped bound. */
  readonly dropped: Float64Array;
}

/** Counts outcomes and keeps each bound's worst excess. */
export class Tally<Id> {
  private violations: number = 0;
  private unsolved: number = 0;
  private readonly failed: { id: Id; cause: Cause }[] = [];
  private readonly worst: Float64Array;
  private readonly worstDropped: Float64Array;
  private readonly droppedExcess: Float64Array;

  /** Every solved point also goes into `extremes`. */
  constructor(
    private readonly prober: Prober,
    private readonly extremes?: Extremes,
  ) {
    this.worst = unseen(prober.monitor);
    this.worstDropped = unseen(prober.dropped);
    this.droppedExcess = unseen(prober.dropped);
  }

  record(id: Id, found: Probe): void {
    const { prober, failed } = this;
    if (found.kind === 'unsolved') this.unsolved++;
    else {
      keepWorst(this.worst, found.solution.excess);
      prober.dropped?.compare(found.solution.readings, this.droppedExcess);
      keepWorst(this.worstDropped, this.droppedExcess);
      this.extremes?.see(found.solution.readings, prober.monitor);
    }
    if (found.kind === 'broken') this.violations++;
    if (found.kind !== 'secure' && failed.length < KEPT_FAILURES)
      failed.push({ id, cause: causeOf(found, prober.monitor) });
  }

  /** Secure points that were judged together, by what `BatchMonitor.worst` says of them. */
  recordSecure(excess: Float64Array, droppedExcess: Float64Array, most: Float64Array): void {
    this.extremes?.join(most);
    keepWorst(this.worst, excess);
    keepWorst(this.worstDropped, droppedExcess);
  }

  counts(): Counts<Id> {
    const { violations, unsolved, failed, worst } = this;
    const closest = closestOf(this.prober.monitor, worst).map((j) => [j, worst[j]] as const);
    return { violations, unsolved, failed, closest, dropped: this.worstDropped };
  }
}

export function closestLimits(monitor: LimitMonitor, allCounts: readonly Counts<unknown>[]): ClosestLimit[] {
  const worst = unseen(monitor);
  for (const { closest } of allCounts) for (const [j, excess] of closest) worst[j] = Math.max(worst[j], excess);
  return closestOf(monitor, worst).map((j) => ({
    ...besideBase(monitor, j, worst[j]),
    used: monitor.used(j, worst[j]),
  }));
}

export function exceededLimits({ dropped: monitor }: Prober, allCounts: readonly Counts<unknown>[]): ExceededLimit[] {
  if (!monitor) return [];
  const worst = unseen(monitor);
  for (const { dropped } of allCounts) keepWorst(worst, dropped);
  return [...worst.keys()]
    .filter((j) => worst[j] > 0)
    .sort((a, b) => worst[b] - worst[a])
    .map((j) => besideBase(monitor, j, worst[j]));
}

/** Why a point that is not secure failed. */
export function causeOf(found: Probe, monitor: LimitMonitor): Cause {
  return found.kind === 'broken'
    ? monitor.read(found.bound, found.solution.excess[found.bound])
    : { limit: 'solvability' };
}

/** The worst excess of each bound before any point has been seen. */
function unseen(monitor?: LimitMonitor): Float64Array {
  return new Float64Array(monitor?.bounds.length ?? 0).fill(-Infinity);
}

function keepWorst(worst: Float64Array, excess: Float64Array): void {
  for (let j = 0; j < worst.length; j++) if (excess[j] > worst[j]) worst[j] = excess[j];
}

function besideBase(monitor: LimitMonitor, j: number, excess: number): ExceededLimit {
  return { ...monitor.read(j, excess), base: monitor.read(j, monitor.baseExcess[j]).value };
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
