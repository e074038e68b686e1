import type { Budget } from '../budget.js';
import { fail } from '../errors.js';
import { select } from '../indexing.js';
import { mapEach } from '../operators.js';
import {
  asMatrix,
  asNumber,
  asText,
  emptyMatrix,
  isVector,
  scalar,
  vector,
  type Matrix,
  type Value,
} from '../values.js';
import type { Builtin } from './builtin.js';

/** The numbers of a value. Charges the budget for sorting or hashing them. */
function keysOf(value: Value, budget: Budget): Float64Array {
  const { data } = asMatrix(value);
  budget.reserve(8 * data.length, 150 * data.length);
  return data.includes(NaN) ? fail('sorting and searching among NaN is not supported') : data;
}

function find([value, count, end]: readonly Value[], budget: Budget, outputs: number): Value[] {
  const m = asMatrix(value);
  budget.reserve(4 * m.data.length, 30 * m.data.length);
  let found: number[] = [];
  m.data.forEach((x, k) => x !== 0 && found.push(k));
  if (count) {
    const n = asNumber(count);
    const side = end ? asText(end) : 'first';
    if (!(Number.isInteger(n) && n > 0) || !['first', 'last'].includes(side))
      fail('these arguments of find are not valid');
    found = side === 'first' ? found.slice(0, n) : found.slice(-n);
  }
  const blank = found.length === 0 && m.rows === m.cols && m.rows <= 1;
  const shaped = (f: (k: number) => number): Matrix => (blank ? emptyMatrix() : vector(found.map(f), m.rows === 1));
  return outputs < 2
    ? [shaped((k) => k + 1)]
    : [shaped((k) => (k % m.rows) + 1), shaped((k) => Math.floor(k / m.rows) + 1)];
}

function ismember([value, set]: readonly Value[], budget: Budget): Value[] {
  const first = new Map<number, number>();
  keysOf(set, budget).forEach((x, k) => first.has(x) || first.set(x, k + 1));
  budget.spend(20 * asMatrix(value).data.length);
  const where = mapEach(asMatrix(value), (x) => first.get(x) ?? 0, budget);
  return [mapEach(where, Boolean, budget, true), where];
}

/** The 1-based positions of `count` items after a stable sort. */
function order(count: number, compare: (a: number, b: number) => number, asRow: boolean): Matrix {
  const positions = Array.from({ length: count }, (_, k) => k + 1).sort((a, b) => compare(a - 1, b - 1) || 0);
  return vector(positions, asRow);
}

function sort([value, direction]: readonly Value[], budget: Budget): Value[] {
  const m = asMatrix(value);
  const keys = keysOf(m, budget);
  if (!isVector(m) && keys.length > 0) fail('sort is supported for vectors only; for a table, use sortrows');
  const word = direction ? asText(direction) : 'ascend';
  const sign = word === 'ascend' ? 1 : word === 'descend' ? -1 : fail('the direction must be ascend or descend');
  const at = order(keys.length, (a, b) => sign * (keys[a] - keys[b]), m.rows === 1);
  return [select(m, [at], budget), at];
}

function sortrows([value, by]: readonly Value[], budget: Budget): Value[] {
  const m = asMatrix(value);
  const columns = by ? [...keysOf(by, budget)] : Array.from({ length: m.cols }, (_, j) => j + 1);
  const keys = columns.map((j) => keysOf(select(m, [':', scalar(Math.abs(j))], budget), budget));
  const compare = (a: number, b: number): number => {
    const k = keys.findIndex((column) => column[a] !== column[b]);
    return k < 0 ? 0 : Math.sign(columns[k]) * (keys[k][a] - keys[k][b]);
  };
  const at = order(m.rows, compare, false);
  return [select(m, [at, ':'], budget), at];
}

function sortedSet(values: Iterable<number>, asRow: boolean, sources: readonly Value[]): Matrix {
  if (sources.some((source) => asMatrix(source).logical)) fail('sets of true and false are not supported');
  return vector(Float64Array.from(new Set(values)).sort(), asRow);
}

function setOperation(combine: (a: number[], b: Set<number>) => number[], firstShapes: boolean = false): Builtin {
  const run = ([a, b]: readonly Value[], budget: Budget): Value => {
    const isRow = ({ rows, cols }: Matrix): boolean => rows === 1 || (rows === 0 && cols === 0);
    const first = asMatrix(a);
    const second = asMatrix(b);
    const asRow = isRow(first) && ((firstShapes && first.cols > 1) || isRow(second));
    return sortedSet(combine([...keysOf(a, budget)], new Set(keysOf(b, budget))), asRow, [a, b]);
  };
  return { arity: [2, 2], run };
}

function nnz([value]: readonly Value[], budget: Budget): Value {
  const { data } = asMatrix(value);
  budget.spend(2 * data.length);
  return scalar(data.reduce((count, x) => count + Number(x !== 0), 0));
}

export const SEARCH_FUNCTIONS: Readonly<Record<string, Builtin>> = {
  find: { arity: [1, 3], run: find },
  nnz: { arity: [1, 1], run: nnz },
  ismember: { arity: [2, 2], run: ismember },
  sort: { arity: [1, 2], run: sort },
  sortrows: { arity: [1, 2], run: sortrows },
  unique: {
    arity: [1, 1],
    run: ([value], budget) => sortedSet(keysOf(value, budget), asMatrix(value).rows === 1, [value]),
  },
  union: setOperation((a, b) => [...a, ...b]),
  intersect: setOperation((a, b) => a.filter((x) => b.has(x))),
  setdiff: setOperation((a, b) => a.filter((x) => !b.has(x)), true),
};
