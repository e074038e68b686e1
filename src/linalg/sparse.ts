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
  private entries: Entries;
  private length: number = 0;

  constructor(
    readonly rows: number,
    readonly columns: number,
  ) {
    this.entries = spareEntries.pop() ?? entriesOf(8 * rows + 8);
  }

  add(row: number, column: number, value: number): void {
    if (this.length === this.entries.value.length) this.grow();
    const { entries } = this;
    entries.row[this.length] = row;
    entries.column[this.length] = column;
    entries.value[this.length++] = value;
  }

  /** Leaves the builder empty. `columns` is for a matrix whose width was not known beforehand. */
  build(columns: number = this.columns): SparseMatrix {
    const { rows, length, entries } = this;
    const { row, column, value } = entries;
    // Each row's entries are chained in the order of their coming, through their own places in `row`.
    const first = scratchOf(rows).fill(-1, 0, rows);
    for (let p = length - 1; p >= 0; p--) {
      const own = row[p];
      row[p] = first[own];
      first[own] = p;
    }
    const sum = new RowSums(rows, columns, length);
    for (let i = 0; i < rows; i++) {
      for (let p = first[i]; p >= 0; p = row[p]) sum.add(column[p], value[p]);
      sum.endRow();
    }
    if (spareEntries.length < SPARES.most && value.length <= SPARES.largest) spareEntries.push(entries);
    this.entries = NO_ENTRIES;
    this.length = 0;
    return sum.matrix();
  }

  private grow(): void {
    const { row, column, value } = this.entries;
    this.entries = entriesOf(3 * value.length + 8);
    this.entries.row.set(row);
    this.entries.column.set(column);
    this.entries.value.set(value);
  }
}

type Entries = Readonly<{ row: Int32Array; column: Int32Array; value: Float64Array }>;

/** In one buffer, as making a buffer is what takes the time. */
function entriesOf(capacity: number): Entries {
  const buffer = new ArrayBuffer(16 * capacity);
  const integers = (offset: number): Int32Array => new Int32Array(buffer, offset * capacity, capacity);
  return { row: integers(8), column: integers(12), value: new Float64Array(buffer, 0, capacity) };
}

/** A search builds thousands of matrices, and making arrays would cost more than filling them. So these are used again. */
const spareEntries: Entries[] = [];
const SPARES = { most: 8, largest: 1e6 };
const NO_ENTRIES = entriesOf(0);
let scratch = new Int32Array(0);

function scratchOf(length: number): Int32Array {
  return length <= scratch.length ? scratch : (scratch = new Int32Array(2 * length));
}

/** Makes a matrix row by row, from at most `most` entries. */
class RowSums {
  private readonly start: Int32Array;
  private readonly index: Int32Array;
  private readonly values: Float64Array;
  private row: number = 0;
  private end: number = 0;

  constructor(
    private readonly rows: number,
    private readonly columns: number,
    most: number,
  ) {
    const buffer = new ArrayBuffer(12 * most + 4 * (rows + 1));
    this.values = new Float64Array(buffer, 0, most);
    this.index = new Int32Array(buffer, 8 * most, most);
    this.start = new Int32Array(buffer, 12 * most, rows + 1);
  }

  /** A row is short, or else comes nearly in order, so it is sorted by insertion. */
  add(column: number, value: number): void {
    const { index, values } = this;
    const first = this.start[this.row];
    let slot = this.end;
    while (slot > first && index[slot - 1] > column) slot--;
    if (slot > first && index[slot - 1] === column) {
      values[slot - 1] += value;
      return;
    }
    for (let p = this.end++; p > slot; p--) {
      index[p] = index[p - 1];
      values[p] = values[p - 1];
    }
    index[slot] = column;
    values[slot] = value;
  }

  endRow(): void {
    this.start[++this.row] = this.end;
  }

  matrix(): SparseMatrix {
    const { rows, columns, start, index, values, end } = this;
    return { rows, columns, start, index: index.subarray(0, end), values: values.subarray(0, end) };
  }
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
  const sum = new RowSums(left.rows, right.columns, most);
  for (let i = 0; i < left.rows; i++) {
    for (let p = left.start[i]; p < left.start[i + 1]; p++) {
      for (let q = right.start[left.index[p]], end = right.start[left.index[p] + 1]; q < end; q++) {
        sum.add(right.index[q], left.values[p] * right.values[q]);
      }
    }
    sum.endRow();
  }
  return sum.matrix();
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
