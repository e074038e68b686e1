import { SparseBuilder, type SparseMatrix } from '../../linalg/sparse.js';
import type { Corner, Intervals, Kink, RemainderFactors } from '../core/system.js';
import { Piecewise } from '../primitives/piecewise.js';
import type { Primitive } from '../primitives/primitive.js';

/** The remainders of one expansion, numbered as they are added. */
export class Remainders {
  count: number = 0;
  readonly corners: Corner[] = [];
  private readonly primitives: Primitive[] = [];
  private readonly piecewise: Piecewise[] = [];
  private readonly places: number[] = [];

  /** Returns the place of its first remainder. */
  add(primitive: Primitive): number {
    if (primitive instanceof Piecewise) {
      this.corners.push({ row: primitive.row, remainder: this.count });
      this.piecewise.push(primitive);
    }
    this.primitives.push(primitive);
    this.places.push(this.count);
    this.count += primitive.count;
    return this.count - primitive.count;
  }

  values(rows: Float64Array, inputs: Float64Array): Float64Array {
    return Float64Array.from(this.primitives.flatMap((primitive) => primitive.values(rows, inputs)));
  }

  enclose(rows: Intervals, inputs: Intervals, out: Intervals): boolean {
    return this.primitives.every((primitive, k) => primitive.enclose(rows, inputs, out, this.places[k]));
  }

  slopes(rows: Intervals, inputs: Intervals, gaps: Float64Array, out: Float64Array): void {
    this.primitives.forEach((primitive, k) => primitive.slope(rows, inputs, gaps, out, this.places[k]));
  }

  kinks(rows: Intervals): Kink[] {
    return this.piecewise.flatMap((primitive, k) => primitive.kink(rows, this.corners[k].remainder) ?? []);
  }

  /** A single factor gives the paper's chord of a convex function. Two equal shares give the mean of McCormick's two planes. */
  factors(stateRows: number, inputs: number): RemainderFactors {
    const { primitives, places, count } = this;
    const ofSide = (side: keyof Intervals): SparseMatrix => {
      const matrix = new SparseBuilder(count, stateRows + inputs);
      primitives
        .flatMap((primitive) => primitive.factors(side))
        .forEach((factors, j) => {
          for (const own of factors) matrix.add(j, 'row' in own ? own.row : stateRows + own.input, 1 / factors.length);
        });
      return matrix.build();
    };
    const stretch = (outer: Intervals): Float64Array => {
      const all = new Float64Array(count).fill(1);
      primitives.forEach((primitive, k) => all.set(primitive.stretch?.(outer) ?? [], places[k]));
      return all;
    };
    return { lower: ofSide('lower'), upper: ofSide('upper'), stretch };
  }
}
