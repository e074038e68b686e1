import { InputError, type Place } from '../errors.js';
import { readMatrixTable } from '../io/matrix-table.js';
import { closest, didYouMean, listChoices, plain } from '../io/suggest.js';
import { INFINITY } from '../io/table-numbers.js';
import { readTable, type Table, type TableForm, type TableRow } from '../io/table.js';
import { quote } from '../io/text.js';
import { requireMemory } from '../runtime/memory.js';
import { onlyCount } from './correlation-labels.js';
import { matrixFault, tidied } from './correlation.js';
import { type BusSelection, QUANTITY_UNITS, type Quantity, type Study, type StudyInput } from './study.js';

/** One row of a box that another method claims. */
export interface BoundsRow {
  /** The name of an input, which then stands for its bus and quantity. */
  readonly input?: string;
  readonly unit?: string;
  readonly bus?: BusSelection;
  readonly quantity?: Quantity;
  readonly lower: number;
  readonly upper: number;
  readonly line: number;
}

/** A polytope that another method claims: coefficients·u ≤ bound in each row. */
export interface InequalitiesTable {
  readonly file: string;
  /** Each has its input's bus and quantity or its name, or gives that input's 0-based place in the study. */
  readonly columns: readonly (number | { readonly bus: number; readonly quantity: Quantity } | string)[];
  readonly rows: readonly {
    readonly coefficients: readonly number[];
    readonly bound: number;
    readonly line?: number;
  }[];
}

const QUANTITIES = Object.keys(QUANTITY_UNITS) as Quantity[];
export const REMARKS = /^(?:(?:bus[ _])?name|site|label|id|area|zone|description|(?:note|comment|remark)s?)$/;

/** The keys of an input that are numbers: in its quantity's unit, and without a unit. */
const AMOUNTS = ['weight', 'min', 'max', 'sigma'];
const RATIOS = ['powerFactor', 'lowerWeight', 'upperWeight'];

const INPUTS: TableForm = {
  required: ['bus', 'quantity'],
  optional: [...AMOUNTS, 'unit', ...RATIOS, 'together', 'from', 'to'],
  allows: (name) => REMARKS.test(name),
  expected: 'with the columns bus and quantity',
  maxCells: 5e6,
};

const BOUNDS: TableForm = {
  required: ['lower', 'upper'],
  optional: ['bus', 'quantity', 'unit', 'input'],
  // Another method's output may hold anything more, but losing one of these would mismatch the rows.
  allows: (name) => REMARKS.test(name) || !(closest(name, ['bus', 'quantity', 'unit']) || /^bus\b|^bus_/.test(name)),
  expected: 'with the columns lower and upper',
  maxCells: 5e6,
};

const COEFFICIENT =
  /^(?:coefficient[\s_]+of[\s_]+)?(?:u([1-9]\d*)|(\S.*?)[\s_]+at[\s_]+bus[\s_]+(\d+))$|^coefficient[\s_]+of[\s_]+(.+)$/;

const INEQUALITIES: TableForm = {
  required: ['upper bound'],
  // These only show the two forms, in the message about an unknown column.
  optional: ['coefficient of <quantity> at bus <number>', 'u<number>'],
  family: COEFFICIENT,
  allows: (name) => REMARKS.test(name),
  expected: 'with the column "upper bound"',
  // Twice what `region` may export.
  maxCells: 10e6,
};

const ELLIPSOID: TableForm = { ...INEQUALITIES, required: ['centre'], expected: 'with the column "centre"' };

/** Only finds the header row of a box, inequalities or an ellipsoid. */
const ANY_SET: TableForm = {
  ...INEQUALITIES,
  required: [],
  optional: ['lower', 'upper', 'upper bound', 'centre'],
  allows: () => true,
  expected: 'with the columns lower and upper, "upper bound", or "centre"',
};

const POINTS: TableForm = {
  required: [],
  optional: ['<quantity> at bus <number>', '<bus>:<quantity>', 'u<number>'],
  allows: (name) => REMARKS.test(name) || /^(?:date|time|hour|step|index|sample|point)/.test(name),
  expected: 'with a column for each input',
  maxCells: 100e6,
};

/** Measured peaks of judging a table of inequalities, most of which the linear programs take. */
const BYTES_PER_INEQUALITY = 8000;
const BYTES_PER_COEFFICIENT = 350;

