// Remainders that are built from others: sums, products and piecewise functions of them. Each step is bounded by itself.
import { intervals, type Intervals } from '../core/system.js';
import { type Piece, Piecewise } from './piecewise.js';
import { type Factor, isModest, type Primitive } from './primitive.js';
import type { Span } from './product.js';

/** A range, and the most by which two solutions differ. NaN where there is no enclosure. */
export interface Bound {
  readonly least: number;
  readonly most: number;
  readonly gap: number;
}

/** A number that depends on the rows and the inputs. The arguments are those of a Primitive. */
export interface Operand {
  readonly factors: readonly Factor[];
  value(rows: Float64Array, inputs: Float64Array): number;
  bound(rows: Intervals, inputs: Intervals, gaps?: Float64Array): Bound;
}

export const magnitude = ({ least, most }: Bound): number => Math.max(-least, most);

export class Composite implements Primitive {
  readonly count: number = 1;

  constructor(private readonly operand: Operand) {}

  values(rows: Float64Array, inputs: Float64Array): number[] {
    return [this.operand.value(rows, inputs)];
  }

  enclose(rows: Intervals, inputs: Intervals, out: Intervals, at: number): boolean {
    const { least, most } = this.operand.bound(rows, inputs);
    out.lower[at] = least;
    out.upper[at] = most;
    return least <= most;
  }

  slope(rows: Intervals, inputs: Intervals, gaps: Float64Array, out: Float64Array, at: number): void {
    out[at] = this.operand.bound(rows, inputs, gaps).gap;
  }

  factors(): Factor[][] {
    return [[...this.operand.factors]];
  }
}

/** One more input, which spans this range however small the others are. Its value is taken as 0. */
export function anywhereIn([least, most]: Span): Operand {
  return { factors: [], value: () => 0, bound: () => ({ least, most, gap: 0 }) };
}

/** Two solutions have the same inputs. */
export function operandOf(factor: Factor): Operand {
  return {
    factors: [factor],
    value: (rows, inputs) => ('row' in factor ? rows[factor.row] : inputs[factor.input]),
    bound: (rows, inputs, gaps) =>
      'row' in factor
        ? { least: rows.lower[factor.row], most: rows.upper[factor.row], gap: gaps?.[factor.row] ?? 0 }
        : { least: inputs.lower[factor.input], most: inputs.upper[factor.input], gap: 0 },
  };
}

/** One of a primitive's remainders. */
export function partOf(primitive: Primitive, part: number = 0): Operand {
  const ends = intervals(primitive.count);
  const slopes = new Float64Array(primitive.count);
  return {
    factors: primitive.factors('upper')[part],
    value: (rows, inputs) => primitive.values(rows, inputs)[part],
    bound(rows, inputs, gaps) {
      if (!primitive.enclose(rows, inputs, ends, 0)) ends.lower[part] = NaN;
      if (gaps) primitive.slope(rows, inputs, gaps, slopes, 0);
      return { least: ends.lower[part], most: ends.upper[part], gap: slopes[part] };
    },
  };
}

/** eˣ - 1, where x is a multiple of a row. */
export function growthOf(row: number, exponent: number): Operand {
  return {
    factors: [{ row }],
    value: (rows) => Math.expm1(exponent * rows[row]),
    bound(rows, _inputs, gaps) {
      const ends = [rows.lower[row], rows.upper[row]].map((end) => Math.expm1(exponent * end));
      const most = isModest(rows, row) ? Math.max(...ends) : NaN;
      return { least: Math.min(...ends), most, gap: (1 + most) * Math.abs(exponent) * (gaps?.[row] ?? 0) };
    },
  };
}

export function weightedSum(terms: readonly (readonly [weight: number, operand: Operand])[]): Operand {
  return {
    factors: terms.flatMap(([, { factors }]) => factors),
    value: (rows, inputs) => terms.reduce((total, [weight, own]) => total + weight * own.value(rows, inputs), 0),
    bound(rows, inputs, gaps) {
      const total = { least: 0, most: 0, gap: 0 };
      for (const [weight, own] of terms) {
        const { least, most, gap } = own.bound(rows, inputs, gaps);
        total.least += Math.min(weight * least, weight * most);
        total.most += Math.max(weight * least, weight * most);
        total.gap += Math.abs(weight) * gap;
      }
      return total;
    },
  };
}

export function productOf(first: Operand, second: Operand): Operand {
  return {
    factors: [...first.factors, ...second.factors],
    value: (rows, inputs) => first.value(rows, inputs) * second.value(rows, inputs),
    bound(rows, inputs, gaps) {
      const a = first.bound(rows, inputs, gaps);
      const b = second.bound(rows, inputs, gaps);
      const corners = [a.least * b.least, a.least * b.most, a.most * b.least, a.most * b.most];
      const gap = magnitude(b) * a.gap + magnitude(a) * b.gap;
      return { least: Math.min(...corners), most: Math.max(...corners), gap };
    },
  };
}

/** f(x) - α·x, as in Piecewise, for an x that is no row. */
export function piecewiseOf(x: Operand, pieces: readonly Piece[], alpha: number): Operand {
  const outer = partOf(new Piecewise(0, pieces, alpha));
  const range = intervals(1);
  const gap = new Float64Array(1);
  return {
    factors: x.factors,
    value: (rows, inputs) => outer.value(Float64Array.of(x.value(rows, inputs)), inputs),
    bound(rows, inputs, gaps) {
      ({ least: range.lower[0], most: range.upper[0], gap: gap[0] } = x.bound(rows, inputs, gaps));
      return outer.bound(range, inputs, gaps && gap);
    },
  };
}
