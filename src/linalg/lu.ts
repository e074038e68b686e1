// Left-looking sparse LU (Gilbert and Peierls): column j of L and U is the solution of a triangular system in the
// columns of L before it. The first factorisation finds each column's pattern by a graph search and picks the pivots;
// later ones replay the same arithmetic on the stored patterns for as long as the same pivots would be picked.
import { Triangle } from './lu-triangle.js';
import { orderMatrix, type Ordering } from './ordering.js';
import { transpose, type LuFactors, type SparseMatrix } from './sparse.js';

/**
 * The planned pivot is kept if it is at least this fraction of the column's largest candidate. Entries are compared
 * after each is divided by the largest in its row.
 */
const PIVOT_THRESHOLD = 1e-3;
/** Under an ordering that insists, the pivots of the last factorisation are kept down to this fraction. */
const KEEPING_THRESHOLD = 1e-8;
const FREE = -1;

/**
 * Factorises square matrices that share one pattern. Unless the ordering insists on some pivots, the result never
 * depends on what was factorised before.
 */
export class SparseLu {
  readonly ordering: Ordering;
  private readonly size: number;
  private readonly rowStart: Int32Array;
  /** The pattern by columns. Its values are positions in the caller's values. */
  private readonly byColumn: SparseMatrix;
  private readonly lower: Triangle;
  private readonly upper: Triangle;
  private readonly diagonal: Float64Array;
  /** The row that each step pivots on, and the step of each row. */
  private readonly rowOrder: Int32Array;
  private readonly stepOf: Int32Array;
  /** The row that the ordering plans as the pivot of each step. */
  private readonly planned: Int32Array;
  /** One over the largest entry of each row. */
  private readonly rowScale: Float64Array;
  /** Indexed by row while pivots are being picked, and by step afterwards. */
  private readonly work: Float64Array;
  private readonly search: PatternSearch;
  private factored: boolean = false;

  /** `ordering` saves the analysis: pass that of a similar matrix, such as the intact network's for an outage. */
  constructor(pattern: SparseMatrix, ordering: Ordering = orderMatrix(pattern)) {
    const size = (this.size = pattern.rows);
    if (pattern.columns !== size || ordering.columnOrder.length !== size) {
      throw new RangeError('SparseLu needs a square pattern and an ordering of the same size');
    }
    const entries = pattern.start[size];
    const positions = new Float64Array(entries);
    for (let p = 0; p < entries; p++) positions[p] = p;
    this.ordering = ordering;
    this.rowStart = pattern.start;
    this.byColumn = transpose({ ...pattern, values: positions });
    this.lower = new Triangle(size, entries);
    this.upper = new Triangle(size, entries);
    this.diagonal = new Float64Array(size);
    this.rowOrder = new Int32Array(size);
    this.stepOf = new Int32Array(size);
    this.planned = new Int32Array(size);
    this.rowScale = new Float64Array(size);
    this.work = new Float64Array(size);
    this.search = new PatternSearch(size);
  }

  /** `values` follow the pattern's order. False if the matrix is singular or not finite. */
  factor(values: Float64Array): boolean {
    this.factored = this.scaleRows(values) && ((this.factored && this.replay(values)) || this.factorAfresh(values));
    return this.factored;
  }

  /** Overwrites b with the x of A·x = b. */
  solve(b: Float64Array): void {
    const { size, work, lower, upper, diagonal, rowOrder } = this;
    const { columnOrder } = this.ordering;
    for (let j = 0; j < size; j++) work[j] = b[rowOrder[j]];
    for (let j = 0; j < size; j++) if (work[j] !== 0) lower.subtractColumn(j, work[j], work);
    for (let j = size - 1; j >= 0; j--) upper.subtractColumn(j, (b[columnOrder[j]] = work[j] / diagonal[j]), work);
  }

