import { InputError } from '../../src/errors.js';
import { SparseLu } from '../../src/linalg/lu.js';
import { addProduct, addTransposedProduct, SparseBuilder, type SparseMatrix } from '../../src/linalg/sparse.js';
import { dot } from '../probe/vectors.js';

/** Σ values·v, where `columns` are 0-based places in v: first the inputs, then the variables. */
export interface Form {
  readonly columns: readonly number[];
  readonly values: readonly number[];
}

/** Either side may be infinite. */
export interface Sides {
  readonly lower: number;
  readonly upper: number;
}

/** A bounded polytope. Its equations each equal 0, and fix as many variables as linear functions of the inputs. */
export interface Constraints {
  readonly inputs: readonly Sides[];
  readonly equations: readonly Form[];
  readonly faces: readonly (Form & Sides)[];
}

/**
 * A polytope as seen from an anchor, which may lie on the end of an input's range but on no other face. The rows are
 * the inputs' own ranges, and then the faces.
 */
export class Faces {
  /** How far each row may move from the anchor: below ≤ 0 ≤ above. */
  readonly below: Float64Array;
  readonly above: Float64Array;
  private readonly count: number;
  private readonly rows: SparseMatrix;
  private readonly byInputs: SparseMatrix;
  private readonly lu?: SparseLu;
  /** Kept, as making arrays this long would take as much time as filling them. The first has inputs and variables. */
  private readonly all: Float64Array;
  private readonly rowRates: Float64Array;

  constructor({ inputs, equations, faces }: Constraints, anchor: readonly number[]) {
    const count = inputs.length;
    const size = equations.length;
    this.count = count;
    this.all = new Float64Array(count + size);
    this.rowRates = new Float64Array(count + faces.length);
    const rows = new SparseBuilder(count + faces.length, count + size);
    inputs.forEach((_, i) => rows.add(i, i, 1));
    faces.forEach(({ columns, values }, r) => columns.forEach((j, p) => rows.add(count + r, j, values[p])));
    const byInputs = new SparseBuilder(size, count);
    const byVariables = new SparseBuilder(size, size);
    equations.forEach(({ columns, values }, k) =>
      columns.forEach((j, p) => (j < count ? byInputs.add(k, j, values[p]) : byVariables.add(k, j - count, values[p]))),
    );
    this.rows = rows.build();
    this.byInputs = byInputs.build();
    if (size > 0) {
      const square = byVariables.build();
      this.lu = new SparseLu(square);
      if (!this.lu.factor(square.values)) throw new InputError("the polytope's equations do not fix its variables");
    }
    const start = this.rates(Float64Array.from(anchor));
    const sides = [...inputs, ...faces];
    this.below = start.map((level, r) => sides[r].lower - level);
    this.above = start.map((level, r) => sides[r].upper - level);
  }

  /** How each row changes along a direction of the inputs. The next call overwrites it. */
  rates(direction: Float64Array): Float64Array {
    const all = this.all.fill(0);
    all.set(direction);
    const variables = all.subarray(this.count);
    addProduct(this.byInputs, direction, variables, -1);
    this.lu?.solve(variables);
    const rates = this.rowRates.fill(0);
    addProduct(this.rows, all, rates);
    return rates;
  }

  /** A row's slope by each input. */
  gradient(row: number): Float64Array {
    const { start, index, values } = this.rows;
    const all = this.all.fill(0);
    for (let p = start[row]; p < start[row + 1]; p++) all[index[p]] = values[p];
    const slopes = all.slice(0, this.count);
    const multipliers = all.subarray(this.count);
    this.lu?.solveTransposed(multipliers);
    addTransposedProduct(this.byInputs, multipliers, slopes, -1);
    return slopes;
  }

  /** The multiple of a direction at which it leaves the polytope. */
  radius(direction: Float64Array): number {
    return this.firstMet(this.rates(direction)).step;
  }

  /** The point of the boundary in a direction, once that is cut back to the inputs' ranges. Both are from the anchor. */
  onBoundary(direction: Float64Array): Float64Array {
    const within = (value: number, i: number): number => Math.min(Math.max(value, this.below[i]), this.above[i]);
    const cut = direction.map(within);
    const radius = this.radius(cut);
    return radius < Infinity ? cut.map((value, i) => within(radius * value, i)) : cut;
  }

  /**
   * Goes uphill from the anchor, and slides along each face that it meets, up to `most` of them. Input i is measured
   * in units of `widths[i]`, and `heading` is in those units. The end is a vertex if no input is left free.
   */
  climb(heading: Float64Array, widths: readonly number[], most: number): { end: Float64Array; isVertex: boolean } {
    const units = heading.map((rate, i) => ((rate > 0 ? this.above[i] : this.below[i]) === 0 ? 0 : widths[i]));
    const free = units.filter((unit) => unit > 0).length;
    const slide = heading.map((rate, i) => (units[i] > 0 ? rate : 0));
    const least = 1e-16 * dot(slide, slide);
    const end = new Float64Array(this.count);
    const levels = new Float64Array(this.above.length);
    const met = new Map<number, Float64Array>();
    while (met.size < Math.min(most, free) && dot(slide, slide) > least) {
      const direction = slide.map((rate, i) => rate * units[i]);
      const rates = this.rates(direction);
      for (const row of met.keys()) rates[row] = 0;
      const { step, row } = this.firstMet(rates, levels);
      if (row < 0) break;
      addMultiple(end, direction, step);
      addMultiple(levels, rates, step);
      const normal = this.gradient(row).map((slope, i) => slope * units[i]);
      for (const earlier of met.values()) removePart(normal, earlier);
      removePart(slide, normal);
      met.set(row, normal);
    }
    return { end: this.onBoundary(end), isVertex: met.size === free };
  }

  /** The row that these rates take to its side first, from the anchor or from `levels`. */
  firstMet(rates: Float64Array, levels?: Float64Array): { step: number; row: number } {
    const { below, above } = this;
    let step = Infinity;
    let row = -1;
    for (let r = 0; r < rates.length; r++) {
      if (rates[r] === 0) continue;
      const distance = ((rates[r] > 0 ? above[r] : below[r]) - (levels ? levels[r] : 0)) / rates[r];
      if (distance < step) {
        step = Math.max(distance, 0);
        row = r;
      }
    }
    return { step, row };
  }
}

function addMultiple(sum: Float64Array, vector: Float64Array, factor: number): void {
  for (let i = 0; i < sum.length; i++) sum[i] += factor * vector[i];
}

/** Makes `vector` perpendicular to `normal`. */
function removePart(vector: Float64Array, normal: Float64Array): void {
  addMultiple(vector, normal, -dot(vector, normal) / (dot(normal, normal) || 1));
}
