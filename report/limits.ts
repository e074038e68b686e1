// Tables of limits, which the reports of all jobs share.
import { bySeverity } from '../src/study/severity.js';
import type { HeldLimit, LimitName, LimitReading, Stop } from '../src/study/study.js';
import type { CsvColumn } from './csv.js';
import { count, figure, withUnit } from './format.js';
import { type Column, csv, numbers, pageOnly, type Part, prose, section, type ShownColumn, table } from './model.js';
import { type BusNames, stopWords } from './names.js';

/** A limit, with its figures if it has any. */
type MaybeReading = Stop & Partial<Pick<LimitReading, 'value' | 'bound' | 'unit' | 'bus' | 'name'>>;

/** Where a limit is. */
export function stopColumns<Item>(stopOf: (item: Item) => Stop | undefined, prefix: string = ''): CsvColumn<Item>[] {
  const column = (field: keyof LimitName): CsvColumn<Item> => [
    prefix + field,
    (item) => (stopOf(item) as Partial<LimitName> | undefined)?.[field],
  ];
  const nameOf = (item: Item): string | undefined => {
    const stop = stopOf(item);
    return stop?.limit === 'interface' ? stop.name : undefined;
  };
  return [
    ...(['limit', 'side', 'bus', 'branch', 'from', 'to'] as const).map(column),
    [`${prefix}interface`, nameOf, 'ifUsed'],
  ];
}

export function limitColumns(names: BusNames): CsvColumn<MaybeReading>[] {
  return [...stopColumns<Stop>((stop) => stop), ['bus name', ({ bus }) => (bus === undefined ? '' : names[bus])]];
}

/** Limits of all kinds share these columns, so the unit has a column too. */
export function readingFields(names: BusNames): CsvColumn<MaybeReading>[] {
  return [
    ...limitColumns(names),
    ['value (in unit)', ({ value }) => value],
    ['bound (in unit)', ({ bound }) => bound],
    ['unit', ({ unit }) => unit],
    ['branch name', ({ limit, name }) => (limit === 'interface' ? undefined : name), 'ifUsed'],
  ];
}

/** One of a reading's figures, with its unit. */
export function inUnit<Field extends string>(
  heading: string,
  field: Field,
): ShownColumn<MaybeReading & Partial<Record<Field, number>>> {
  return numbers(heading, ({ [field]: value, unit = '' }) => value !== undefined && withUnit(figure(value, 5), unit));
}

/** `heading` says where the value was read. */
export function readingColumns(names: BusNames, heading: string = 'At the base point'): Column<MaybeReading>[] {
  return [
    prose('Limit', (stop) => ('side' in stop ? { text: stopWords(stop, names), marks: stop } : 'no solution found')),
    inUnit(heading, 'value'),
    inUnit('Bound', 'bound'),
    ...readingFields(names),
  ];
}

export const HELD_AT: CsvColumn<HeldLimit> = ['held at (in unit)', (held: HeldLimit): number => held.heldAt];

export function heldColumns(names: BusNames): Column<HeldLimit>[] {
  return [...readingColumns(names), inUnit('Held at', 'heldAt'), HELD_AT];
}

/** The limits that a study holds or drops, each worst first, for a page. */
export function relaxedSections(held: readonly HeldLimit[], dropped: readonly LimitReading[], names: BusNames): Part {
  return pageOnly(
    section(
      'Held limits',
      table(bySeverity(held), heldColumns(names)),
      `The base point breaks or nearly touches ${count(held.length, 'limit')}, which the study relaxes. The worst come first. Every claim on this page is about the bound in the last column.`,
    ),
    section(
      'Dropped limits',
      table(bySeverity(dropped), readingColumns(names)),
      `The base point breaks or touches ${count(dropped.length, 'limit')}, which the study leaves out. The worst come first. Nothing on this page says that they hold.`,
    ),
  );
}

/** The same, and as files too. */
export function relaxedLimits(held: readonly HeldLimit[], dropped: readonly LimitReading[], names: BusNames): Part {
  return [
    relaxedSections(held, dropped, names),
    held.length > 0 && csv('held.csv', bySeverity(held), heldColumns(names)),
    csv('dropped.csv', bySeverity(dropped), readingColumns(names)),
  ];
}