function required<T>(value: T | undefined, column: string, { file }: Table, { line }: TableRow): T {
  if (value === undefined) throw new InputError(`the cell for ${column} is empty`, { file, line });
  return value;
}

/** "loads", "infeeds", "area=1" or "zone=north", as flags and tables spell them. Undefined for any other text. */
export function namedSelection(text: string): BusSelection | undefined {
  const word = text.trim().toLowerCase();
  if (word === 'loads' || word === 'infeeds') return word;
  const [, key, value] = /^(area|zone)(?:\s*=\s*|\s+)([^=]+)$/i.exec(text.trim()) ?? [];
  if (key === undefined) return undefined;
  const label = /^-?\d+$/.test(value) ? Number(value) : value;
  return key.toLowerCase() === 'area' ? { area: label } : { zone: label };
}

function readBus({ file }: Table, row: TableRow, column: string = 'bus'): BusSelection | undefined {
  const cell = row.cell(column);
  if (cell === undefined) return undefined;
  if (/^\[\s*\d+(?:[\s,;]+\d+)*\s*\]$/.test(cell)) return cell.match(/\d+/g)?.map(Number);
  // Spreadsheets may show 7 as 7.0 or 7,00; three zeros could be a thousands group.
  const bus = Number(/^(\d+)(?:[.,]00?)?$/.exec(cell)?.[1]);
  const selection = Number.isSafeInteger(bus) ? bus : namedSelection(cell);
  if (selection !== undefined) return selection;
  const expected = 'a bus number in plain digits, or "loads", "infeeds", area=1, zone=2 or a list such as [4 7]';
  throw new InputError(`${column} is ${quote(cell)}; expected ${expected}`, { file, line: row.line });
}

function isTogether({ file }: Table, { cell, line }: TableRow): boolean {
  const text = cell('together') ?? 'no';
  if (/^(?:true|yes|1|x|together)$/i.test(text)) return true;
  if (/^(?:false|no|0)$/i.test(text)) return false;
  throw new InputError(`together is ${quote(text)}; expected true or false`, { file, line });
}

export function plainUnit(unit: string): string {
  return unit.toLowerCase().replaceAll('.', '').replace('percent', '%');
}

/** Nothing is converted, so a table that states another unit than its quantity's is refused. */
export function checkUnit(unit: string | undefined, quantity: Quantity | undefined, place: Place): void {
  const allowed = quantity ? [QUANTITY_UNITS[quantity]] : [...new Set(Object.values(QUANTITY_UNITS))];
  if (unit === undefined || allowed.some((own) => plainUnit(own) === plainUnit(unit))) return;
  const cause = `the unit is ${quote(unit)}, but ${quantity ?? 'a deviation'} is given in ${listChoices(allowed)}`;
  throw new InputError(cause, place);
}

/** The row's quantity, whose unit must be that of the row and of the `amounts` that it fills. */
function readQuantity(
  { file, units }: Table,
  row: TableRow,
  amounts: readonly string[],
  known?: Quantity,
): Quantity | undefined {
  const place = { file, line: row.line };
  const cell = row.cell('quantity');
  const quantity = known ?? (cell === undefined ? undefined : quantityIn(cell, place));
  checkUnit(row.cell('unit'), quantity, place);
  for (const column of amounts) if (row.cell(column)) checkUnit(units.get(column), quantity, place);
  return quantity;
}

export function quantityIn(cell: string, place: Place): Quantity {
  const quantity = QUANTITIES.find((known) => known === cell.toLowerCase().replace(/[\s_\u2010-\u2013-]+/g, '-'));
  if (quantity) return quantity;
  const hint = didYouMean(cell, QUANTITIES) || ` Expected ${listChoices(QUANTITIES)}.`;
  throw new InputError(`unknown quantity ${quote(cell)}.${hint}`, place);
}

