// Sparse LU with threshold pivoting. The arithmetic is in assembly/lu.ts, and this file keeps its arrays.
import { instantiate, KERNEL_FILE } from './arena.js';
import { Block, heapMemory } from './heap.js';
import { orderMatrix, type Ordering } from './ordering.js';
import type { LuFactors, SparseMatrix } from './sparse.js';

interface Kernels {
  analyse(lu: number): void;
  factor(lu: number, hasPattern: boolean): number;
  solve(lu: number): void;
  solveTransposed(lu: number): void;
}

/** The kernel's `Outcome`. */
const FACTORED = 0;
const OUT_OF_ROOM = 2;
const OTHER_PIVOTS = 3;
/** In 32-bit words: the kernel's `Lu`, the place of its count of panels, and its `Panel`. */
const HEADER = 20;
const PANEL_COUNT = 3;
const PANEL = 10;

let kernels: Kernels;

/** The 32-bit words of each array of the kernel's `Lu`, in its order. `capacity` counts the entries of both factors. */
function arraysOf(size: number, length: number, capacity: number): Record<string, number> {
  const lines = size + 1;
  return {
    values: 2 * length,
    vector: 2 * lines,
    rowStart: lines,
    columnOrder: lines,
    plan: lines,
    panels: PANEL * size,
    index: capacity,
    entries: 4 * capacity,
    columnStart: lines,
    byColumn: 2 * length,
    planned: lines,
    placeInPlan: lines,
    panelOf: lines,
    foundBy: lines,
    rowScale: 2 * lines,
    work: 4 * lines,
  };
}

/** Where the arrays are at present. `at` gives each one's place in `words`. */
interface Placement {
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly at: Record<string, number>;
  readonly values: Float64Array;
  readonly vector: Float64Array;
}

/**
 * Factorises square matrices that share one pattern. Unless the ordering insists on some pivots, the result never
 * depends on what was factorised before.
 */
export class SparseLu {
  private capacity: number;
  private block?: Block;
  private placement?: Placement;
  private factored: boolean = false;

  /** `ordering` saves the analysis: pass that of a similar matrix, such as the intact network's for an outage. */
  constructor(
    private readonly pattern: SparseMatrix,
    readonly ordering: Ordering = orderMatrix(pattern),
  ) {
    const size = pattern.rows;
    if (pattern.columns !== size || ordering.columnOrder.length !== size) {
      throw new RangeError('SparseLu needs a square pattern and an ordering of the same size');
    }
    kernels ??= instantiate<Kernels>(KERNEL_FILE, heapMemory());
    this.capacity = Math.ceil(1.5 * pattern.start[size]) + 3 * size;
  }

  /** `values` follow the pattern's order. False if the matrix is singular or not finite. */
  factor(values: Float64Array): boolean {
    for (;;) {
      const placement = this.place();
      placement.values.set(values);
      const outcome = kernels.factor(placement.bytes.byteOffset, this.factored);
      this.factored = outcome === FACTORED;
      if (outcome === OUT_OF_ROOM) {
        this.free();
        this.capacity *= 2;
      } else if (outcome !== OTHER_PIVOTS) return this.factored;
    }
  }

  /** Overwrites b with the x of A·x = b. */
  solve(b: Float64Array): void {
    this.substitute(kernels.solve, b);
  }

  /** Overwrites b with the y of Aᵀ·y = b. */
  solveTransposed(b: Float64Array): void {
    this.substitute(kernels.solveTransposed, b);
  }

  /** Forgets the factors. Nothing needs this, but it saves time where each of many large matrices is used briefly. */
  free(): void {
    this.block?.free();
    this.block = undefined;
    this.factored = false;
  }

