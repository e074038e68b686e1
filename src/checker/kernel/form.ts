// Linear functions with interval coefficients.
import type { Complex } from './complex.js';
import { around, real, type Interval } from './interval.js';

/** A range for each column. */
export interface Ranges {
  range(column: number): Interval;
}

/** A linear function of the variables: a row, or the left side of an equation. It is the sum of its terms. */
export class Form {
  /** By term, up to `length`. Kept as objects, a network's coefficients would cost more than its proof. */
  readonly columns: number[] = [];
  readonly mids: number[] = [];
  readonly radii: number[] = [];
  length: number = 0;

  /** The coefficient of term i. */
  at(i: number): Interval {
    return around(this.mids[i], this.radii[i]);
  }

  /** Adds a term, even if its column has one already. */
  append(column: number, mid: number, radius: number): void {
    const i = this.length++;
    this.columns[i] = column;
    this.mids[i] = mid;
    this.radii[i] = radius;
  }

  /** Adds to the column's term, if it has one. The column is undefined where the variable is fixed at 0. */
  add(column: number | undefined, value: Interval): this {
    if (column === undefined) return this;
    const i = this.columns.indexOf(column);
    if (i < 0 || i >= this.length) this.append(column, value.mid, value.radius);
    else ({ mid: this.mids[i], radius: this.radii[i] } = this.at(i).plus(value));
    return this;
  }

  forEach(visit: (value: Interval, column: number) => void): void {
    for (let i = 0; i < this.length; i++) visit(this.at(i), this.columns[i]);
  }

  /** With each variable anywhere in its own range. */
  range(ranges: Ranges): Interval {
    let total = real(0);
    for (let i = 0; i < this.length; i++) total = total.plus(this.at(i).times(ranges.range(this.columns[i])));
    return total;
  }
}

export class ComplexForm {
  readonly re: Form = new Form();
  readonly im: Form = new Form();

  /** Adds sign·factor times the variable. */
  add(column: number | undefined, { x, y, dx, dy }: Complex, sign: 1 | -1 = 1): void {
    if (column === undefined) return;
    this.re.append(column, sign * x, dx);
    this.im.append(column, sign * y, dy);
  }

  /** Adds sign·factor·(a + j·b), for the variables of those two columns. */
  addComplex(a: number, b: number, { x, y, dx, dy }: Complex, sign: 1 | -1): void {
    this.re.append(a, sign * x, dx);
    this.im.append(a, sign * y, dy);
    this.re.append(b, -sign * y, dy);
    this.im.append(b, sign * x, dx);
  }

  clear(): void {
    this.re.length = this.im.length = 0;
  }
}
