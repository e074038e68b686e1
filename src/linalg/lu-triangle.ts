import type { SparseMatrix } from './sparse.js';

/** The entries of a triangular factor off its diagonal, by columns, in storage that can grow. */
export class Triangle {
  readonly start: Int32Array;
  index: Int32Array;
  values: Float64Array;

  constructor(size: number, capacity: number) {
    this.start = new Int32Array(size + 1);
    this.index = new Int32Array(capacity);
    this.values = new Float64Array(capacity);
  }

  /** Makes room for `entries` in column j, keeping the columns before it. */
  reserve(j: number, entries: number): void {
    const needed = this.start[j] + entries;
    if (needed <= this.index.length) return;
    const { index, values } = this;
    this.index = new Int32Array(2 * needed);
    this.values = new Float64Array(2 * needed);
    this.index.set(index);
    this.values.set(values);
  }

  copy(): SparseMatrix {
    const { start } = this;
    const size = start.length - 1;
    const index = this.index.slice(0, start[size]);
    const values = this.values.slice(0, start[size]);
    return { rows: size, columns: size, start: start.slice(), index, values };
  }

  /** x -= factor · column j */
  subtractColumn(j: number, factor: number, x: Float64Array): void {
    const { start, index, values } = this;
    for (let p = start[j], end = start[j + 1]; p < end; p++) x[index[p]] -= factor * values[p];
  }

  dotColumn(j: number, x: Float64Array): number {
    const { start, index, values } = this;
    let sum = 0;
    for (let p = start[j], end = start[j + 1]; p < end; p++) sum += values[p] * x[index[p]];
    return sum;
  }
}
