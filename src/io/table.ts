import { createRequire } from 'node:module';
import { InputError } from '../errors.js';
import { closest, didYouMean, listChoices } from './suggest.js';
import { MIB, quote, readText } from './text.js';

const MAX_TABLE_BYTES = 16 * MIB;
const MAX_TABLE_LINES = 500_000;
const MAX_LINE_LENGTH = 65_536;
/** Lines that may stand above the header, blank ones aside. */
const MAX_TITLE_LINES = 50;
const DELIMITERS = [',', ';', '\t', '|'];

export interface TableForm {
  /** Columns that must be there. */
  readonly required: readonly string[];
  readonly optional: readonly string[];
  /** Matches the further columns of a table that has any number of them. */
  readonly family?: RegExp;
  readonly maxBytes?: number;
  /** Columns that hold decimal numbers. */
  readonly numeric: readonly string[];
  /** Whether an unknown column may be ignored. Any other is an error, so that a misspelt one is never lost. */
  readonly ignores: (name: string) => boolean;
}

/** A row's cells by column. Empty cells are left out. */
export interface TableRow {
  readonly line: number;
  readonly cells: ReadonlyMap<string, string>;
}

export interface Table {
  readonly file: string;
  readonly delimiter: string;
  /** The unit in a header such as "min (MW)", by column. */
  readonly units: ReadonlyMap<string, string>;
  readonly rows: readonly TableRow[];
}

interface HeadedTable extends Table {
  readonly columns: readonly string[];
  readonly headerLine: number;
}

interface Line {
  readonly line: number;
  readonly cells: readonly string[];
}

interface Heading {
  readonly name: string;
  readonly unit?: string;
}