/** Reads a CSV table with the columns bus and quantity, and optionally an input's other keys. */
export function readInputTable(path: string): StudyInput[] {
  const table = readTable(path, INPUTS);
  const number = table.numbers([...AMOUNTS, ...RATIOS]);
  // In a table of single buses, a name is a remark, which several rows may share.
  const hasNames = table.columns.includes('together') || table.columns.includes('from');
  return Array.from(table.rows(), (row) => {
    const isTransfer = row.cell('quantity')?.toLowerCase() === 'transfer';
    const places = ['bus', 'from', 'to'].flatMap((column) => {
      const selection = readBus(table, row, column);
      if (isTransfer !== (column === 'bus')) return [[column, required(selection, column, table, row)]];
      if (selection === undefined) return [];
      throw new InputError('a transfer has "from" and "to", and any other input a "bus"', {
        file: path,
        line: row.line,
      });
    });
    if (isTransfer) readQuantity(table, row, AMOUNTS, 'gen-p');
    const quantity = isTransfer ? 'transfer' : required(readQuantity(table, row, AMOUNTS), 'quantity', table, row);
    const name = hasNames ? row.cell('name') : undefined;
    const own = {
      ...(name && { name }),
      ...Object.fromEntries(places),
      ...(isTogether(table, row) && { together: true }),
    };
    const given = [...AMOUNTS, ...RATIOS].flatMap((key) => {
      const cell = row.cell(key);
      if (cell === undefined || isNoCap(cell, key, { file: path, line: row.line })) return [];
      return [[key, number(cell, key, row.line)]];
    });
    return { ...own, quantity, weight: 1, ...Object.fromEntries(given) };
  });
}

/** An infinite cap is left out, since a study is stored as JSON, which has no infinity. */
function isNoCap(cell: string, key: string, place: Place): boolean {
  const text = cell.replace(/^[\u2212\u2013]/, '-');
  if (!['min', 'max'].includes(key) || !INFINITY.test(text)) return false;
  if (text.startsWith('-') === (key === 'min')) return true;
  const advice = `For no limit, write ${key === 'min' ? '-Inf' : 'Inf'} or leave the cell empty`;
  throw new InputError(`${key} is ${quote(cell)}, which leaves no value. ${advice}`, place);
}

/** The numbers in these columns of each row, none of which may be empty. */
function filledNumbers(table: Table, columns: readonly string[]): (row: TableRow) => number[] {
  const number = table.numbers(columns);
  return (row) => columns.map((column) => number(required(row.cell(column), column, table, row), column, row.line));
}

/** Reads a CSV table with the columns lower and upper, and optionally bus and quantity. */
export function readBoundsTable(path: string): BoundsRow[] {
  const table = readTable(path, BOUNDS);
  const boundsOf = filledNumbers(table, BOUNDS.required);
  return Array.from(table.rows(), (row) => {
    const { line } = row;
    const input = row.cell('input');
    const isByName = input !== undefined && row.cell('bus') === undefined;
    const bus = readBus(table, row);
    const quantity = isByName ? undefined : readQuantity(table, row, BOUNDS.required);
    const [lower, upper] = boundsOf(row);
    if (lower > upper) throw new InputError(`lower (${lower}) is above upper (${upper})`, { file: path, line });
    const named = input !== undefined && { input, unit: row.cell('unit') ?? table.units.get('upper') };
    return { ...named, ...(bus !== undefined && { bus }), ...(quantity && { quantity }), lower, upper, line };
  });
}

export function setKindOf(path: string): 'box' | 'inequalities' | 'ellipsoid' {
  const { columns } = readTable(path, ANY_SET);
  if (columns.includes('centre') || columns.includes('center')) return 'ellipsoid';
  return columns.some((name) => COEFFICIENT.test(name)) ? 'inequalities' : 'box';
}

/** Reads a CSV table with a column of coefficients for each input, and the column "upper bound". */
export const readInequalitiesTable = (path: string): InequalitiesTable => readCoefficients(path, INEQUALITIES);

/** The same layout holds an ellipsoid: its matrix, and in place of the bound, its centre. */
export const readEllipsoidTable = (path: string): InequalitiesTable => readCoefficients(path, ELLIPSOID);

function readCoefficients(path: string, form: TableForm): InequalitiesTable {
  const table = readTable(path, form);
  const bytes = BYTES_PER_INEQUALITY * table.size.lines + BYTES_PER_COEFFICIENT * table.size.cells;
  requireMemory(`Judging the ${table.size.lines - 1} rows of ${path}`, bytes, 'Leave out the rows that others imply');
  const headings = table.columns.filter((name) => COEFFICIENT.test(name));
  if (headings.length === 0) throw new InputError('the table has no column of coefficients', { file: path });
  const columns = headings.map((name) => inputOfColumn(table, name));
  const valuesOf = filledNumbers(table, [...headings, ...form.required]);
  const rows = Array.from(table.rows(), (row) => {
    const values = valuesOf(row);
    return { coefficients: values.slice(0, -1), bound: values[columns.length], line: row.line };
  });
  return { file: path, columns, rows };
}

