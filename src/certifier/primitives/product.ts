import type { Intervals } from '../core/system.js';
import { type Factor, isModest, type Primitive } from './primitive.js';

export type Span = readonly [least: number, most: number];
const ANYWHERE: Span = [-Infinity, Infinity];

/** a·(eˣ - 1), where x is a multiple of a row, and a is another row or an input: a change of power, times a change of voltage. */
export class Product implements Primitive {
  readonly count: number = 1;
  private readonly isInput: boolean;
  private readonly place: number;

  /** If `a` lies within `span` in every solution, it is clipped to that, which changes none of them. The span holds 0. */
  constructor(
    private readonly a: Factor,
    private readonly row: number,
    private readonly exponent: number,
    private readonly span: Span = ANYWHERE,
  ) {
    this.isInput = 'input' in a;
    this.place = 'input' in a ? a.input : a.row;
  }

  values(rows: Float64Array, inputs: Float64Array): number[] {
    return [this.clip((this.isInput ? inputs : rows)[this.place]) * Math.expm1(this.exponent * rows[this.row])];
  }

  enclose(rows: Intervals, inputs: Intervals, out: Intervals, at: number): boolean {
    const { lower, upper } = this.isInput ? inputs : rows;
    const low = this.clip(lower[this.place]);
    const high = this.clip(upper[this.place]);
    const fall = this.growth(rows, -1);
    const rise = this.growth(rows, 1);
    out.lower[at] = Math.min(rise * low, fall * high);
    out.upper[at] = Math.max(fall * low, rise * high);
    return isModest(rows, this.row);
  }

  /** The two solutions have the same inputs. */
  slope(rows: Intervals, inputs: Intervals, gaps: Float64Array, out: Float64Array, at: number): void {
    const { lower, upper } = this.isInput ? inputs : rows;
    const size = Math.max(-this.clip(lower[this.place]), this.clip(upper[this.place]));
    const rise = this.growth(rows, 1);
    const byFactor = this.isInput ? 0 : Math.max(rise, -this.growth(rows, -1)) * gaps[this.place];
    out[at] = byFactor + size * (1 + rise) * Math.abs(this.exponent) * gaps[this.row];
  }

  factors(): Factor[][] {
    return [[{ row: this.row }, this.a]];
  }

  /** 1 - e⁻ˣ is concave, so it is bounded by its tangent x. */
  stretch(outer: Intervals): number[] {
    const fall = this.growth(outer, -1);
    return [Math.log1p(fall) / fall || 1];
  }

  private clip(value: number): number {
    return Math.min(Math.max(value, this.span[0]), this.span[1]);
  }

  /** The least or the most of eˣ - 1. */
  private growth({ lower, upper }: Intervals, toward: 1 | -1): number {
    return Math.expm1(this.exponent * (toward * this.exponent > 0 ? upper : lower)[this.row]);
  }
}
