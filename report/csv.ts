import { stringify } from 'csv-stringify/sync';
import { printable } from './format.js';

/** `undefined` and `null` are written as an empty field. */
export type CsvValue = string | number | boolean | null | undefined;

/** Ten digits are finer than any solver's tolerance here, and hide last-bit noise such as 0.30000000000000004. */
export const DIGITS = 10;

/** For the ends of a proved set, which rounding could move outward. */
export const EXACT = 17;

/** A formula inside a field. A spreadsheet that splits at semicolons or tabs would start a cell there and run it. */
const INNER_FORMULA = /((?:^ |[;\t\n])[ "]*)([=+\-@＝＋－＠])/g;

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. Pass numbers as numbers. */
export function toCsv(
  headers: readonly string[],
  rows: readonly (readonly CsvValue[])[],
  digits: number = DIGITS,
): string {
  return csvLines([headers, ...rows], digits);
}

/** Rows alone, for a table that is written piece by piece. */
export function csvLines(rows: readonly (readonly CsvValue[])[], digits: number = DIGITS): string {
  return stringify([...rows], {
    escape_formulas: true,
    quoted_match: /[;\t\n]/,
    cast: {
      boolean: String,
      string: (text) => printable(text).replace(INNER_FORMULA, "$1'$2"),
      number: (value) => (Number.isNaN(value) ? '' : String(Number(value.toPrecision(digits)))),
    },
  });
}

/** An `ifUsed` column is left out of a table in which no row has a value for it. */
export type CsvColumn<Item> = readonly [header: string, value: (item: Item) => CsvValue, presence?: 'ifUsed'];

export function columnsToCsv<Item>(items: readonly Item[], all: readonly CsvColumn<Item>[], digits?: number): string {
  const columns = all.filter(([, value, rare]) => !rare || items.some((item) => value(item) !== undefined));
  const headers = columns.map(([header]) => header);
  const rows = items.map((item) => columns.map(([, value]) => value(item)));
  return toCsv(headers, rows, digits);
}

type FieldColumn<Field extends string> = CsvColumn<Partial<Record<Field, CsvValue>>>;

/** Columns that show fields as they are, under the fields' own names. */
export function fields<Field extends string>(...names: Field[]): FieldColumn<Field>[] {
  return names.map((name) => [name, (item) => item[name]]);
}

export function fieldsIfUsed<Field extends string>(...names: Field[]): FieldColumn<Field>[] {
  return fields(...names).map(([name, value]) => [name, value, 'ifUsed']);
}
