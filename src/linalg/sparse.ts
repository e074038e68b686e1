/** Compressed sparse rows: row i holds `index[p]`, `values[p]` for `start[i] ≤ p < start[i + 1]`, in rising order. */
export interface SparseMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly start: Int32Array;
  readonly index: Int32Array;
  readonly values: Float64Array;
}

/** Collects entries in any order. Repeats add up, and zeros stay, so that the pattern does not depend on the values. */
export class SparseBuilder {
  private row: Int32Array;
  private column: Int32Array;
  private value: Float64Array;
  private length: number = 0;

  constructor(
    readonly rows: number,
    readonly columns: number,
  ) {
    [this.row, this.column, this.value] = entriesOf(8 * rows + 8);
  }

  add(row: number, column: number, value: number): void {
    if (this.length === this.value.length) this.grow();
    this.row[this.length] = row;
    this.column[this.length] = column;
    this.value[this.length++] = value;
  }

  /** `columns` is for a matrix whose width was not known beforehand. */
  build(columns: number = this.columns): SparseMatrix {
    const { rows, length, value } = this;
    const row = this.row.subarray(0, length);
    const column = this.column.subarray(0, length);
    const room = scratchOf(2 * length + Math.max(rows, columns) + 1);
    // Two counting sorts, by column and then by row, leave repeats next to each other in the order of their coming.
    for (let p = 0; p < length; p++) room[p] = p;
    sortEntries(room, column, columns, 0, length);
    sortEntries(room, row, rows, length, 0);
    const isRepeat = (p: number): boolean =>
      p > 0 && column[room[p]] === column[room[p - 1]] && row[room[p]] === row[room[p - 1]];
    const start = new Int32Array(rows + 1);
    for (let p = 0; p < length; p++) if (!isRepeat(p)) start[row[room[p]] + 1]++;
    for (let i = 0; i < rows; i++) start[i + 1] += start[i];
    const index = new Int32Array(start[rows]);
    const values = new Float64Array(start[rows]);
    for (let p = 0, kept = -1; p < length; p++) {
      if (isRepeat(p)) values[kept] += value[room[p]];
      else {
        index[++kept] = column[room[p]];
        values[kept] = value[room[p]];
      }
    }
    return { rows, columns, start, index, values };
  }

  private grow(): void {
    const { row, column, value } = this;
    [this.row, this.column, this.value] = entriesOf(3 * value.length);
    this.row.set(row);
    this.column.set(column);
    this.value.set(value);
  }
}

/** In one buffer, as making a buffer is what takes the time. */
function entriesOf(capacity: number): [row: Int32Array, column: Int32Array, value: Float64Array] {
  const buffer = new ArrayBuffer(16 * capacity);
  const integers = (offset: number): Int32Array => new Int32Array(buffer, offset * capacity, capacity);
  return [integers(8), integers(12), new Float64Array(buffer, 0, capacity)];
}

/** A search on a small network builds thousands of matrices, and making arrays would cost more than filling them. */
const SCRATCH = new Int32Array(1 << 16);

function scratchOf(length: number): Int32Array {
  return length <= SCRATCH.length ? SCRATCH : new Int32Array(length);
}

/** Copies a list of all entries from one place in `room` to another, in rising order of their keys. Counts follow both. */
function sortEntries(room: Int32Array, key: Int32Array, keys: number, from: number, to: number): void {
  const { length } = key;
  const next = 2 * length;
  room.fill(0, next, next + keys + 1);
  for (let p = 0; p < length; p++) room[next + key[p] + 1]++;
  for (let k = 0; k < keys; k++) room[next + k + 1] += room[next + k];
  for (let p = from; p < from + length; p++) room[to + room[next + key[room[p]]]++] = room[p];
}

export function transpose({ rows, columns, start, index, values }: SparseMatrix): SparseMatrix {
  const length = start[rows];
  const out = { start: new Int32Array(columns + 1), index: new Int32Array(length), values: new Float64Array(length) };
  for (let p = 0; p < length; p++) out.start[index[p] + 1]++;
  for (let j = 0; j < columns; j++) out.start[j + 1] += out.start[j];
  const next = scratchOf(columns + 1);
  next.set(out.start);
  for (let i = 0; i < rows; i++) {
    for (let p = start[i], end = start[i + 1]; p < end; p++) {
      const slot = next[index[p]]++;
      out.index[slot] = i;
      out.values[slot] = values[p];
    }
  }
  return { rows: columns, columns: rows, start: out.start, index: out.index, values: out.values };
}

/** left·right. Zeros stay, as in a builder. */
export function multiply(left: SparseMatrix, right: SparseMatrix): SparseMatrix {
  let most = 0;
  for (let p = 0; p < left.index.length; p++) most += right.start[left.index[p] + 1] - right.start[left.index[p]];
  const start = new Int32Array(left.rows + 1);
  const index = new Int32Array(most);
  const values = new Float64Array(most);
  const sums = new Float64Array(right.columns);
  const lastRow = new Int32Array(right.columns).fill(-1);
  for (let i = 0, end = 0; i < left.rows; start[++i] = end) {
    for (let p = left.start[i]; p < left.start[i + 1]; p++) {
      for (let q = right.start[left.index[p]], last = right.start[left.index[p] + 1]; q < last; q++) {
        const column = right.index[q];
        if (lastRow[column] !== i) {
          lastRow[column] = i;
          sums[column] = 0;
          // Rows are short, so each is sorted by insertion.
          let slot = end++;
          for (; slot > start[i] && index[slot - 1] > column; slot--) index[slot] = index[slot - 1];
          index[slot] = column;
        }
        sums[column] += left.values[p] * right.values[q];
      }
    }
    for (let p = start[i]; p < end; p++) values[p] = sums[index[p]];
  }
  const length = start[left.rows];
  const { columns } = right;
  return { rows: left.rows, columns, start, index: index.subarray(0, length), values: values.subarray(0, length) };
}

/** out += factor · matrix · x */
export function addProduct(matrix: SparseMatrix, x: Float64Array, out: Float64Array, factor: number = 1): void {
  const { rows, start, index, values } = matrix;
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let p = start[i], end = start[i + 1]; p < end; p++) sum += values[p] * x[index[p]];
    out[i] += factor * sum;
  }
}

/** out += factor · matrixᵀ · y */
export function addTransposedProduct(
  matrix: SparseMatrix,
  y: Float64Array,
  out: Float64Array,
  factor: number = 1,
): void {
  const { rows, start, index, values } = matrix;
  for (let i = 0; i < rows; i++) {
    const weight = factor * y[i];
    if (weight !== 0) for (let p = start[i], end = start[i + 1]; p < end; p++) out[index[p]] += weight * values[p];
  }
}

/**
 * P·A·Q = L·U, where (P·A·Q)[i][j] = A[rowOrder[i]][columnOrder[j]]. L has a unit diagonal. `lower` and `upper` hold
 * the entries off the diagonal by columns: their "row" j is column j of L or U, in any order.
 */
export interface LuFactors {
  readonly rowOrder: Int32Array;
  readonly columnOrder: Int32Array;
  readonly lower: SparseMatrix;
  readonly upper: SparseMatrix;
  readonly diagonal: Float64Array;
}

/** For each item of a permutation, its position. */
export function invert(order: Int32Array): Int32Array {
  const position = new Int32Array(order.length);
  order.forEach((item, i) => (position[item] = i));
  return position;
}
