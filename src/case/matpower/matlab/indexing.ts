import type { Budget } from './budget.js';
import { fail } from './errors.js';
import {
  emptyMatrix,
  isVector,
  lineOfElement,
  share,
  showShape,
  truth,
  type Cell,
  type Matrix,
  type Shape,
} from './values.js';

export type Indexable = Matrix | Cell;
export type Subscript = Matrix | ':';

/** 0-based positions along one dimension, and the length that the dimension needs to hold them all. */
interface Indices {
  readonly at: ArrayLike<number>;
  readonly extent: number;
}

export function size({ rows, cols }: Shape): number {
  return rows * cols;
}

function indices(subscript: Subscript, length: number, budget: Budget): Indices {
  const count = subscript === ':' ? length : subscript.data.length;
  budget.reserve(count);
  const at = new Float64Array(count);
  let used = 0;
  let extent = 0;
  for (let k = 0; k < count; k++) {
    if (subscript !== ':' && subscript.logical && subscript.data[k] === 0) continue;
    const index = subscript === ':' || subscript.logical ? k + 1 : subscript.data[k];
    if (!Number.isInteger(index) || index < 1) fail(`an index must be a positive whole number, not ${index}`);
    at[used++] = index - 1;
    extent = Math.max(extent, index);
  }
  return { at: used < count ? at.subarray(0, used) : at, extent };
}

function within(subscript: Subscript, length: number, noun: string, budget: Budget): ArrayLike<number> {
  const { at, extent } = indices(subscript, length, budget);
  return extent > length ? fail(`there is no ${noun} ${extent}: the table has ${length}`) : at;
}

function checkCount(subscripts: readonly Subscript[]): void {
  if (subscripts.length < 1 || subscripts.length > 2) fail('a table takes one or two indices');
}

/** A value of `shape` whose element (i, j) is the source's element at `position(i, j)`. */
export function positioned(
  source: Indexable,
  { rows, cols }: Shape,
  position: (i: number, j: number) => number,
  budget: Budget,
): Indexable {
  if (source.kind === 'cell') {
    budget.reserveCell({ rows, cols });
    const item = (_: unknown, k: number): Cell['items'][number] =>
      share(source.items[position(k % rows, Math.floor(k / rows))]);
    return { kind: 'cell', rows, cols, items: Array.from({ length: rows * cols }, item) };
  }
  const result = budget.zeros(rows, cols, source.logical, 2);
  const lines = rows * cols > 1 && source.lines && (result.lines = new Int32Array(rows * cols));
  for (let j = 0, k = 0; j < cols; j++) {
    for (let i = 0; i < rows; i++, k++) {
      const at = position(i, j);
      result.data[k] = source.data[at];
      if (lines) lines[k] = lineOfElement(source, at);
    }
  }
  return result;
}

/**
 * The shape of `source(subscript)`. A row or column indexed by a vector stays a row or column. Otherwise the result has
 * the shape of the index.
 */
function linearShape(source: Shape, subscript: Subscript, count: number): Shape {
  const along = (asRow: boolean): Shape => (asRow ? { rows: 1, cols: count } : { rows: count, cols: 1 });
  if (subscript === ':') return along(false);
  if (subscript.logical && size(subscript) === 1) return { rows: count, cols: count };
  const shape = subscript.logical && (subscript.rows || subscript.cols) ? along(subscript.rows === 1) : subscript;
  return isVector(source) && size(source) !== 1 && isVector(shape) ? along(source.rows === 1) : shape;
}

export function select(source: Indexable, subscripts: readonly Subscript[], budget: Budget): Indexable {
  if (subscripts.length === 0) return source;
  checkCount(subscripts);
  if (subscripts.length === 1) {
    const at = within(subscripts[0], size(source), 'element', budget);
    const shape = linearShape(source, subscripts[0], at.length);
    return positioned(source, shape, (i, j) => at[i + j * shape.rows], budget);
  }
  const rows = within(subscripts[0], source.rows, 'row', budget);
  const cols = within(subscripts[1], source.cols, 'column', budget);
  return positioned(
    source,
    { rows: rows.length, cols: cols.length },
    (i, j) => rows[i] + cols[j] * source.rows,
    budget,
  );
}

/** `source(subscripts) = []`. */
export function remove(source: Indexable, subscripts: readonly Subscript[], budget: Budget): Indexable {
  checkCount(subscripts);
  const lengths = subscripts.length === 1 ? [size(source)] : [source.rows, source.cols];
  const nouns = subscripts.length === 1 ? ['element'] : ['row', 'column'];
  const kept = subscripts.map((subscript, k) => {
    const mask = budget.zeros(1, lengths[k], true);
    mask.data.fill(1);
    const at = within(subscript, lengths[k], nouns[k], budget);
    for (let n = 0; n < at.length; n++) mask.data[at[n]] = 0;
    return mask;
  });
  if (kept.some((mask, k) => subscripts[k] !== ':' && !mask.data.includes(0))) return source;
  if (kept.length === 1) {
    return isVector(source) ? select(source, kept, budget) : fail('delete whole rows, as in table(rows, :) = []');
  }
  const spans = (k: number): boolean => !kept[k].data.includes(1);
  if (subscripts[1] === ':' || (subscripts[0] !== ':' && spans(1))) return select(source, [kept[0], ':'], budget);
  return spans(0) ? select(source, [':', kept[1]], budget) : fail('only whole rows or columns can be deleted');
}

