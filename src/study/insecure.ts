import { NoAnswerError } from '../errors.js';
import { describeReading } from './describe.js';
import type { Breach } from './limits.js';
import type { LimitReading, Study } from './study.js';

const LISTED = 8;
const REDISPATCH = 'If the generators may move, "flowcert dispatch" looks for a base point that meets every limit.';

/** The one change to a study that lets it go on from an insecure base point. */
export interface Remedy {
  /** What it does, to follow "To go on,". */
  readonly effect: string;
  /** As on the command line, and as in a study. */
  readonly flags: string;
  readonly keys: string;
}

const HOLD: Remedy = {
  effect: 'hold each of them just beyond its base value',
  flags: '--hold-violated',
  keys: '"limits": { "violatedAtBase": "hold" }',
};

const SWITCH: Remedy = {
  effect: 'let generators give up their voltage at a reactive limit, and hold any other just beyond its base value',
  flags: '--reactive switch --hold-violated',
  keys: '"limits": { "reactive": "switch", "violatedAtBase": "hold" }',
};

const AS_OPERATED: Remedy = {
  effect:
    'take the grid as it is operated: generators give up their voltage at a reactive limit and share each change, and any other broken limit is held just beyond its base value',
  flags: '--as-operated',
  keys: `${SWITCH.keys}, "balance": { "participation": "headroom" }`,
};

/** Dropping is never advised: nothing bounds a dropped limit, while a held one can get only a little worse. */
export function remedyFor(study: Study, breaches: readonly Breach[]): Remedy {
  const reactive = breaches.some(({ limit }) => limit.kind === 'reactive');
  if (!reactive || study.limits.reactive === 'switch') return HOLD;
  // --as-operated would replace a balance that the user chose.
  return study.balance === 'slack' ? AS_OPERATED : SWITCH;
}

/** The base point breaks limits that are in force, so no range about it is secure. */
export class InsecureBaseError extends NoAnswerError {
  /** Worst first, by the excess in per unit. */
  readonly violations: readonly LimitReading[];
  /** Absent under an outage, whose limits are those of the intact network. */
  readonly remedy?: Remedy;

  constructor(headline: string, breaches: readonly Breach[], remedy?: Remedy) {
    const violations = breaches.toSorted((a, b) => b.excess - a.excess).map(({ reading }) => reading);
    const lines = mostTelling(violations).map((reading) => `  ${describeReading(reading)}`);
    if (violations.length > LISTED) lines.push(`  and ${violations.length - LISTED} more`);
    const count = violations.length === 1 ? '1 limit' : `${violations.length} limits`;
    const advice = remedy ? [REDISPATCH, `To go on, ${remedy.effect}. In a study: ${remedy.keys}`] : [];
    super([`${headline} ${count}:`, ...lines, ...advice].join('\n'));
    this.violations = violations;
    this.remedy = remedy;
  }
}

/** The worst few, with the worst of each kind among them, since per-unit excesses of different kinds compare poorly. */
function mostTelling(worstFirst: readonly LimitReading[]): LimitReading[] {
  const leaders = new Map(worstFirst.toReversed().map((reading) => [reading.limit, reading]));
  const chosen = new Set([...new Set([...leaders.values(), ...worstFirst])].slice(0, LISTED));
  return worstFirst.filter((reading) => chosen.has(reading));
}
