import { NoAnswerError } from '../errors.js';
import { describeReading } from './describe.js';
import type { Breach } from './limits.js';
import type { LimitReading } from './study.js';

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
