// Columns of A·J⁻¹: how the rows respond to a source in the equations. They are solved for 8 at a time.
import { type Arena, LANES } from '../../../linalg/arena.js';
import type { SparseLu } from '../../../linalg/lu.js';
import { invert, type LuFactors, type SparseMatrix } from '../../../linalg/sparse.js';
import type { Expansion } from '../system.js';

/** See assembly/columns.ts and assembly/solve.ts. */
type Kernels = Record<
  'solveBlock' | 'multiplyBlock' | 'addMagnitudes' | 'keepMagnitudes' | 'addKept',
  (...words: number[]) => void
>;

interface Memory {
  /** The entry of a block that each equation has. */
  readonly entryOf: Int32Array;
  /** The addresses of A and of a block of states. */
  readonly A: number;
  readonly states: number;
  readonly places: Int32Array;
  readonly values: Float64Array;
  readonly weights: Float64Array;
  readonly block: Float64Array;
  readonly sums: Float64Array;
}

/** It holds until the factors change or the arena is reset, and takes no memory before it is used. */
export class Columns {
  readonly kernels: Kernels;
  private copy?: { readonly factors: LuFactors; readonly address: number };
  private memory?: Memory;

  constructor(
    readonly arena: Arena,
    private readonly expansion: Expansion,
    readonly lu: SparseLu,
  ) {
    this.kernels = arena.kernels<Kernels>();
  }

  /** J's factors, and the address of their copy for the kernels. */
  get placed(): { readonly factors: LuFactors; readonly address: number } {
    if (this.copy) return this.copy;
    const factors = this.lu.factors();
    return (this.copy = { factors, address: this.arena.copyFactors(factors) });
  }

  /**
   * The response to the 8 sources from `first` on, with 8 numbers for each row. Each row of `sources` is one source. With
   * `direct`, what each adds to the rows by itself, the outputs are included. The result holds until the next call.
   */
  solve(sources: SparseMatrix, first: number, direct?: SparseMatrix): Float64Array {
    const { entryOf, A, states, places, values, block } = (this.memory ??= this.reserve());
    const each = ({ rows, start, index, values: own }: SparseMatrix, visit: (...entry: number[]) => void): void => {
      for (let lane = 0; lane < Math.min(LANES, rows - first); lane++) {
        for (let p = start[first + lane]; p < start[first + lane + 1]; p++) visit(index[p], lane, own[p]);
      }
    };
    let count = 0;
    each(sources, (equation, lane, value) => {
      places[count] = LANES * entryOf[equation] + lane;
      values[count++] = value;
    });
    this.kernels.solveBlock(this.placed.address, states, places.byteOffset, values.byteOffset, count);
    this.kernels.multiplyBlock(A, this.rowCount(direct), states, block.byteOffset);
    if (direct) each(direct, (row, lane, value) => (block[LANES * row + lane] += value));
    return block;
  }

  /** Σ |response|·size, over all the sources. */
  sumMagnitudes(sources: SparseMatrix, sizes: Float64Array, direct?: SparseMatrix): Float64Array {
    const { weights, sums } = (this.memory ??= this.reserve());
    const rows = this.rowCount(direct);
    sums.fill(0);
    for (let first = 0; first < sources.rows; first += LANES) {
      weights.fill(0).set(sizes.subarray(first, first + LANES));
      const block = this.solve(sources, first, direct);
      this.kernels.addMagnitudes(block.byteOffset, rows, weights.byteOffset, sums.byteOffset);
    }
    return sums.slice(0, rows);
  }

  private rowCount(direct?: SparseMatrix): number {
    return direct ? this.expansion.rows.state.rows : this.expansion.stateRows;
  }

  private reserve(): Memory {
    const { arena, expansion } = this;
    const { state } = expansion.rows;
    const { rowOrder, columnOrder } = this.placed.factors;
    const entryOfState = invert(columnOrder);
    const most = Math.min(LANES * rowOrder.length, expansion.inputs.index.length + LANES);
    return {
      entryOf: invert(rowOrder),
      A: arena.placeMatrix({ ...state, index: state.index.map((own) => entryOfState[own]) }),
      states: arena.reserve((8 * LANES + 1) * rowOrder.length),
      places: arena.int32(most),
      values: arena.float64(most),
      weights: arena.float64(LANES),
      block: arena.float64(LANES * state.rows),
      sums: arena.float64(state.rows),
    };
  }
}

/** Sources of 1, each in one of these equations. */
export function unitSources(equations: readonly number[], size: number): SparseMatrix {
  const rows = equations.length;
  const start = new Int32Array(rows + 1).map((_, i) => i);
  return { rows, columns: size, start, index: new Int32Array(equations), values: new Float64Array(rows).fill(1) };
}
