import type { Budget } from '../budget.js';
import { cellOf, concatenate } from '../concatenate.js';
import { fail } from '../errors.js';
import { positioned, type Indexable } from '../indexing.js';
import { unary } from '../operators.js';
import {
  asMatrix,
  asNumber,
  emptyMatrix,
  isVector,
  scalar,
  shapeOf,
  showShape,
  vector,
  type Shape,
  type Value,
} from '../values.js';
import { asDimension, type Builtin } from './builtin.js';

function indexable(value: Value): Indexable {
  return value.kind === 'cell' ? value : asMatrix(value);
}

/** Reads the sizes of zeros(), zeros(n), zeros(m, n) and zeros([m n]). */
function requestedShape(args: readonly Value[]): Shape {
  const sizes = args.length === 1 ? [...asMatrix(args[0]).data.subarray(0, 3)] : args.map(asNumber);
  if (sizes.length > 2 || (sizes.length === 0 && args.length > 0)) fail('a table has two dimensions');
  if (sizes.some((n) => Math.floor(n) !== n)) fail('a size must be a whole number');
  const [rows = 1, cols = rows] = sizes.map((n) => Math.max(n, 0));
  return { rows, cols };
}

function filled(value: number | boolean): Builtin {
  const run = (args: readonly Value[], budget: Budget): Value => {
    const { rows, cols } = requestedShape(args);
    const result = budget.zeros(rows, cols, typeof value === 'boolean');
    result.data.fill(Number(value));
    return result;
  };
  return { arity: [0, 2], run };
}

function measure(f: (shape: Shape) => number | boolean): Builtin {
  return { arity: [1, 1], run: ([value]) => scalar(f(shapeOf(value))) };
}

function size([value, dimension]: readonly Value[], _: Budget, outputs: number): Value | Value[] {
  const { rows, cols } = shapeOf(value);
  if (dimension) return scalar([rows, cols][asDimension(dimension) - 1]);
  return outputs > 1 ? [scalar(rows), scalar(cols)] : vector([rows, cols], true);
}

function repmat([value, ...times]: readonly Value[], budget: Budget): Value {
  const source = indexable(value);
  const { rows, cols } = requestedShape(times);
  const shape = { rows: rows * source.rows, cols: cols * source.cols };
  return positioned(source, shape, (i, j) => (i % source.rows) + (j % source.cols) * source.rows, budget);
}

function reshape([value, ...sizes]: readonly Value[], budget: Budget): Value {
  const source = indexable(value);
  const count = source.rows * source.cols;
  const complete = (given: Value, k: number): Value =>
    asMatrix(given).data.length === 0 ? scalar(count / asNumber(sizes[1 - k])) : given;
  const shape = requestedShape(sizes.map(complete));
  if (shape.rows * shape.cols !== count) fail(`cannot reshape ${showShape(source)} to ${showShape(shape)}`);
  return positioned(source, shape, (i, j) => i + j * shape.rows, budget);
}

function linspace(args: readonly Value[], budget: Budget): Value {
  const [start, stop, count = 100] = args.map(asNumber);
  if (!(count >= 1)) fail('linspace needs at least one point');
  const result = budget.zeros(1, Math.floor(count));
  const last = result.cols - 1;
  for (let k = 0; k <= last; k++) result.data[k] = k === last ? stop : start + (k * (stop - start)) / last;
  return result;
}

function cumsum([value]: readonly Value[], budget: Budget): Value {
  const m = asMatrix(value);
  const result = budget.zeros(m.rows, m.cols);
  const run = isVector(m) ? m.data.length : m.rows;
  m.data.forEach((x, k) => (result.data[k] = k % run === 0 ? x : result.data[k - 1] + x));
  return result;
}

/** Differences down the columns, or along a row vector. */
function diff([value]: readonly Value[], budget: Budget): Value {
  const { rows, cols, data } = asMatrix(value);
  if (data.length <= 1) return emptyMatrix();
  const result = rows === 1 ? budget.zeros(1, cols - 1) : budget.zeros(rows - 1, cols);
  for (let k = 0; k < result.data.length; k++) {
    const at = rows === 1 ? k : k + Math.floor(k / result.rows);
    result.data[k] = data[at + 1] - data[at];
  }
  return result;
}

