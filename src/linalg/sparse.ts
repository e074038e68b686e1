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
  private readonly row: number[] = [];
  private readonly column: number[] = [];
  private readonly value: number[] = [];

  constructor(
    readonly rows: number,
    readonly columns: number,
  ) {}

  add(row: number, column: number, value: number): void {
    this.row.push(row);
    this.column.push(column);
    this.value.push(value);
  }

  build(): SparseMatrix {
    // Two counting sorts, by column and then by row, leave repeats next to each other.
    const { rows, columns } = this;
    const { start, index, values } = transpose(bucket(columns, rows, this.column, this.row, this.value));
    let kept = 0;
    for (let i = 0, p = 0; i < rows; i++) {
      const first = kept;
      for (; p < start[i + 1]; p++) {
        if (kept > first && index[kept - 1] === index[p]) values[kept - 1] += values[p];
        else {
          index[kept] = index[p];
          values[kept++] = values[p];
        }
      }
      start[i + 1] = kept;
    }
    return { rows, columns, start, index: index.slice(0, kept), values: values.slice(0, kept) };
  }
}

/** Groups entries by row, keeping their order within each row. */
function bucket(
  rows: number,
  columns: number,
  row: ArrayLike<number>,
  column: ArrayLike<number>,
  value: ArrayLike<number>,
): SparseMatrix {
  const start = new Int32Array(rows + 1);
  for (let p = 0; p < row.length; p++) start[row[p] + 1]++;
  for (let i = 0; i < rows; i++) start[i + 1] += start[i];
  const next = start.slice(0, rows);
  const index = new Int32Array(row.length);
  const values = new Float64Array(row.length);
  for (let p = 0; p < row.length; p++) {
    const slot = next[row[p]]++;
    index[slot] = column[p];
    values[slot] = value[p];
  }
  return { rows, columns, start, index, values };
}

export function transpose({ rows, columns, start, index, values }: SparseMatrix): SparseMatrix {
  const row = new Int32Array(start[rows]);
  for (let i = 0; i < rows; i++) row.fill(i, start[i], start[i + 1]);
  return bucket(columns, rows, index.subarray(0, row.length), row, values);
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
