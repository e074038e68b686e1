import { InputError, type Place } from '../errors.js';
import { closest, didYouMean, listChoices } from '../io/suggest.js';
import { numberReader } from '../io/table-numbers.js';
import { readMatrixTable, readTable, type Table, type TableForm, type TableRow } from '../io/table.js';
import { MIB, quote } from '../io/text.js';
import { matrixFault, tidied } from './correlation.js';
import { QUANTITY_UNITS, type Quantity, type StudyInput } from './study.js';

/** One row of a box that another method claims. */
export interface BoundsRow {
  readonly bus?: number | 'loads';
  readonly quantity?: Quantity;
  readonly lower: number;
  readonly upper: number;
  readonly line: number;
}

/** A polytope that another method claims: coefficients·u ≤ bound in each row. */
export interface InequalitiesTable {
  readonly file: string;
  /** Each names its input, or gives that input's 0-based place in the study. */
  readonly columns: readonly (number | { readonly bus: number; readonly quantity: Quantity })[];
  readonly rows: readonly { readonly coefficients: readonly number[]; readonly bound: number; readonly line: number }[];
}

const QUANTITIES = Object.keys(QUANTITY_UNITS) as Quantity[];
export const REMARKS = /^(?:(?:bus[ _])?name|site|label|id|area|zone|description|(?:note|comment|remark)s?)$/;

/** Keys of an input that have no unit, by their headings, which are read in lower case. */
const RATIOS = { powerfactor: 'powerFactor', lowerweight: 'lowerWeight', upperweight: 'upperWeight' };

const INPUTS: TableForm = {
  required: ['bus', 'quantity'],
  optional: ['weight', 'min', 'max', 'sigma', 'unit', ...Object.keys(RATIOS)],
  numeric: ['weight', 'min', 'max', 'sigma'],
  ignores: (name) => REMARKS.test(name),
};

const BOUNDS: TableForm = {
  required: ['lower', 'upper'],
  optional: ['bus', 'quantity', 'unit'],
  numeric: ['lower', 'upper'],
  // Another method's output may hold anything more, but losing one of these would mismatch the rows.
  ignores: (name) => REMARKS.test(name) || !(closest(name, ['bus', 'quantity', 'unit']) || /^bus\b|^bus_/.test(name)),
};

const COEFFICIENT = /^(?:coefficient[\s_]+of[\s_]+)?(?:u([1-9]\d*)|(\S.*?)[\s_]+at[\s_]+bus[\s_]+(\d+))$/;

const INEQUALITIES: TableForm = {
  required: ['upper bound'],
  // These only show the two forms, in the message about an unknown column.
  optional: ['coefficient of <quantity> at bus <number>', 'u<number>'],
  family: COEFFICIENT,
  // Room for the 5 million numbers that `region` may export.
  maxBytes: 128 * MIB,
  numeric: [],
  ignores: (name) => REMARKS.test(name),
};

function required<T>(value: T | undefined, column: string, { file }: Table, { line }: TableRow): T {
  if (value === undefined) throw new InputError(`the cell for ${column} is empty`, { file, line });
  return value;
}

function readBus({ file }: Table, { cells, line }: TableRow): number | 'loads' | undefined {
  const cell = cells.get('bus');
  if (cell === undefined) return undefined;
  if (cell.toLowerCase() === 'loads') return 'loads';
  // Spreadsheets may show 7 as 7.0 or 7,00; three zeros could be a thousands group.
  const bus = Number(/^(\d+)(?:[.,]00?)?$/.exec(cell)?.[1]);
  if (Number.isSafeInteger(bus)) return bus;
  throw new InputError(`bus is ${quote(cell)}; expected a bus number in plain digits, or "loads"`, { file, line });
}

export function plainUnit(unit: string): string {
  return unit.toLowerCase().replaceAll('.', '').replace('percent', '%');
}

