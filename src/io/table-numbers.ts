import { InputError } from '../errors.js';
import type { Table, TableRow } from './table.js';
import { quote } from './text.js';

const NUMBER = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?$/i;
/** Depending on the country, 1,250 and 1.250 can each mean 1.25 or 1250. */
const MAYBE_GROUPED = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;

export const INFINITY = /^[-+]?(?:inf|infinity|∞)$/i;

type NumberReader = (row: TableRow, column: string) => number | undefined;

/** Numbers whose thousands separator is certain: a space, an apostrophe, or as in 1,250.5 and 1.250,5. */
const GROUPED = [
  /^[-+]?\d{1,3}([\s'’])\d{3}(?:\1\d{3})*(?:[.,]\d+)?$/,
  /^[-+]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+$/,
];

function normalise(cell: string): string {
  const text = cell.replace(/^[\u2212\u2013]/, '-');
  const separator = GROUPED.map((pattern) => pattern.exec(text)?.[1]).find(Boolean);
  return separator ? text.replaceAll(separator, '') : text;
}

function markOf(text: string): string | undefined {
  return /[.,]/.exec(text)?.[0];
}

/** The decimal marks of those cells that can be read in one way only. */
function evidentMarks(table: Table, columns: readonly string[]): Set<string> {
  const marks = new Set<string>();
  for (const { cells } of table.rows) {
    for (const column of columns) {
      const text = normalise(cells.get(column) ?? '');
      const mark = markOf(text);
      if (mark && NUMBER.test(text) && !MAYBE_GROUPED.test(text)) marks.add(mark);
    }
  }
  return marks;
}

/**
 * Reads numbers with the decimal mark that the table itself shows, and refuses any that could mean two things.
 * `infinities` gives the one infinity that a column may hold.
 */
export function numberReader(
  table: Table,
  columns: readonly string[],
  infinities: Readonly<Record<string, number>> = {},
): NumberReader {
  const marks = evidentMarks(table, columns);
  // If no cell shows the decimal mark, the delimiter does: spreadsheets use semicolons where decimals have a comma.
  const implied = { ',': '.', ';': ',' }[table.delimiter];
  if (marks.size === 0 && implied) marks.add(implied);
  return ({ cells, line }, column) => {
    const cell = cells.get(column);
    if (cell === undefined) return undefined;
    const fail = (problem: string): never => {
      throw new InputError(`${column} is ${quote(cell)}, ${problem}`, { file: table.file, line });
    };
    const text = normalise(cell);
    if (Object.hasOwn(infinities, column) && INFINITY.test(text)) {
      const allowed = infinities[column];
      if (text.startsWith('-') === allowed < 0) return allowed;
      fail(`which leaves no value. For no limit, write ${allowed < 0 ? '-Inf' : 'Inf'} or leave the cell empty`);
    }
    const value = Number(text.replace(',', '.'));
    if (!NUMBER.test(text) || !Number.isFinite(value)) {
      fail('which is not a number. Write it in plain digits, as in -1250.5');
    }
    const mark = markOf(text);
    if (mark === ',' && marks.size > 1) fail('but other cells have a decimal point. Use one decimal mark throughout');
    if (mark && !marks.has(mark)) {
      fail(`which could be ${value} or ${text.replace(mark, '')}. Write ${text}0 or ${text.replace(mark, '')}`);
    }
    return value;
  };
}