/** `accumarray(rows, values)` and `accumarray(rows, values, [n 1])`, which sum values by row. */
function accumarray(args: readonly Value[], budget: Budget): Value {
  const [at, values] = args.slice(0, 2).map(asMatrix);
  if (at.cols !== 1 || at.rows === 0 || at.data.some((row) => !Number.isInteger(row) || row < 1)) {
    fail('accumarray is supported with a column of positive whole numbers as its first argument');
  }
  if (values.data.length !== 1 && values.data.length !== at.rows) fail('accumarray needs one value for each row');
  const highest = at.data.reduce((a, b) => Math.max(a, b));
  const { rows, cols } = args[2] ? requestedShape([args[2]]) : { rows: highest, cols: 1 };
  if (cols !== 1 || rows < highest) fail(`the size for accumarray must be [n 1], with n at least ${highest}`);
  budget.spend(12 * at.rows);
  const result = budget.zeros(rows, 1);
  at.data.forEach((row, k) => (result.data[row - 1] += values.data[k % values.data.length]));
  return result;
}

function rearranged(position: (shape: Shape, i: number, j: number) => number): Builtin {
  const run = ([value]: readonly Value[], budget: Budget): Value => {
    const source = indexable(value);
    return positioned(source, source, (i, j) => position(source, i, j), budget);
  };
  return { arity: [1, 1], run };
}

function join(values: readonly Value[], down: boolean, budget: Budget): Value {
  const parts = values.map((value) => ({ value, line: 0 }));
  return concatenate(parts, down, budget);
}

export const ARRAY_FUNCTIONS: Readonly<Record<string, Builtin>> = {
  zeros: filled(0),
  ones: filled(1),
  Inf: filled(Infinity),
  inf: filled(Infinity),
  NaN: filled(NaN),
  nan: filled(NaN),
  true: filled(true),
  false: filled(false),
  eye: {
    arity: [1, 2],
    run: (args, budget) => positioned(vector([0, 1], true), requestedShape(args), (i, j) => Number(i === j), budget),
  },
  cell: {
    arity: [1, 2],
    run: (args, budget) => positioned(cellOf(emptyMatrix()), requestedShape(args), () => 0, budget),
  },
  size: { arity: [1, 2], run: size },
  numel: measure(({ rows, cols }) => rows * cols),
  length: measure(({ rows, cols }) => (rows * cols === 0 ? 0 : Math.max(rows, cols))),
  isempty: measure(({ rows, cols }) => rows * cols === 0),
  ndims: measure(() => 2),
  rows: measure(({ rows }) => rows),
  height: measure(({ rows }) => rows),
  columns: measure(({ cols }) => cols),
  width: measure(({ cols }) => cols),
  repmat: { arity: [2, 3], run: repmat },
  reshape: { arity: [2, 3], run: reshape },
  linspace: { arity: [2, 3], run: linspace },
  cumsum: { arity: [1, 1], run: cumsum },
  diff: { arity: [1, 1], run: diff },
  accumarray: { arity: [2, 3], run: accumarray },
  transpose: { arity: [1, 1], run: ([value], budget) => unary("'", value, budget) },
  flip: rearranged(({ rows, cols }, i, j) => (rows === 1 ? cols - 1 - j : rows - 1 - i + j * rows)),
  flipud: rearranged(({ rows }, i, j) => rows - 1 - i + j * rows),
  fliplr: rearranged(({ rows, cols }, i, j) => i + (cols - 1 - j) * rows),
  cat: { arity: [1, Infinity], run: ([along, ...parts], budget) => join(parts, asDimension(along) === 1, budget) },
  horzcat: { arity: [0, Infinity], run: (parts, budget) => join(parts, false, budget) },
  vertcat: { arity: [0, Infinity], run: (parts, budget) => join(parts, true, budget) },
  deal: {
    arity: [1, Infinity],
    run: (args, _, outputs) => (args.length > 1 ? [...args] : Array(outputs).fill(args[0])),
  },
};
