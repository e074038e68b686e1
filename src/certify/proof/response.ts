import type { SparseLu } from '../../linalg/lu.js';
import { addProduct, addTransposedProduct, transpose, type SparseMatrix } from '../../linalg/sparse.js';
import { centreOf, support, type Region } from '../geometry/region.js';
import { Knapsack, ratioOrder, type Slab } from '../geometry/box-in-slab.js';
import type { Expansion, Intervals } from '../system.js';

/** Beyond this many entries B is not stored, and its columns are computed as they are needed. */
const STORED_ENTRIES = 4e7;

export function responseBytes({ rows, inputs }: Expansion): number {
  const entries = rows.state.rows * inputs.columns;
  return entries <= STORED_ENTRIES ? 8 * entries : 0;
}

/** How the rows of an expansion respond to inputs (B = D + A J⁻¹ R) and to remainders (C = T - A J⁻¹ M). */
export class Response {
  /** B by rows. */
  private readonly stored?: Float64Array;
  private readonly work: Float64Array;
  /** |B|·radii for the last box. A search meets many boxes of one shape. */
  private last?: { readonly radii: Float64Array; readonly spread: Float64Array };
  /** Each row's `ratioOrder` for the last slab's normal. */
  private sorted?: { readonly normal: Slab['normal']; readonly orders: readonly Uint32Array[] };

  constructor(
    private readonly expansion: Expansion,
    private readonly lu: SparseLu,
  ) {
    const { rows, inputs } = expansion;
    const size = inputs.columns;
    this.work = new Float64Array(inputs.rows);
    if (responseBytes(expansion) === 0) return;
    const stored = (this.stored = new Float64Array(rows.state.rows * size));
    this.eachColumn((i, column) => {
      for (let row = 0; row < column.length; row++) stored[row * size + i] = column[row];
    });
  }

  /** Whether `range` is quick for regions with a slab. */
  get takesSlabs(): boolean {
    return this.stored !== undefined;
  }

  /** One row of B. Do not change it. */
  toInputs(row: number): Float64Array {
    const { inputs, rows } = this.expansion;
    return (
      this.stored?.subarray(row * inputs.columns, (row + 1) * inputs.columns) ??
      this.formRow(row, inputs, rows.input, 1)
    );
  }

  /** One row of C. */
  toRemainders(row: number): Float64Array {
    return this.formRow(row, this.expansion.remainders, this.expansion.rows.remainder, -1);
  }

  /** out = C·remainders */
  applyRemainders(remainders: Float64Array, out: Float64Array): void {
    this.apply(this.expansion.remainders, this.expansion.rows.remainder, -1, remainders, out);
  }

  /** out = B·inputs */
  applyInputs(inputs: Float64Array, out: Float64Array): void {
    this.apply(this.expansion.inputs, this.expansion.rows.input, 1, inputs, out);
  }

  /** out = Cᵀ·weights */
  weighRemainders(weights: Float64Array, out: Float64Array): void {
    this.weigh(this.expansion.remainders, this.expansion.rows.remainder, -1, weights, out);
  }

  /** out = Bᵀ·weights */
  weighInputs(weights: Float64Array, out: Float64Array): void {
    this.weigh(this.expansion.inputs, this.expansion.rows.input, 1, weights, out);
  }

  /** The range of B·(u - centre) over the region: the paper's σ. */
  range(region: Region, centre: Float64Array, out: Intervals): void {
    const plain = !('vertices' in region) && !region.slab;
    const shift = plain ? centreOf(region).map((middle, i) => middle - centre[i]) : centre.map((value) => -value);
    this.applyInputs(shift, out.upper);
    out.lower.set(out.upper);
    if (plain) {
      const [factor, spread] = this.spread(region.upper.map((upper, i) => (upper - region.lower[i]) / 2));
      for (let row = 0; row < spread.length; row++) {
        out.lower[row] -= factor * spread[row];
        out.upper[row] += factor * spread[row];
      }
      return;
    }
    if (!('vertices' in region) && region.slab) return this.addSlabRange(region, region.slab, out);
    const opposite = new Float64Array(centre.length);
    for (let row = 0; row < out.upper.length; row++) {
      const coefficients = this.toInputs(row);
      for (let i = 0; i < opposite.length; i++) opposite[i] = -coefficients[i];
      out.lower[row] -= support(region, opposite);
      out.upper[row] += support(region, coefficients);
    }
  }