function inputOfColumn({ file, headerLine, units }: Table, name: string): InequalitiesTable['columns'][number] {
  const [, place, named, bus] = COEFFICIENT.exec(name.replace(/^(\d+)\s*:\s*(.+)$/, '$2 at bus $1')) ?? [];
  if (place) return Number(place) - 1;
  const unit = units.get(name);
  const heading = name.replace(/^coefficient[\s_]+of[\s_]+/, '');
  if (!named || !closest(named, QUANTITIES)) return unit ? `${heading} (${unit})` : heading;
  const header = { file, line: headerLine };
  const quantity = quantityIn(named, header);
  checkUnit(unit, quantity, header);
  return { bus: Number(bus), quantity };
}

/** Reads recorded deviations. `names` are the inputs' own. There are at most `count` rows, and they come a few at a time. */
export function readPointsTable(
  path: string,
  names: readonly string[],
): Pick<InequalitiesTable, 'file' | 'columns'> & { count: number; rows: Iterable<number[]> } {
  const known = new Set(names.map(plain));
  const test = (name: string): boolean =>
    known.has(plain(name)) || COEFFICIENT.test(name) || /^\d+\s*:\s*\D/.test(name);
  const table = readTable(path, { ...POINTS, family: { test } });
  const headings = table.columns.filter(test);
  const labels = table.columns.filter((name) => !test(name) && !REMARKS.test(name));
  const valuesOf = filledNumbers(table, headings);
  function* rows(): Generator<number[]> {
    for (const row of table.rows()) {
      const total = labels.map(row.cell).find((label = '') => /^(?:total|sum|mean|average)\b/i.test(label));
      if (total)
        throw new InputError(`${quote(total)} is no recorded point; remove that row`, { file: path, line: row.line });
      yield valuesOf(row);
    }
  }
  return {
    file: path,
    columns: headings.map((name) => inputOfColumn(table, name)),
    count: table.size.lines,
    rows: rows(),
  };
}

/** Reads a CSV matrix of correlations, as the keys of a study. */
export function readCorrelationTable(path: string): { correlation: number[][]; correlationLabels?: string[] } {
  const { matrix, labels } = readMatrixTable(path);
  const [ofColumns = [], ofRows = ofColumns] = labels;
  const places = new Map(ofColumns.map((label, j) => [plain(label), j]));
  const order = ofRows.flatMap((label) => places.get(plain(label)) ?? []);
  const isShuffled = new Set(order).size === matrix.length;
  const correlation = tidied(isShuffled ? matrix.map((row) => order.map((j) => row[j])) : matrix);
  const fault = matrixFault(correlation);
  if (fault) throw new InputError(fault, { file: path });
  // Rows and columns may be labelled in two ways, such as by name and by number. The matrix's symmetry shows one order.
  const numbersIn = (list: readonly string[]): string =>
    list
      .map((label) => label.replace(/\D/g, ''))
      .join(' ')
      .trim();
  const telling = (isShuffled ? [ofRows] : labels).filter((list) => !onlyCount(list));
  const numbered = telling.filter(numbersIn);
  if (new Set(numbered.map(numbersIn)).size > 1) {
    throw new InputError('the labels of the rows differ from those of the columns', { file: path });
  }
  return { correlation, correlationLabels: numbered.at(-1) ?? telling.at(-1) ?? labels.at(-1) };
}

/** Labels that are remarks in the table of inputs, such as the sites' names, become those rows' BUS:QUANTITY. */
export function labelsByRemarks(study: Study, inputTable: string | undefined): Study {
  const labels = study.correlationLabels;
  if (labels === undefined || inputTable === undefined || labels.every((label) => /^\d+$/.test(label))) return study;
  const table = readTable(inputTable, INPUTS);
  const rows = [...table.rows()];
  if (study.inputs.some(({ name }) => name !== undefined)) return study;
  for (const column of table.columns.filter((name) => REMARKS.test(name))) {
    const inputs = new Map(
      rows.map((row) => [plain(row.cell(column) ?? ''), `${readBus(table, row)}:${row.cell('quantity')}`]),
    );
    if (inputs.size < rows.length || !labels.some((label) => inputs.has(plain(label)))) continue;
    return { ...study, correlationLabels: labels.map((label) => inputs.get(plain(label)) ?? label) };
  }
  return study;
}
