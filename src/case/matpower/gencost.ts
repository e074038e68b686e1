// MATPOWER's table of costs. A row is: model, start-up cost, shut-down cost, n, and then n points or coefficients.
import type { Case, Cost } from '../case.js';
import { KIND_NAMES, lineOfElement, type Slot } from './matlab/values.js';

const PIECEWISE = 1;
const POLYNOMIAL = 2;
const LEADING_COLUMNS = 4;

/** The cost in one row, or what is wrong with it. */
function costFrom(row: readonly number[]): Cost | string {
  const [model, , , count] = row;
  if (row.length < LEADING_COLUMNS) return `it has ${row.length} columns, and needs at least ${LEADING_COLUMNS}`;
  if (model !== PIECEWISE && model !== POLYNOMIAL)
    return `the model is ${model}; expected 1 (piecewise linear) or 2 (polynomial)`;
  const [least, columns] = model === PIECEWISE ? [2, LEADING_COLUMNS + 2 * count] : [0, LEADING_COLUMNS + count];
  if (!Number.isInteger(count) || count < least) return `n is ${count}; it must be a whole number of at least ${least}`;
  if (row.length < columns) return `n = ${count} needs ${columns} columns, and there are ${row.length}`;
  const numbers = row.slice(LEADING_COLUMNS, columns);
  if (!numbers.every(Number.isFinite)) return 'a number in it is not finite';
  if (model === POLYNOMIAL) return { coefficients: numbers };
  const points = Array.from({ length: count }, (_, i) => [numbers[2 * i], numbers[2 * i + 1]] as const);
  return points.every(([output], i) => i === 0 || output > points[i - 1][0])
    ? { points }
    : 'the outputs of its points must rise';
}

export function readCosts(table: Slot | undefined): Pick<Case, 'costs'> {
  if (table === undefined || (table.kind === 'matrix' && table.data.length === 0)) return {};
  if (table.kind === 'unknown')
    return { costs: { fault: `gencost cannot be read: ${table.message}`, line: table.line } };
  if (table.kind !== 'matrix') return { costs: { fault: `gencost must be numbers, not ${KIND_NAMES[table.kind]}` } };
  const { rows, cols, data } = table;
  const costs: Cost[] = [];
  for (let row = 0; row < rows; row++) {
    const cost = costFrom(Array.from({ length: cols }, (_, column) => data[row + column * rows]));
    if (typeof cost === 'string') {
      return { costs: { fault: `gencost row ${row + 1}: ${cost}`, line: lineOfElement(table, row) || table.line } };
    }
    costs.push(cost);
  }
  return { costs };
}

/** The row for a cost, with none for starting up or shutting down. */
export function costRow(cost: Cost): number[] {
  return 'points' in cost
    ? [PIECEWISE, 0, 0, cost.points.length, ...cost.points.flat()]
    : [POLYNOMIAL, 0, 0, cost.coefficients.length, ...cost.coefficients];
}
