import type { Gauge } from '../probe/gauge.js';
import { SECURE, UNSOLVED } from '../probe/ray.js';
import type { ClosestLimit, Failure } from './types.js';

export const KEPT_FAILURES = 100;
const KEPT_LIMITS = 10;

/** A failed point, by whatever its maker needs to find it again. */
export interface Incident<Point> {
  readonly point: Point;
  readonly outcome: number;
  readonly excess: number;
}

/** What a batch of points of the claim showed. It is small, so that it can cross threads. */
export interface Summary<Point> {
  readonly violations: number;
  readonly unsolved: number;
  readonly incidents: readonly Incident<Point>[];
  /** Bounds with their worst excesses. The closest of all batches are among the closest of each. */
  readonly closest: readonly (readonly [number, number])[];
}

/** Counts outcomes and keeps each bound's worst excess. Only a failure allocates. */
export class Tally<Point> {
  private violations: number = 0;
  private unsolved: number = 0;
  private readonly incidents: Incident<Point>[] = [];
  private readonly worst: Float64Array;

  constructor(private readonly gauge: Gauge) {
    this.worst = new Float64Array(gauge.excess.length).fill(-Infinity);
  }

  /** The gauge must still hold the point's solution. */
  record(point: Point, outcome: number): void {
    const { worst } = this;
    const { excess } = this.gauge;
    if (outcome !== UNSOLVED) for (let j = 0; j < worst.length; j++) if (excess[j] > worst[j]) worst[j] = excess[j];
    if (outcome === SECURE) return;
    if (outcome === UNSOLVED) this.unsolved++;
    else this.violations++;
    if (this.incidents.length < KEPT_FAILURES) {
      this.incidents.push({ point, outcome, excess: outcome === UNSOLVED ? 0 : excess[outcome] });
    }
  }

  summarise(): Summary<Point> {
    const { violations, unsolved, incidents, gauge, worst } = this;
    return { violations, unsolved, incidents, closest: closestOf(gauge, worst).map((j) => [j, worst[j]]) };
  }
}

export function closestLimits(gauge: Gauge, summaries: readonly Summary<unknown>[]): ClosestLimit[] {
  const worst = new Float64Array(gauge.excess.length).fill(-Infinity);
  for (const { closest } of summaries) for (const [j, excess] of closest) worst[j] = Math.max(worst[j], excess);
  return closestOf(gauge, worst).map((j) => ({
    ...gauge.read(j, worst[j]),
    base: gauge.read(j, gauge.baseExcess[j]).value,
    used: gauge.used(j, worst[j]),
  }));
}

export function describeFailure(
  gauge: Gauge,
  { outcome, excess }: Omit<Incident<unknown>, 'point'>,
  origin: Pick<Failure, 'source' | 'sample'>,
  u: Float64Array,
): Failure {
  const cause = outcome === UNSOLVED ? { limit: 'solvability' as const } : gauge.read(outcome, excess);
  return { ...origin, ...cause, deviation: [...u] };
}

function closestOf(gauge: Gauge, worst: Float64Array): number[] {
  const closest: number[] = [];
  for (let j = 0; j < worst.length; j++) {
    if (worst[j] === -Infinity) continue;
    const used = gauge.used(j, worst[j]);
    let place = closest.length;
    while (place > 0 && used > gauge.used(closest[place - 1], worst[closest[place - 1]])) place--;
    if (place === KEPT_LIMITS) continue;
    closest.splice(place, 0, j);
    closest.length = Math.min(closest.length, KEPT_LIMITS);
  }
  return closest;
}