/** `source` itself if it may be changed in place, or else a copy, padded to `shape`. */
function writable(source: Indexable, { rows, cols }: Shape, budget: Budget): Indexable {
  if (source.exclusive && rows === source.rows && cols === source.cols) return source;
  if (source.kind === 'cell') {
    budget.reserveCell({ rows, cols });
    const items: Cell['items'] = new Array(rows * cols).fill(emptyMatrix());
    source.items.forEach((item, k) => (items[(k % source.rows) + Math.floor(k / source.rows) * rows] = share(item)));
    return { kind: 'cell', rows, cols, items, exclusive: true };
  }
  // Whole columns are copied at once and charged little work, because some files append their rows one by one.
  const copy = budget.zeros(rows, cols, source.logical, 1 / 2);
  copy.lines = new Int32Array(rows * cols);
  const blocks = source.rows && source.cols;
  const length = source.rows;
  budget.spend(20 * blocks);
  for (let j = 0; j < blocks; j++) {
    copy.data.set(source.data.subarray(j * length, (j + 1) * length), j * rows);
    const start = (j * length) % (source.lines?.length ?? 1);
    if (source.lines) copy.lines.set(source.lines.subarray(start, start + length), j * rows);
  }
  return Object.assign(copy, { line: source.line, exclusive: true });
}

/** The elements that an assignment writes, as rows by columns, and the shape that the target grows to. */
interface Destination {
  readonly rows: ArrayLike<number>;
  readonly cols: ArrayLike<number>;
  readonly shape: Shape;
}

function linearDestination(target: Shape, subscript: Subscript, value: Shape, budget: Budget): Destination {
  const { at, extent } = indices(subscript, size(target), budget);
  if (size(value) !== 1 && size(value) !== at.length)
    fail(`cannot assign ${size(value)} values to ${at.length} elements`);
  if (extent <= size(target)) return { rows: at, cols: [0], shape: target };
  if (target.rows > 1 && target.cols !== 1) fail(`there is no element ${extent}: the table has ${size(target)}`);
  return { rows: at, cols: [0], shape: target.rows > 1 ? { rows: extent, cols: 1 } : { rows: 1, cols: extent } };
}

function blockDestination(target: Shape, subscripts: readonly Subscript[], value: Shape, budget: Budget): Destination {
  // On an empty target, a colon takes its length from the value.
  const blank = target.rows === 0 && target.cols === 0;
  const oneAcross = subscripts.some((s) => s !== ':' && size(s) === 1) && isVector(value);
  const free = oneAcross ? [size(value), size(value)] : [value.rows, value.cols];
  const [rows, cols] = [target.rows, target.cols].map((n, k) => indices(subscripts[k], blank ? free[k] : n, budget));
  const place = { rows: rows.at.length, cols: cols.at.length };
  const sameCount = size(value) === size(place);
  const fits = sameCount && (value.rows === place.rows || size(value) === 0 || (isVector(value) && isVector(place)));
  if (size(value) !== 1 && !fits)
    fail(`cannot assign ${showShape(value)} values to a ${showShape(place)} part of the table`);
  const shape = { rows: Math.max(target.rows, rows.extent), cols: Math.max(target.cols, cols.extent) };
  return { rows: rows.at, cols: cols.at, shape };
}

/** `target(subscripts) = value`, written on `line`. Returns the target or its copy. A logical target stays logical. */
export function store(
  target: Indexable,
  subscripts: readonly Subscript[],
  value: Indexable,
  line: number,
  budget: Budget,
): Indexable {
  checkCount(subscripts);
  const { rows, cols, shape } =
    subscripts.length === 1
      ? linearDestination(target, subscripts[0], value, budget)
      : blockDestination(target, subscripts, value, budget);
  if (size(value) === 0 && size(shape) > size(target)) fail('an empty value cannot make a table grow');
  const result = writable(target, shape, budget);
  const step = size(value) === 1 ? 0 : 1;
  budget.spend(2 * rows.length * cols.length);
  for (let j = 0, k = 0; j < cols.length; j++) {
    for (let i = 0; i < rows.length; i++, k += step) {
      const at = rows[i] + cols[j] * shape.rows;
      if (result.kind === 'cell') result.items[at] = share((value as Cell).items[k]);
      else {
        const x = (value as Matrix).data[k];
        // If a NaN is overwritten by NaN, as when a column is scaled, an error should still name the line that first
        // wrote it.
        if (result.lines && !(Number.isNaN(x) && Number.isNaN(result.data[at]))) result.lines[at] = line;
        result.data[at] = result.logical ? Number(truth(x)) : x;
      }
    }
  }
  return result;
}