  private addSlabRange(box: Intervals, slab: Slab, out: Intervals): void {
    if (this.sorted?.normal !== slab.normal) {
      const orders = Array.from(out.upper, (_, row) => ratioOrder(slab.normal, this.toInputs(row)));
      this.sorted = { normal: slab.normal, orders };
    }
    const knapsack = new Knapsack(box, slab);
    this.sorted.orders.forEach((order, row) => {
      const coefficients = this.toInputs(row);
      out.lower[row] -= knapsack.support(coefficients, -1, order);
      out.upper[row] += knapsack.support(coefficients, 1, order);
    });
  }

  /** A factor and a vector whose product is at least |B|·radii, and within rounding of it. */
  private spread(radii: Float64Array): [number, Float64Array] {
    const { last, stored } = this;
    if (last) {
      const ratios = radii.map((radius, i) => radius / last.radii[i]).filter((ratio) => !Number.isNaN(ratio));
      const largest = ratios.reduce((most, ratio) => Math.max(most, ratio), 0);
      if (largest < Infinity && ratios.every((ratio) => ratio >= largest * (1 - 1e-12))) return [largest, last.spread];
    }
    const spread = new Float64Array(this.expansion.rows.state.rows);
    if (stored) {
      for (let row = 0, p = 0; row < spread.length; row++) {
        let sum = 0;
        for (let i = 0; i < radii.length; i++) sum += Math.abs(stored[p++]) * radii[i];
        spread[row] = sum;
      }
    } else {
      this.eachColumn((i, column) => {
        for (let row = 0; row < column.length; row++) spread[row] += Math.abs(column[row]) * radii[i];
      });
    }
    this.last = { radii, spread };
    return [1, spread];
  }

  private eachColumn(visit: (input: number, column: Float64Array) => void): void {
    const { inputs, rows } = this.expansion;
    const [sources, direct] = [transpose(inputs), transpose(rows.input)];
    const column = new Float64Array(rows.state.rows);
    for (let i = 0; i < inputs.columns; i++) {
      this.lu.solve(scatter(sources, i, this.work));
      addProduct(rows.state, this.work, scatter(direct, i, column));
      visit(i, column);
    }
  }

  /** out = (direct + sign·A J⁻¹ sources)·vector */
  private apply(
    sources: SparseMatrix,
    direct: SparseMatrix,
    sign: number,
    vector: Float64Array,
    out: Float64Array,
  ): void {
    addProduct(sources, vector, this.work.fill(0), sign);
    this.lu.solve(this.work);
    addProduct(this.expansion.rows.state, this.work, out.fill(0));
    addProduct(direct, vector, out);
  }

  /** out = (direct + sign·A J⁻¹ sources)ᵀ·weights */
  private weigh(
    sources: SparseMatrix,
    direct: SparseMatrix,
    sign: number,
    weights: Float64Array,
    out: Float64Array,
  ): void {
    addTransposedProduct(this.expansion.rows.state, weights, this.work.fill(0));
    this.lu.solveTransposed(this.work);
    addTransposedProduct(sources, this.work, out.fill(0), sign);
    addTransposedProduct(direct, weights, out);
  }

  /** One row of direct + sign·A J⁻¹ sources. */
  private formRow(row: number, sources: SparseMatrix, direct: SparseMatrix, sign: number): Float64Array {
    const y = scatter(this.expansion.rows.state, row, this.work);
    this.lu.solveTransposed(y);
    const out = scatter(direct, row, new Float64Array(sources.columns));
    addTransposedProduct(sources, y, out, sign);
    return out;
  }
}

/** Makes `out` one row of the matrix. */
function scatter({ start, index, values }: SparseMatrix, row: number, out: Float64Array): Float64Array {
  out.fill(0);
  for (let p = start[row]; p < start[row + 1]; p++) out[index[p]] = values[p];
  return out;
}