/** Trims spaces of all kinds, and the apostrophe that marks a spreadsheet cell as text. */
function clean(cell: string): string {
  return cell
    .replace(/[\u200b\ufeff]/g, '')
    .trim()
    .replace(/^'/, '');
}

function splitHeading(cell: string): Heading {
  const match = /^([^([]*)[([]([^)\]]*)[)\]]$/.exec(cell);
  return { name: (match ? match[1] : cell).trim().toLowerCase(), unit: match?.[2].trim() };
}

/** The indices of the lines that could be the header. */
function* titleLines(lines: readonly string[]): Generator<number> {
  for (let index = 0, seen = 0; index < lines.length && seen <= MAX_TITLE_LINES; index++) {
    if (!/[^\s,;|"]/.test(lines[index])) continue;
    seen++;
    yield index;
  }
}

/** A rough split, which only serves to find the header. */
function namesIn(line: string, delimiter: string, most: number = 100): string[] {
  return line
    .split(delimiter, Math.min(most, line.length + 1))
    .map((cell) => splitHeading(clean(cell.replaceAll('"', ''))).name);
}

/**
 * Finds the header: the first line that has every required column under some delimiter. Failing that, it takes the line
 * that looks most like a header, so that the error can name the misspelt column.
 */
function findHeader(lines: readonly string[], form: TableForm): { index: number; delimiter: string } | undefined {
  const known = [...form.required, ...form.optional];
  let best: { index: number; delimiter: string; score: number } | undefined;
  for (const index of titleLines(lines)) {
    for (const delimiter of DELIMITERS) {
      const names = namesIn(lines[index], delimiter, form.family ? Infinity : undefined);
      if (form.required.every((name) => names.includes(name))) return { index, delimiter };
      const score = names.filter((name) => form.family?.test(name) || closest(name, known)).length;
      if (score > (best?.score ?? 1)) best = { index, delimiter, score };
    }
  }
  return best;
}

function splitCells(lines: readonly string[], start: number, delimiter: string, file: string): Line[] {
  // Most commands read no table, and start sooner without the parser.
  const { CsvError, parse } = createRequire(import.meta.url)('csv-parse/sync') as typeof import('csv-parse/sync');
  const found: Line[] = [];
  try {
    parse(lines.slice(start).join('\n'), {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      skip_empty_lines: true,
      trim: true,
      // A comment needs the space, so that a row that starts with a spreadsheet's #N/A is reported and not skipped.
      comment: '# ',
      comment_no_infix: true,
      on_record: (record, { lines: line }) => {
        const cells = record.map(clean);
        if (cells.some(Boolean)) found.push({ line: start + line, cells });
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const unclosed = error.code === 'CSV_QUOTE_NOT_CLOSED';
    const line = unclosed ? (found.at(-1)?.line ?? start) + 1 : start + Number(error.lines);
    throw new InputError(unclosed ? 'a quote is never closed' : 'a quote stands in the middle of a cell', {
      file,
      line,
    });
  }
  return found;
}

function checkHeader(names: readonly string[], form: TableForm, file: string, line: number): void {
  const known = [...form.required, ...form.optional];
  const fail = (cause: string): never => {
    throw new InputError(cause, { file, line });
  };
  for (const [index, name] of names.entries()) {
    if (name === '' || (!known.includes(name) && form.ignores(name))) continue;
    if (!known.includes(name) && !form.family?.test(name)) {
      const hint = didYouMean(name, known) || ` Expected ${listChoices(known)}; head a column of remarks "note".`;
      fail(`unknown column ${quote(name)}.${hint}`);
    }
    if (names.indexOf(name) < index) fail(`the column "${name}" appears twice`);
  }
  for (const name of form.required) if (!names.includes(name)) fail(`the column "${name}" is missing`);
}

function toRow({ line, cells }: Line, names: readonly string[], delimiter: string, file: string): TableRow {
  const width = names.findLastIndex(Boolean) + 1;
  // The first column may lack a heading: data frames export their row numbers that way.
  const stray = cells.findIndex((cell, index) => cell !== '' && index > 0 && !names[index]);
  const shifted = delimiter === ',' && cells.length > names.length;
  if (cells.length < width || stray >= 0 || (shifted && /\d,\d/.test(cells.slice(1).join()))) {
    const hint = shifted ? '. With decimal commas, separate the cells by semicolons' : '';
    const cause =
      cells.length === names.length
        ? `${quote(cells[stray])} stands in a column without a heading`
        : `this row has ${cells.length} cells, but the header has ${names.length}${hint}`;
    throw new InputError(cause, { file, line });
  }
  return { line, cells: new Map(names.flatMap((name, index) => (name && cells[index] ? [[name, cells[index]]] : []))) };
}

function readLines(file: string, maxBytes: number = MAX_TABLE_BYTES): string[] {
  const lines = readText(file, maxBytes).split('\n', MAX_TABLE_LINES + 1);
  if (lines.length > MAX_TABLE_LINES)
    throw new InputError(`a table may have ${MAX_TABLE_LINES} lines at most`, { file });
  const long = lines.findIndex((text) => text.length > MAX_LINE_LENGTH);
  if (long >= 0)
    throw new InputError(`a line may have ${MAX_LINE_LENGTH} characters at most`, { file, line: long + 1 });
  return lines;
}

/**
 * Reads a CSV file of a matrix, whose columns are then called "column 1" and so on. If the first cell is no number, the
 * first row holds labels, and so does the first column if the rows are then one cell too long. Labels are left out.
 */
export function readMatrixTable(file: string): Table {
  const lines = readLines(file);
  const sample = lines.findLast((line) => /\d/.test(line) && !line.startsWith('# ')) ?? '';
  // Any other delimiter goes with decimal commas.
  const delimiter = DELIMITERS.findLast((candidate) => sample.includes(candidate)) ?? DELIMITERS[0];
  const found = splitCells(lines, 0, delimiter, file);
  const labelled = found.length > 0 && !/^[-+]?[\d.,]+(e[-+]?\d+)?$/i.test(found[0].cells[0]);
  const body = found.slice(Number(labelled));
  if (body.length === 0) throw new InputError('found no rows of numbers', { file });
  const first = Number(labelled && body[0].cells.length === body.length + 1);
  const rows = body.map(({ line, cells }) => {
    const entries = cells.slice(first, cells.findLastIndex(Boolean) + 1);
    return { line, cells: new Map(entries.map((cell, j) => [`column ${j + 1}`, cell])) };
  });
  return { file, delimiter, units: new Map(), rows };
}

/** Reads a CSV file as spreadsheets export it: any delimiter and encoding, blank rows, a title above the header. */
export function readTable(file: string, form: TableForm): HeadedTable {
  const lines = readLines(file, form.maxBytes);
  const start = findHeader(lines, form);
  const [header, ...body] = start ? splitCells(lines, start.index, start.delimiter, file) : [];
  if (!start || !header) {
    throw new InputError(`found no header row with the columns ${form.required.join(' and ')}`, { file });
  }
  const { delimiter } = start;
  const headings = header.cells.map(splitHeading);
  checkHeader(
    headings.map(({ name }) => name),
    form,
    file,
    header.line,
  );
  return tableOf(file, delimiter, header.line, headings, body);
}

/** The name under which `readLabelledTable` gives the first column, whatever its heading. */
export const LABEL = 'the label';

/**
 * The same for a table whose first column is a label, and whose other columns are not known beforehand. The header is
 * the first line with a heading that `marksHeader`, and undefined is returned if there is none.
 */
export function readLabelledTable(
  file: string,
  marksHeader: (name: string) => boolean,
): (HeadedTable & { readonly firstHeading: string }) | undefined {
  const lines = readLines(file);
  for (const index of titleLines(lines)) {
    const scores = DELIMITERS.map((delimiter) => namesIn(lines[index], delimiter).filter(marksHeader).length);
    if (Math.max(...scores) === 0) continue;
    const delimiter = DELIMITERS[scores.indexOf(Math.max(...scores))];
    const [header, ...body] = splitCells(lines, index, delimiter, file);
    if (header?.line !== index + 1) continue;
    // A spreadsheet whose table starts in column B leaves the first cell of every row empty.
    const margin = header.cells.findIndex((cell, i) => cell !== '' || body.some(({ cells }) => cells[i]));
    const shifted = ({ line, cells }: Line): Line => ({ line, cells: cells.slice(margin) });
    const [first, ...headings] = shifted(header).cells.map(splitHeading);
    const table = tableOf(file, delimiter, header.line, [{ name: LABEL }, ...headings], body.map(shifted));
    return { ...table, firstHeading: first.name };
  }
  return undefined;
}

function tableOf(
  file: string,
  delimiter: string,
  line: number,
  headings: readonly Heading[],
  body: readonly Line[],
): HeadedTable {
  if (body.length === 0) throw new InputError('the table has no rows below its header', { file, line });
  const names = headings.map(({ name }) => name);
  const units = new Map(headings.flatMap(({ name, unit }) => (unit ? [[name, unit]] : [])));
  return {
    file,
    delimiter,
    units,
    columns: names,
    headerLine: line,
    rows: body.map((row) => toRow(row, names, delimiter, file)),
  };
}
