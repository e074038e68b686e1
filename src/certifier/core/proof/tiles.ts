/*
 * M in tiles, for the rough pass of a sweep. A corridor's four remainders all enter the same four equations, so they make
 * one dense 4 × 4 tile, and in single precision a tile costs about as much as one exact column.
 *
 * The pass sums |Mᵀy|·ŵ over each tile. Rounding y and the coefficients, one product and two sums lose less than
 * 6·2⁻²⁴·|y|·|M|·ŵ. That is added to the tail, so the result is still a bound, even where large terms cancel.
 */
import type { Arena } from '../../../linalg/arena.js';
import { invert, type SparseMatrix } from '../../../linalg/sparse.js';

/** As in the kernel: keeps single-precision products out of the subnormal range. */
export const FLOOR = 1e-18;
export const SINGLE_ROUNDING = 2 ** -24;
const SIDE = 4;
const AREA = SIDE * SIDE;

export class Tiles {
  /** Of the kernel's `Tiles`, in assembly/coupling-job.ts. */
  readonly address: number;
  /** For each entry of Mᵀ, its place in `values`. */
  private readonly slots: Int32Array;
  private readonly values: Float32Array;
  private readonly loss: Float32Array;

  /** `columns` is Mᵀ. Undefined if a remainder enters more equations than a tile has, which never happens in power flow. */
  static of(columns: SparseMatrix, arena: Arena): Tiles | undefined {
    const { start } = columns;
    return start.every((end, j) => j === 0 || end - start[j - 1] <= SIDE) ? new Tiles(columns, arena) : undefined;
  }

  private constructor(
    private readonly columns: SparseMatrix,
    arena: Arena,
  ) {
    const { rows, start, index } = columns;
    const first = [0];
    const ofColumn = new Int32Array(rows);
    // Equation 0 fills the places that a tile does not use, with coefficients of 0.
    const equations = new Int32Array(SIDE * rows);
    const slots = new Int32Array(index.length);
    let tile = 0;
    let used = 0;
    const placeOf = (equation: number): number => {
      let place = 0;
      while (place < used && equations[SIDE * tile + place] !== equation) place++;
      return place;
    };
    for (let j = 0; j < rows; j++) {
      let needed = used;
      for (let p = start[j]; p < start[j + 1]; p++) if (placeOf(index[p]) === used) needed++;
      if (needed > SIDE || j - first[tile] === SIDE) {
        tile = first.push(j) - 1;
        used = 0;
      }
      for (let p = start[j]; p < start[j + 1]; p++) {
        const place = placeOf(index[p]);
        if (place === used) equations[SIDE * tile + used++] = index[p];
        slots[p] = AREA * tile + SIDE * (j - first[tile]) + place;
      }
      ofColumn[j] = tile;
    }
    const count = first.push(rows) - 1;
    // The kernel takes the tiles in the order of their equations, which spares the cache.
    const order = Int32Array.from({ length: count }, (_, t) => t).sort(
      (s, t) => equations[SIDE * s] - equations[SIDE * t],
    );
    const turn = invert(order);
    const inTurn = new Int32Array(SIDE * count).map(
      (_, i) => equations[SIDE * order[Math.floor(i / SIDE)] + (i % SIDE)],
    );
    this.slots = slots.map((slot) => AREA * turn[Math.floor(slot / AREA)] + (slot % AREA));
    this.values = arena.float32(AREA * count);
    this.loss = arena.float32(columns.columns);
    const lists = [order, first, ofColumn.map((t) => turn[t]), inTurn].map((list) => arena.copyIntegers(list));
    this.address = arena.copyIntegers([count, ...lists, this.values.byteOffset, this.loss.byteOffset]);
  }

  /** Multiplies the columns by the reference radii ŵ. */
  weigh(reference: Float32Array): void {
    const { rows, columns, start, index, values } = this.columns;
    const loss = new Float64Array(columns).fill(FLOOR);
    for (let j = 0; j < rows; j++) {
      for (let p = start[j]; p < start[j + 1]; p++) {
        const value = values[p] * reference[j];
        // A coefficient below the floor is left out, and charged in full.
        const dropped = Math.abs(value) < FLOOR;
        this.values[this.slots[p]] = dropped ? 0 : value;
        loss[index[p]] += Math.abs(value) * (dropped ? 1.5 : 8 * SINGLE_ROUNDING);
      }
    }
    this.loss.set(loss);
  }
}
