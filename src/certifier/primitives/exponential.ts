import type { Intervals } from '../core/system.js';
import { type Factor, isModest, type Primitive } from './primitive.js';

const curvature = (x: number): number => Math.expm1(x) - x;

/** eˣ - 1 - x, where x is a multiple of a row. It is convex, and least at 0. */
export class Exponential implements Primitive {
  readonly count: number = 1;

  constructor(
    private readonly row: number,
    private readonly exponent: number,
  ) {}

  values(rows: Float64Array): number[] {
    return [curvature(this.exponent * rows[this.row])];
  }

  enclose(rows: Intervals, _inputs: Intervals, out: Intervals, at: number): boolean {
    const { row, exponent } = this;
    out.lower[at] = 0;
    out.upper[at] = Math.max(curvature(exponent * rows.lower[row]), curvature(exponent * rows.upper[row]), 0);
    return isModest(rows, row);
  }

  slope({ lower, upper }: Intervals, _inputs: Intervals, gaps: Float64Array, out: Float64Array, at: number): void {
    const { row, exponent } = this;
    const steepest = Math.max(Math.abs(Math.expm1(exponent * lower[row])), Math.abs(Math.expm1(exponent * upper[row])));
    out[at] = steepest * Math.abs(exponent) * gaps[row];
  }

  factors(): Factor[][] {
    return [[{ row: this.row }]];
  }
}
