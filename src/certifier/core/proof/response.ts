import { LANES } from '../../../linalg/arena.js';
import type { SparseLu } from '../../../linalg/lu.js';
import { addProduct, addTransposedProduct, transpose, type SparseMatrix } from '../../../linalg/sparse.js';
import type { LinearMap } from '../geometry/region.js';
import type { Expansion } from '../system.js';
import type { Columns } from './columns.js';

/** Beyond this many entries B is not stored, and its columns are computed as they are needed. */
const STORED_ENTRIES = 4e7;
/** Up to this many it is stored at once. */
const FEW_ENTRIES = 1e6;
/** A row alone takes about as long as this many columns in a block. */
const ROW_COST = 4;
/** Storing a column takes about this many times as long as adding it to a sum. */
const STORING_COST = 3;

export function responseBytes({ rows, inputs }: Expansion): number {
  const entries = rows.state.rows * inputs.columns;
  return entries <= STORED_ENTRIES ? 8 * entries : 0;
}

/**
 * The dense matrix direct + sign·A J⁻¹ sources, used through solves with J. It says how the rows of an expansion
 * respond to the inputs (B = D + A J⁻¹ R) or to the remainders (C = T - A J⁻¹ M).
 */
export class Response {
  /** After `row`: that row of A J⁻¹. */
  readonly work: Float64Array;

  constructor(
    protected readonly A: SparseMatrix,
    protected readonly lu: SparseLu,
    protected readonly sources: SparseMatrix,
    protected readonly direct: SparseMatrix,
    private readonly sign: 1 | -1,
  ) {
    this.work = new Float64Array(sources.rows);
  }

  row(row: number): Float64Array {
    this.lu.solveTransposed(scatter(this.A, row, this.work));
    const out = scatter(this.direct, row, new Float64Array(this.sources.columns));
    addTransposedProduct(this.sources, this.work, out, this.sign);
    return out;
  }

  column(column: number): Float64Array {
    return this.times(new Float64Array(this.sources.columns).fill(1, column, column + 1));
  }

  times(vector: Float64Array, out: Float64Array = new Float64Array(this.A.rows)): Float64Array {
    addProduct(this.sources, vector, this.work.fill(0), this.sign);
    this.lu.solve(this.work);
    addProduct(this.A, this.work, out.fill(0));
    addProduct(this.direct, vector, out);
    return out;
  }

  /** The sum of the matrix's rows, each times its weight. */
  weigh(weights: Float64Array, out: Float64Array = new Float64Array(this.sources.columns)): Float64Array {
    out.fill(0);
    addTransposedProduct(this.A, weights, this.work.fill(0));
    this.lu.solveTransposed(this.work);
    addTransposedProduct(this.sources, this.work, out, this.sign);
    addTransposedProduct(this.direct, weights, out);
    return out;
  }
}

/** B. It is stored if it fits, once as much time has gone into its parts as the whole takes. */
export class InputResponse extends Response implements LinearMap {
  readonly isStored: boolean;
  /** By rows. */
  private stored?: Float64Array;
  /** Until then: some rows, since a search asks for the same few in each trial. */
  private readonly knownRows: Map<number, Float64Array> = new Map();
  /** The columns' worth of work that is still to be spent before that. */
  private patience: number;
  /** |B|·radii for the last box. A search meets many boxes of the same proportions. */
  private last?: { readonly radii: Float64Array; readonly spread: Float64Array };

  constructor(
    expansion: Expansion,
    private readonly columns: Columns,
  ) {
    const { rows, inputs } = expansion;
    super(rows.state, columns.lu, inputs, rows.input, 1);
    this.isStored = responseBytes(expansion) > 0;
    const isFew = rows.state.rows * inputs.columns <= FEW_ENTRIES;
    this.patience = isFew ? 0 : this.isStored ? STORING_COST * inputs.columns : Infinity;
  }

  override row(row: number): Float64Array {
    const size = this.sources.columns;
    const known = this.knownRows.get(row) ?? this.storedAfter(ROW_COST)?.subarray(row * size, (row + 1) * size);
    if (known) return known;
    if (this.knownRows.size * size > FEW_ENTRIES) this.knownRows.clear();
    return this.knownRows.set(row, super.row(row)).get(row) as Float64Array;
  }

  spread(radii: Float64Array): [number, Float64Array] {
    const { last } = this;
    if (last) {
      const ratios = radii.map((radius, i) => radius / last.radii[i]).filter((ratio) => !Number.isNaN(ratio));
      const largest = ratios.reduce((most, ratio) => Math.max(most, ratio), 0);
      if (largest < Infinity && ratios.every((ratio) => ratio >= largest * (1 - 1e-12))) return [largest, last.spread];
    }
    const stored = this.storedAfter(radii.length);
    const spread = stored
      ? new Float64Array(this.A.rows)
      : this.columns.sumMagnitudes(transpose(this.sources), radii, transpose(this.direct));
    for (let row = 0, p = 0; stored && row < spread.length; row++) {
      let sum = 0;
      for (let i = 0; i < radii.length; i++) sum += Math.abs(stored[p++]) * radii[i];
      spread[row] = sum;
    }
    this.last = { radii, spread };
    return [1, spread];
  }

  private storedAfter(work: number): Float64Array | undefined {
    if (this.stored || (this.patience -= work) >= 0) return this.stored;
    const size = this.sources.columns;
    const stored = new Float64Array(this.A.rows * size);
    const sources = transpose(this.sources);
    const direct = transpose(this.direct);
    for (let first = 0; first < size; first += LANES) {
      const block = this.columns.solve(sources, first, direct);
      const lanes = Math.min(LANES, size - first);
      for (let row = 0; row < this.A.rows; row++) {
        for (let lane = 0; lane < lanes; lane++) stored[row * size + first + lane] = block[LANES * row + lane];
      }
    }
    return (this.stored = stored);
  }
}

/** Makes `out` one row of the matrix. */
function scatter({ start, index, values }: SparseMatrix, row: number, out: Float64Array): Float64Array {
  out.fill(0);
  for (let p = start[row]; p < start[row + 1]; p++) out[index[p]] = values[p];
  return out;
}