/** Nothing is converted, so a table that states another unit than its quantity's is refused. */
function checkUnits(table: Table, { cells, line }: TableRow, form: TableForm, quantity?: Quantity): void {
  const allowed = quantity ? [QUANTITY_UNITS[quantity]] : [...new Set(Object.values(QUANTITY_UNITS))];
  const stated = [cells.get('unit'), ...form.numeric.filter((c) => cells.has(c)).map((c) => table.units.get(c))];
  for (const unit of stated) {
    if (unit === undefined || allowed.some((own) => plainUnit(own) === plainUnit(unit))) continue;
    const cause = `the unit is ${quote(unit)}, but ${quantity ?? 'a deviation'} is given in ${listChoices(allowed)}`;
    throw new InputError(cause, { file: table.file, line });
  }
}

function readQuantity({ file }: Table, { cells, line }: TableRow): Quantity | undefined {
  const cell = cells.get('quantity');
  return cell === undefined ? undefined : quantityIn(cell, { file, line });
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
  const number = numberReader(table, [...INPUTS.numeric, ...Object.keys(RATIOS)], { min: -Infinity, max: Infinity });
  return table.rows.map((row) => {
    const bus = required(readBus(table, row), 'bus', table, row);
    const quantity = required(readQuantity(table, row), 'quantity', table, row);
    checkUnits(table, row, INPUTS, quantity);
    // An infinite cap is no cap, and a study is stored as JSON, which has no infinity.
    const values = INPUTS.numeric.map((column) => [column, number(row, column)] as const);
    const ratios = Object.entries(RATIOS).map(([column, key]) => [key, number(row, column)] as const);
    const given = Object.fromEntries([...values, ...ratios].filter(([, value]) => Number.isFinite(value)));
    return { bus, quantity, weight: 1, ...given };
  });
}

/** Reads a CSV table with the columns lower and upper, and optionally bus and quantity. */
export function readBoundsTable(path: string): BoundsRow[] {
  const table = readTable(path, BOUNDS);
  const number = numberReader(table, BOUNDS.numeric);
  return table.rows.map((row) => {
    const { line } = row;
    const [bus, quantity] = [readBus(table, row), readQuantity(table, row)];
    checkUnits(table, row, BOUNDS, quantity);
    const [lower, upper] = BOUNDS.numeric.map((column) => required(number(row, column), column, table, row));
    if (lower > upper) throw new InputError(`lower (${lower}) is above upper (${upper})`, { file: path, line });
    return { ...(bus !== undefined && { bus }), ...(quantity && { quantity }), lower, upper, line };
  });
}

/** Reads a CSV matrix of correlations, with rows and columns in the order of the study's inputs. */
export function readCorrelationTable(path: string): number[][] {
  const table = readMatrixTable(path);
  const number = numberReader(table, [...table.rows[0].cells.keys()]);
  const matrix = tidied(table.rows.map((row) => [...row.cells.keys()].map((column) => number(row, column) ?? NaN)));
  const fault = matrixFault(matrix);
  if (fault) throw new InputError(fault, { file: path });
  return matrix;
}

/** Reads a CSV table with a column of coefficients for each input, and the column "upper bound". */
export function readInequalitiesTable(path: string): InequalitiesTable {
  const table = readTable(path, INEQUALITIES);
  const headings = table.columns.flatMap((name) => {
    const match = COEFFICIENT.exec(name);
    return match ? [match] : [];
  });
  if (headings.length === 0) throw new InputError('the table has no column of coefficients', { file: path });
  const columns = headings.map(([name, place, named, bus]) => {
    if (place) return Number(place) - 1;
    const heading = { line: table.headerLine, cells: new Map([['quantity', named]]) };
    const unit = table.units.get(name);
    if (unit) heading.cells.set('unit', unit);
    const quantity = required(readQuantity(table, heading), 'quantity', table, heading);
    checkUnits(table, heading, INEQUALITIES, quantity);
    return { bus: Number(bus), quantity };
  });
  const names = [...headings.map(([name]) => name), 'upper bound'];
  const number = numberReader(table, names);
  const rows = table.rows.map((row) => {
    const values = names.map((name) => required(number(row, name), name, table, row));
    return { coefficients: values.slice(0, -1), bound: values[columns.length], line: row.line };
  });
  return { file: path, columns, rows };
}