  /** Overwrites b with the y of Aᵀ·y = b. */
  solveTransposed(b: Float64Array): void {
    const { size, work, lower, upper, diagonal, rowOrder } = this;
    const { columnOrder } = this.ordering;
    for (let j = 0; j < size; j++) work[j] = (b[columnOrder[j]] - upper.dotColumn(j, work)) / diagonal[j];
    for (let j = size - 1; j >= 0; j--) b[rowOrder[j]] = work[j] -= lower.dotColumn(j, work);
  }

  /** A copy of the latest factors. */
  factors(): LuFactors {
    return {
      rowOrder: this.rowOrder.slice(),
      columnOrder: this.ordering.columnOrder.slice(),
      lower: this.lower.copy(),
      upper: this.upper.copy(),
      diagonal: this.diagonal.slice(),
    };
  }

  private scaleRows(values: Float64Array): boolean {
    const { rowStart, rowScale } = this;
    for (let i = 0; i < this.size; i++) {
      let largest = 0;
      for (let p = rowStart[i]; p < rowStart[i + 1]; p++) largest = Math.max(largest, Math.abs(values[p]));
      if (!(largest > 0 && largest < Infinity)) return false;
      rowScale[i] = 1 / largest;
    }
    return true;
  }

  private factorAfresh(values: Float64Array): boolean {
    const { size, lower, stepOf, rowOrder, planned } = this;
    stepOf.fill(FREE);
    planned.set(this.ordering.rowOrder);
    this.work.fill(0);
    this.search.reset();
    for (let j = 0; j < size; j++) {
      this.solveColumn(j, values);
      const row = this.pickPivot(j);
      if (row === FREE) return false;
      // The later step that planned to pivot on this row gets the row that this step has passed over.
      if (row !== planned[j]) planned[planned.indexOf(row, j)] = planned[j];
      rowOrder[j] = row;
      stepOf[row] = j;
      this.storeLower(j);
    }
    for (let p = 0; p < lower.start[size]; p++) lower.index[p] = stepOf[lower.index[p]];
    return true;
  }

  /** Stores column j of U, and leaves the candidates for its pivot in `work` and `search.free`. */
  private solveColumn(j: number, values: Float64Array): void {
    const { size, work, lower, upper, stepOf, search } = this;
    const { start, index, values: position } = this.byColumn;
    const column = this.ordering.columnOrder[j];
    search.begin();
    for (let p = start[column]; p < start[column + 1]; p++) {
      work[index[p]] = values[position[p]];
      search.visit(index[p], j, lower, stepOf);
    }
    upper.reserve(j, size - search.top);
    let q = upper.start[j];
    for (let t = search.top; t < size; t++, q++) {
      const row = search.pivoted[t];
      const value = work[row];
      work[row] = 0;
      upper.index[q] = stepOf[row];
      upper.values[q] = value;
      lower.subtractColumn(stepOf[row], value, work);
    }
    upper.start[j + 1] = q;
  }

  private pickPivot(j: number): number {
    const { work, rowScale, search } = this;
    let best = FREE;
    let largest = 0;
    for (let t = 0; t < search.freeCount; t++) {
      const row = search.free[t];
      const size = Math.abs(work[row]) * rowScale[row];
      if (size > largest || (size === largest && row < best)) {
        largest = size;
        best = row;
      }
    }
    const planned = this.planned[j];
    return best !== FREE && this.isStable(j, work[planned], largest) ? planned : best;
  }

  /** Whether step j keeps its planned pivot, which has this value. */
  private isStable(j: number, value: number, largest: number): boolean {
    if (j < (this.ordering.insisted ?? 0)) return value !== 0;
    return Math.abs(value) * this.rowScale[this.planned[j]] >= PIVOT_THRESHOLD * largest;
  }

  private storeLower(j: number): void {
    const { work, lower, search } = this;
    const pivotRow = this.rowOrder[j];
    const pivot = (this.diagonal[j] = work[pivotRow]);
    lower.reserve(j, search.freeCount);
    let q = lower.start[j];
    for (let t = 0; t < search.freeCount; t++) {
      const row = search.free[t];
      if (row !== pivotRow) {
        lower.index[q] = row;
        lower.values[q++] = work[row] / pivot;
      }
      work[row] = 0;
    }
    lower.start[j + 1] = q;
  }

