import type { SparseLu } from '../../../linalg/lu.js';
import { addProduct, addTransposedProduct, transpose, type SparseMatrix } from '../../../linalg/sparse.js';
import type { LinearMap } from '../geometry/region.js';
import type { Expansion } from '../system.js';
import { sampleSpread } from './sampling.js';

/** Beyond this many entries B is not stored, and its columns are computed as they are needed. */
const STORED_ENTRIES = 4e7;
/** These estimate a spread to about a tenth. */
const SAMPLES = 256;

export function responseBytes({ rows, inputs }: Expansion): number {
  const entries = rows.state.rows * inputs.columns;
  return entries <= STORED_ENTRIES ? 8 * entries : 0;
}

/**
 * The dense matrix direct + sign·A J⁻¹ sources, used through solves with J. It says how the rows of an expansion
 * respond to the inputs (B = D + A J⁻¹ R) or to the remainders (C = T - A J⁻¹ M).
 */
export class Response {
  protected readonly work: Float64Array;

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

/** B, which is read so often that it is stored if it fits. */
export class InputResponse extends Response implements LinearMap {
  readonly isStored: boolean;
  /** While this is set, the spread of a matrix that is not stored is only sampled. It then bounds nothing. */
  isSampled: boolean = false;
  /** By rows. */
  private readonly stored?: Float64Array;
  /** |B|·radii for the last box. A search meets many boxes of the same proportions. */
  private last?: { readonly radii: Float64Array; readonly spread: Float64Array; readonly isSampled: boolean };

  constructor(expansion: Expansion, lu: SparseLu) {
    const { rows, inputs } = expansion;
    super(rows.state, lu, inputs, rows.input, 1);
    this.isStored = responseBytes(expansion) > 0;
    if (!this.isStored) return;
    const size = inputs.columns;
    const stored = (this.stored = new Float64Array(rows.state.rows * size));
    this.eachColumn((i, column) => {
      for (let row = 0; row < column.length; row++) stored[row * size + i] = column[row];
    });
  }

  override row(row: number): Float64Array {
    const size = this.sources.columns;
    return this.stored?.subarray(row * size, (row + 1) * size) ?? super.row(row);
  }

  spread(radii: Float64Array): [number, Float64Array] {
    const { last, stored } = this;
    const isSampled = this.isSampled && !stored;
    if (last?.isSampled === isSampled) {
      const ratios = radii.map((radius, i) => radius / last.radii[i]).filter((ratio) => !Number.isNaN(ratio));
      const largest = ratios.reduce((most, ratio) => Math.max(most, ratio), 0);
      if (largest < Infinity && ratios.every((ratio) => ratio >= largest * (1 - 1e-12))) return [largest, last.spread];
    }
    const spread = isSampled ? sampleSpread(this, this.A.rows, radii, SAMPLES) : new Float64Array(this.A.rows);
    if (stored) {
      for (let row = 0, p = 0; row < spread.length; row++) {
        let sum = 0;
        for (let i = 0; i < radii.length; i++) sum += Math.abs(stored[p++]) * radii[i];
        spread[row] = sum;
      }
    } else if (!isSampled) {
      this.eachColumn((i, column) => {
        for (let row = 0; row < column.length; row++) spread[row] += Math.abs(column[row]) * radii[i];
      });
    }
    this.last = { radii, spread, isSampled };
    return [1, spread];
  }

  private eachColumn(visit: (input: number, column: Float64Array) => void): void {
    const sources = transpose(this.sources);
    const direct = transpose(this.direct);
    const column = new Float64Array(this.A.rows);
    for (let i = 0; i < sources.rows; i++) {
      this.lu.solve(scatter(sources, i, this.work));
      addProduct(this.A, this.work, scatter(direct, i, column));
      visit(i, column);
    }
  }
}

/** Makes `out` one row of the matrix. */
function scatter({ start, index, values }: SparseMatrix, row: number, out: Float64Array): Float64Array {
  out.fill(0);
  for (let p = start[row]; p < start[row + 1]; p++) out[index[p]] = values[p];
  return out;
}
