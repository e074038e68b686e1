import { stringify } from 'csv-stringify/sync';

/** `undefined` and `null` are written as an empty field. */
export type CsvValue = string | number | boolean | null | undefined;

/** Ten digits are finer than any solver's tolerance here, and hide last-bit noise such as 0.30000000000000004. */
const DIGITS = 10;

/** For the ends of a proved set, which rounding could move outward. */
export const EXACT = 17;

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. Pass numbers as numbers. */
export function toCsv(
  headers: readonly string[],
  rows: readonly (readonly CsvValue[])[],
  digits: number = DIGITS,
): string {
  return stringify([headers, ...rows], {
    escape_formulas: true,
    // A lone carriage return also ends a row in spreadsheets.
    quoted_match: /[\r\n]/,
    cast: {
      boolean: String,
      number: (value) => (Number.isNaN(value) ? '' : String(Number(value.toPrecision(digits)))),
    },
  });
}