  /** Factorises with the stored patterns and pivots. False as soon as `pickPivot` would choose another pivot. */
  private replay(values: Float64Array): boolean {
    const { size, work, lower, upper, stepOf } = this;
    const { start, index, values: position } = this.byColumn;
    work.fill(0);
    for (let j = 0; j < size; j++) {
      const column = this.ordering.columnOrder[j];
      for (let p = start[column]; p < start[column + 1]; p++) work[stepOf[index[p]]] = values[position[p]];
      for (let p = upper.start[j], end = upper.start[j + 1]; p < end; p++) {
        const step = upper.index[p];
        const value = (upper.values[p] = work[step]);
        work[step] = 0;
        lower.subtractColumn(step, value, work);
      }
      if (!this.keepsPivot(j)) return false;
      const pivot = (this.diagonal[j] = work[j]);
      work[j] = 0;
      for (let p = lower.start[j], end = lower.start[j + 1]; p < end; p++) {
        lower.values[p] = work[lower.index[p]] / pivot;
        work[lower.index[p]] = 0;
      }
    }
    return true;
  }

  private keepsPivot(j: number): boolean {
    const { work, rowScale, rowOrder } = this;
    const { start, index } = this.lower;
    let best = rowOrder[j];
    let largest = Math.abs(work[j]) * rowScale[best];
    for (let p = start[j], end = start[j + 1]; p < end; p++) {
      const row = rowOrder[index[p]];
      const size = Math.abs(work[index[p]]) * rowScale[row];
      if (size > largest || (size === largest && row < best)) {
        largest = size;
        best = row;
      }
    }
    if (this.ordering.insisted && Math.abs(work[j]) * rowScale[rowOrder[j]] > KEEPING_THRESHOLD * largest) return true;
    const planned = this.planned[j];
    const stable = this.isStable(j, work[this.stepOf[planned]], largest);
    return largest > 0 && rowOrder[j] === (stable ? planned : best);
  }
}

/** Depth-first search through the columns of L, for the rows that one column of the factors holds. */
class PatternSearch {
  /** From index `top` on: the rows that earlier steps pivoted on, each before the rows that it updates. */
  readonly pivoted: Int32Array;
  top: number = 0;
  /** The rows that no step has pivoted on yet. */
  readonly free: Int32Array;
  freeCount: number = 0;
  private readonly visitedAt: Int32Array;
  private readonly path: Int32Array;
  private readonly resume: Int32Array;

  constructor(size: number) {
    this.pivoted = new Int32Array(size);
    this.free = new Int32Array(size);
    this.visitedAt = new Int32Array(size);
    this.path = new Int32Array(size);
    this.resume = new Int32Array(size);
  }

  reset(): void {
    this.visitedAt.fill(-1);
  }

  begin(): void {
    this.top = this.pivoted.length;
    this.freeCount = 0;
  }

  visit(origin: number, step: number, { start, index }: Triangle, stepOf: Int32Array): void {
    const { visitedAt, path, resume } = this;
    if (visitedAt[origin] === step) return;
    let depth = -1;
    let row = origin;
    do {
      if (row !== FREE) {
        visitedAt[row] = step;
        if (stepOf[row] === FREE) this.free[this.freeCount++] = row;
        else {
          path[++depth] = row;
          resume[depth] = start[stepOf[row]];
        }
        if (depth < 0) return;
      }
      const end = start[stepOf[path[depth]] + 1];
      let p = resume[depth];
      while (p < end && visitedAt[index[p]] === step) p++;
      resume[depth] = p + 1;
      row = p < end ? index[p] : FREE;
      if (row === FREE) this.pivoted[--this.top] = path[depth--];
    } while (depth >= 0);
  }
}
