// A CSV table with a header row, whose cells are found by their columns' names.
import { InputError } from '../errors.js';
import { type Csv, type CsvRecord, DELIMITERS, marginOf, openCsv } from './csv.js';
import { closest, didYouMean, listChoices, plain } from './suggest.js';
import { type NumberReader, numberReader } from './table-numbers.js';
import { quote } from './text.js';

/** The name of the first column of a labelled table, whatever its heading. */
export const LABEL = 'the label';

export interface TableForm {
  /** Columns that must be there. Letter case, spaces, "_" and "-" do not count in a heading. */
  readonly required: readonly string[];
  readonly optional: readonly string[];
  /** Matches the further columns of a table that has any number of them. */
  readonly family?: Pick<RegExp, 'test'>;
  /** In place of that: the headings that such columns may have, in lower case. They may be numbers, or hold brackets. */
  readonly headings?: ReadonlySet<string>;
  /** Whether another column may stand in the table. If not it is an error, so that a misspelt one is never lost. */
  readonly allows: (name: string) => boolean;
  /** The first column is a label, such as a time. */
  readonly labelled?: boolean;
  /** Completes "found no header row …". */
  readonly expected: string;
  readonly maxCells: number;
}

export interface TableRow {
  readonly line: number;
  /** Undefined if the cell is empty, or the table has no such column. */
  cell(column: string): string | undefined;
}

export interface Table extends Pick<Csv, 'file' | 'size'> {
  readonly headerLine: number;
  /** In lower case and without their units. */
  readonly columns: readonly string[];
  /** The unit in a heading such as "min (MW)", by column. */
  readonly units: ReadonlyMap<string, string>;
  /** Each call reads the file anew, and holds only a few rows in memory. */
  rows(): Generator<TableRow>;
  /** A reader for the numbers in these columns, which share one decimal mark. */
  numbers(columns: readonly string[]): NumberReader;
}

export function readTable(file: string, form: TableForm): Table {
  const csv = openCsv(file, {
    delimiters: DELIMITERS,
    fit: (cells) => headerFit(cells, form),
    maxCells: form.maxCells,
  });
  const [header, firstRow] = csv.best.fit >= 2 ? uncommented(csv) : [];
  if (!header) throw new InputError(`found no header row ${form.expected}`, { file });
  const margin = marginOf([header, firstRow ?? header]);
  const headings = header.cells.slice(margin).map((cell) => headingOf(cell, form));
  const columns = headings.map(({ name }) => name);
  const place = { file, line: header.line };
  if (form.labelled && isOfFamily(columns[0], form)) {
    throw new InputError(`the first column is a label such as a time, but it is headed ${quote(columns[0])}`, place);
  }
  if (form.labelled) columns[0] = LABEL;
  const headerFault = faultOfHeader(columns.slice(form.labelled ? 1 : 0), form);
  if (headerFault) throw new InputError(headerFault, place);
  if (!firstRow) throw new InputError('the table has no rows below its header', place);

  const padded = [...Array<string>(margin).fill(''), ...columns];
  const places = new Map(padded.map((name, index) => [name, index]));
  function* rows(): Generator<TableRow> {
    for (const { line, cells } of uncommented(csv)) {
      if (line === header.line) continue;
      const fault = faultOfRow(cells, padded, margin, csv.delimiter);
      if (fault) throw new InputError(fault, { file, line });
      yield { line, cell: (column) => cells[places.get(column) ?? cells.length] || undefined };
    }
  }
  function* cellsOf(names: readonly string[]): Generator<string> {
    for (const row of rows()) for (const name of names) yield row.cell(name) ?? '';
  }
  const units = new Map(headings.flatMap(({ unit }, index) => (unit ? [[columns[index], unit]] : [])));
  const numbers = (names: readonly string[]): NumberReader => numberReader(csv, () => cellsOf(names));
  return { file, size: csv.size, headerLine: header.line, columns, units, rows, numbers };
}

/** A comment needs the space after "#", so that a row that starts with a spreadsheet's #N/A is reported. */
function* uncommented(csv: Csv): Generator<CsvRecord> {
  for (const record of csv.records(csv.best.line)) if (!record.cells[0].startsWith('# ')) yield record;
}

function isOfFamily(name: string, { family, headings }: TableForm): boolean {
  return family?.test(name) ?? headings?.has(name) ?? false;
}

function headingOf(cell: string, { required, optional, headings }: TableForm): { name: string; unit?: string } {
  const match = headings?.has(cell.toLowerCase()) ? null : /^([^([]*)[([]([^)\]]*)[)\]]$/.exec(cell);
  const name = (match ? match[1] : cell).trim().toLowerCase();
  return {
    name: [...required, ...optional].find((known) => plain(known) === plain(name)) ?? name,
    unit: match?.[2].trim(),
  };
}

/** A misspelt heading counts too, so that the error can name it. Among equals, a line of one cell is a title. */
function headerFit(cells: readonly string[], form: TableForm): number {
  if (cells[0].startsWith('# ')) return 0;
  // A row of values may look like a row of indices, so the first full line is the header, whatever it holds.
  if (form.headings)
    return 2 * new Set(cells.slice(1).filter((cell) => !/^$|[;\t]|^-?\d*[.,](?!0$)\d/.test(cell))).size;
  const known = [...form.required, ...form.optional];
  const names = cells.map((cell) => headingOf(cell, form).name);
  const exact = names.filter((name) => known.includes(name) || form.family?.test(name));
  const misspelt = names.filter((name) => !exact.includes(name) && closest(name, known));
  return 2 * exact.length + misspelt.length + (names.filter(Boolean).length > 1 ? 0.5 : 0);
}

function faultOfHeader(names: readonly string[], form: TableForm): string | undefined {
  const known = [...form.required, ...form.optional];
  const seen = new Set<string>();
  for (const name of names.filter(Boolean)) {
    if (!known.includes(name) && !isOfFamily(name, form)) {
      if (form.allows(name)) continue;
      const hint = didYouMean(name, known) || ` Expected ${listChoices(known)}; head a column of remarks "note".`;
      return `unknown column ${quote(name)}.${hint}`;
    }
    if (seen.has(name)) return `the column "${name}" appears twice`;
    seen.add(name);
  }
  const missing = form.required.find((name) => !seen.has(name));
  return missing && `the column "${missing}" is missing`;
}

function faultOfRow(
  cells: readonly string[],
  names: readonly string[],
  margin: number,
  delimiter: string,
): string | undefined {
  // The first column may lack a heading: data frames export their row numbers that way.
  const stray = cells.findIndex((cell, index) => cell !== '' && index !== margin && !names[index]);
  const isLong = delimiter === ',' && cells.length > names.length;
  const isShort = cells.length <= names.findLastIndex(Boolean);
  if (!isShort && stray < 0 && !(isLong && /\d,\d/.test(cells.slice(1).join()))) return undefined;
  if (cells.length === names.length) return `${quote(cells[stray])} stands in a column without a heading`;
  const hint = isLong ? '. With decimal commas, separate the cells by semicolons' : '';
  return `this row has ${cells.length} cells, but the header has ${names.length}${hint}`;
}
