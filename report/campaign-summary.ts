// The parts that the summaries of all campaigns share.
import type { Scope } from '../src/study/scope.js';
import type { LimitReading } from '../src/study/study.js';
import { type Entry, scopeEntries } from './description.js';
import { abridged, count } from './format.js';
import { stopWords } from './names.js';
import { entryLines } from './study/summary.js';

const LISTED = 5;

/** An indented line for each of the first few items. */
export function listed<T>(items: readonly T[], describe: (item: T) => string): string[] {
  return abridged(items.map(describe), LISTED).map((line) => `  ${line}`);
}

/** The claims' description. The campaign's `own` entries stand where a single claim names its outage. */
export function scopeLines(scope: Scope, own: readonly Entry[] = [], advice: readonly string[] = []): string[] {
  const entries = scopeEntries(scope).flatMap((entry) => (entry[0] === 'Outage' ? own : [entry]));
  return ['', ...entryLines([...entries, ['Try', advice]])];
}

export function droppedLines(dropped: readonly LimitReading[]): string[] {
  if (dropped.length === 0) return [];
  const heading = `Dropped, as the intact base point breaks or touches them: ${count(dropped.length, 'limit')}`;
  return ['', heading, ...listed(dropped, (reading) => stopWords(reading))];
}
