import { InputError } from '../errors.js';
import type { Csv } from './csv.js';
import { quote } from './text.js';

const NUMBER = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?$/i;
/** Depending on the country, 1,250 and 1.250 can each mean 1.25 or 1250. */
const MAYBE_GROUPED = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;

export const INFINITY = /^[-+]?(?:inf|infinity|∞)$/i;

/** `column` and `line` are for the message that refuses the cell. */
export type NumberReader = (cell: string, column: string, line: number) => number;

/** Numbers whose thousands separator is certain: a space, an apostrophe, or as in 1,250.5 and 1.250,5. */
const GROUPED = [
  /^[-+]?\d{1,3}([\s'’])\d{3}(?:\1\d{3})*(?:[.,]\d+)?$/,
  /^[-+]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+$/,
];

function normalise(cell: string): string {
  if (NUMBER.test(cell)) return cell;
  const text = cell.replace(/^[\u2212\u2013]/, '-');
  const separator = GROUPED.map((pattern) => pattern.exec(text)?.[1]).find(Boolean);
  return separator ? text.replaceAll(separator, '') : text;
}

export function isNumber(cell: string): boolean {
  return NUMBER.test(normalise(cell));
}

/** A spreadsheet saves a cell that is formatted as a percentage with its sign, as in -52%. */
export function withoutPercentSign(cell: string): string {
  return cell.replace(/(?<=\d)\s*%$/, '');
}

function markOf(text: string): string | undefined {
  return text.includes('.') ? '.' : text.includes(',') ? ',' : undefined;
}

/** That of the first cell that can be read in one way only. Else the delimiter's: semicolons go with decimal commas. */
function decimalMark(cells: Iterable<string>, delimiter: string): string {
  for (const cell of cells) {
    const text = normalise(withoutPercentSign(cell));
    const mark = markOf(text);
    if (mark && NUMBER.test(text) && !MAYBE_GROUPED.test(text)) return mark;
  }
  return { ',': '.', ';': ',' }[delimiter] ?? 'unknown';
}

/** Reads numbers with the decimal mark that `cells` show, and refuses any that could mean two things. */
export function numberReader({ file, delimiter }: Csv, cells: () => Iterable<string>): NumberReader {
  let own: string | undefined;
  return (cell, column, line) => {
    const fail = (problem: string): never => {
      throw new InputError(`${column} is ${quote(cell)}, ${problem}`, { file, line });
    };
    const text = normalise(cell);
    const value = Number(text.replace(',', '.'));
    if (!NUMBER.test(text) || !Number.isFinite(value)) {
      fail('which is not a number. Write it in plain digits, as in -1250.5');
    }
    const mark = markOf(text);
    if (!mark || mark === (own ??= decimalMark(cells(), delimiter))) return value;
    if (!MAYBE_GROUPED.test(text)) fail(`but other cells have "${own}". Use one decimal mark throughout`);
    return fail(`which could be ${value} or ${text.replace(mark, '')}. Write ${text}0 or ${text.replace(mark, '')}`);
  };
}
