// Reads a CSV file as people save it: any delimiter and encoding, with titles and blank rows. Every table comes through here.
import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../errors.js';
import { MIB, occurrences, readLines } from './text.js';

const MAX_BYTES = 1024 * MIB;
/** Twice what a spreadsheet holds. */
const MAX_LINES = 2_000_000;
/** Lines that may stand above the table, blank ones aside. */
const MAX_TITLE_LINES = 50;
/** Characters that are parsed at a time, and the most that one record may run to. */
const BATCH_LENGTH = 2 ** 16;
const MAX_RECORD_LENGTH = 8 * MIB;

export const DELIMITERS: readonly string[] = [',', ';', '\t', '|'];

export interface CsvRecord {
  readonly line: number;
  readonly cells: readonly string[];
}

export interface CsvLayout {
  readonly delimiters: readonly string[];
  /** How well the first cells of a line fit the table that is expected. The best line shows the delimiter. */
  readonly fit: (cells: readonly string[]) => number;
  readonly maxCells: number;
}

export interface Csv {
  readonly file: string;
  readonly delimiter: string;
  /** The line that fits best, and how well. */
  readonly best: { readonly line: number; readonly fit: number };
  /** The lines that are not blank, and their cells. Counted without parsing, so quotes may make these too high. */
  readonly size: { readonly lines: number; readonly cells: number };
  /** The records that are not blank, from a line on. Each call reads the file anew, a piece at a time. */
  records(from: number): Generator<CsvRecord>;
}

export function openCsv(file: string, layout: CsvLayout): Csv {
  const lines = readLines(file, MAX_BYTES);
  let best = { line: 1, fit: 0, delimiter: layout.delimiters[0] };
  let titles = 0;
  for (const [line, text] of filledLines(lines, file)) {
    for (const delimiter of layout.delimiters) {
      // A rough split, since a title's quotes need not be balanced.
      const fit = layout.fit(text.replaceAll('"', '').split(delimiter, 100).map(clean));
      if (fit > best.fit) best = { line, fit, delimiter };
    }
    if (++titles > MAX_TITLE_LINES) break;
  }
  const { delimiter } = best;
  const size = { lines: 0, cells: 0 };
  for (const [, text] of filledLines(lines, file)) {
    size.lines++;
    size.cells += 1 + occurrences(delimiter === ' ' ? text.replace(/ +/g, ' ') : text, delimiter);
    if (size.cells <= layout.maxCells) continue;
    throw new InputError(`such a table may have ${layout.maxCells / 1e6} million cells at most`, { file });
  }
  return { file, delimiter, best, size, records: (from) => recordsOf(lines, from, delimiter, file) };
}

function* filledLines(lines: Iterable<string>, file: string): Generator<[line: number, text: string]> {
  let line = 0;
  for (const text of lines) {
    if (++line > MAX_LINES) throw new InputError(`a table may have ${MAX_LINES / 1e6} million lines at most`, { file });
    if (/[^\s,;|"]/.test(text)) yield [line, text];
  }
}

function* recordsOf(lines: Iterable<string>, from: number, delimiter: string, file: string): Generator<CsvRecord> {
  let batch = '';
  let first = from;
  let line = 0;
  let enough = BATCH_LENGTH;
  for (const text of lines) {
    if (++line < from) continue;
    batch += `${text}\n`;
    if (batch.length < enough) continue;
    const records = parseBatch(batch, first, delimiter, file, batch.length < MAX_RECORD_LENGTH);
    enough = records ? BATCH_LENGTH : batch.length + BATCH_LENGTH;
    if (!records) continue;
    yield* records;
    batch = '';
    first = line + 1;
  }
  yield* parseBatch(batch, first, delimiter, file, false) ?? [];
}

/** Undefined if the text ends inside a quoted cell, and `mayGoOn`. */
function parseBatch(
  text: string,
  first: number,
  delimiter: string,
  file: string,
  mayGoOn: boolean,
): CsvRecord[] | undefined {
  const records: CsvRecord[] = [];
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      skip_empty_lines: true,
      trim: true,
      on_record: (record: string[], { lines }) => {
        // Columns that are lined up by spaces have no empty cells.
        const cells = (delimiter === ' ' ? record.filter(Boolean) : record).map(clean);
        if (cells.some(Boolean)) records.push({ line: first - 1 + lines, cells });
        return null;
      },
    });
    return records;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code !== 'CSV_QUOTE_NOT_CLOSED') {
      throw new InputError('a quote stands in the middle of a cell', { file, line: first - 1 + Number(error.lines) });
    }
    if (mayGoOn) return undefined;
    throw new InputError('a quote is never closed', { file, line: (records.at(-1)?.line ?? first - 1) + 1 });
  }
}

/** Trims spaces of all kinds, and the apostrophe that marks a spreadsheet cell as text. */
function clean(cell: string): string {
  return cell.replace(/^[\s\u200b]*'?|\u200b/g, '').trimEnd();
}

/** The empty columns to the left of all these records, as of a spreadsheet whose table starts in column B. */
export function marginOf(records: readonly { readonly cells: readonly unknown[] }[]): number {
  return Math.min(...records.map(({ cells }) => cells.findIndex((cell) => cell !== '')));
}
