import { LIMITS } from '../limits.js';
import { Fatal } from './errors.js';
import { checkSize, matrix, type Matrix, type Shape, type Slot } from './values.js';

/** The memory that a value takes apart from its contents. All memory here is counted in numbers of 8 bytes. */
const OVERHEAD = 32;
/** The memory in use is counted again after this many numbers have been allocated. */
const CENSUS_INTERVAL = 4_000_000;

/** Counts an interpreter's work and memory, so that no file can hang it or exhaust the machine. */
export class Budget {
  private work: number = 0;
  private held: number = 0;
  private fresh: number = 0;
  /** The intermediate results of statements that are waiting for a function to return. */
  private pinned: number = 0;

  spend(work: number): void {
    this.work += work;
    if (this.work > LIMITS.work) throw new Fatal('the file takes too much computing; is there an endless loop?');
  }

  /** Call before taking memory for `count` numbers. */
  reserve(count: number, work: number = count): void {
    this.spend(work);
    this.fresh += count;
    if (this.held + this.pinned + this.fresh > LIMITS.heldNumbers) {
      throw new Fatal(`the file holds more than ${LIMITS.heldNumbers.toLocaleString('en')} numbers at once`);
    }
  }

  reserveCell(shape: Shape): void {
    checkSize(shape, LIMITS.cellItems);
    this.reserve(OVERHEAD + shape.rows * shape.cols, 16 * shape.rows * shape.cols);
  }

  zeros(rows: number, cols: number, logical: boolean = false, workEach: number = 1): Matrix {
    checkSize({ rows, cols });
    this.reserve(rows * cols, workEach * rows * cols + rows + cols);
    return matrix(rows, cols, new Float64Array(rows * cols), logical);
  }

  /** Runs a function. The caller's intermediate results still count as memory in use, and so do the results. */
  during(call: () => Slot[]): Slot[] {
    const waiting = this.fresh;
    this.pinned += waiting;
    this.fresh = 0;
    let results: Slot[];
    try {
      results = call();
    } finally {
      this.pinned -= waiting;
      this.fresh = waiting;
    }
    this.reserve(this.sizeOf(results), 0);
    return results;
  }

  /** Counts the memory in use again. Call it between statements, when only `variables` hold any. */
  settle(variables: () => Iterable<Slot>): void {
    if (this.fresh < CENSUS_INTERVAL) return;
    this.held = this.sizeOf(variables());
    this.fresh = 0;
  }

  private sizeOf(slots: Iterable<Slot>): number {
    // A set visits what is added while it is walked, so deep values need no recursion.
    const seen = new Set(slots);
    let size = 0;
    for (const slot of seen) {
      const inner = slot.kind === 'cell' ? slot.items : slot.kind === 'struct' ? [...slot.fields.values()] : [];
      for (const item of inner) seen.add(item);
      this.spend(OVERHEAD + 4 * inner.length);
      if (slot.kind === 'text') size += 4 + slot.text.length / 4;
      else size += OVERHEAD + (slot.kind === 'matrix' ? slot.data.length : inner.length);
    }
    return size;
  }
}