  /** A copy of the latest factors, without their zeros. */
  factors(): LuFactors {
    const { words, at } = this.place();
    const size = this.pattern.rows;
    const index = words.subarray(at.index);
    const entries = new Float64Array(words.buffer, words.byteOffset + 4 * at.entries, 2 * this.capacity);
    const count = words[PANEL_COUNT];
    const rowOrder = new Int32Array(size);
    const stepOf = new Int32Array(size + 1);
    const firstStep = new Int32Array(count + 1);
    for (let k = 0, step = 0, panel = at.panels; k < count; panel += PANEL) {
      const front = words[panel + 2];
      for (let p = front; p < front + 2 && index[p] < size; p++) stepOf[(rowOrder[step] = index[p])] = step++;
      firstStep[++k] = step;
    }
    const last = at.panels + PANEL * (count - 1);
    const lower = new Columns(size, count && 2 * words[last + 3]);
    const upper = new Columns(size, count && 2 * (this.capacity - words[last + 4]) + size);
    const diagonal = new Float64Array(size);
    for (let k = 0, panel = at.panels; k < count; k++, panel += PANEL) {
      for (let j = firstStep[k], lane = 0; j < firstStep[k + 1]; j++, lane++) {
        const pivot = words[panel + 2] + lane;
        diagonal[j] = entries[2 * pivot + lane];
        for (let p = pivot + 1; p < words[panel + 3]; p++) lower.add(stepOf[index[p]], entries[2 * p + lane]);
        for (let q = words[panel + 4]; q < words[panel + 5]; q += 2) {
          upper.add(firstStep[index[q]], entries[2 * (q + lane)]);
          upper.add(firstStep[index[q]] + 1, entries[2 * (q + lane) + 1]);
        }
        if (lane === 1) upper.add(j - 1, entries[2 * pivot - 1]);
        lower.end(j);
        upper.end(j);
      }
    }
    const columnOrder = this.ordering.columnOrder.slice();
    return { rowOrder, columnOrder, lower: lower.build(), upper: upper.build(), diagonal };
  }

  private substitute(kernel: (lu: number) => void, b: Float64Array): void {
    const { bytes, vector } = this.place();
    vector.set(b.length > vector.length ? b.subarray(0, vector.length) : b);
    kernel(bytes.byteOffset);
    b.set(vector);
  }

  private place(): Placement {
    if (this.placement && this.block?.enter() === this.placement.bytes) return this.placement;
    const { pattern, ordering, capacity } = this;
    const size = pattern.rows;
    const length = pattern.start[size];
    const at = arraysOf(size, length, capacity);
    const names = Object.keys(at);
    let used = HEADER;
    for (const name of names) {
      const room = 4 * Math.ceil(at[name] / 4);
      at[name] = used;
      used += room;
    }
    const isNew = !this.block;
    const bytes = (this.block ??= new Block(4 * used)).enter();
    const { buffer, byteOffset } = bytes;
    const words = new Int32Array(buffer, byteOffset, used);
    names.forEach((name, i) => (words[PANEL_COUNT + 1 + i] = byteOffset + 4 * at[name]));
    if (isNew) {
      words.set([size, ordering.insisted ?? 0, capacity]);
      words.set(pattern.index.subarray(0, length), at.values);
      words.set(pattern.start, at.rowStart);
      words.set(ordering.columnOrder, at.columnOrder);
      words.set(ordering.rowOrder, at.plan);
      kernels.analyse(byteOffset);
    }
    const values = new Float64Array(buffer, byteOffset + 4 * at.values, length);
    const vector = new Float64Array(buffer, byteOffset + 4 * at.vector, size);
    return (this.placement = { bytes, words, at, values, vector });
  }
}

/** Collects a factor, one column after another. */
class Columns {
  private readonly start: Int32Array;
  private readonly index: Int32Array;
  private readonly values: Float64Array;
  private used: number = 0;

  constructor(size: number, capacity: number) {
    this.start = new Int32Array(size + 1);
    this.index = new Int32Array(capacity);
    this.values = new Float64Array(capacity);
  }

  add(row: number, value: number): void {
    if (value === 0) return;
    this.index[this.used] = row;
    this.values[this.used++] = value;
  }

  end(column: number): void {
    this.start[column + 1] = this.used;
  }

  build(): SparseMatrix {
    const { start, index, values, used } = this;
    const size = start.length - 1;
    return { rows: size, columns: size, start, index: index.subarray(0, used), values: values.subarray(0, used) };
  }
}
