// Linear functions with interval coefficients.
import { Interval, sum, up, type Complex } from './interval.js';

/** A linear function of the variables, with a coefficient for each column: a row, or the left side of an equation. */
export class Form {
  readonly columns: number[] = [];
  /** Each coefficient's lower and upper end. Kept as objects, a network's coefficients would cost more than its proof. */
  private readonly ends: number[] = [];

  /** The coefficient of `columns[i]`. */
  at(i: number): Interval {
    return new Interval(this.ends[2 * i], this.ends[2 * i + 1]);
  }

  get(column: number): Interval | undefined {
    const i = this.columns.indexOf(column);
    return i < 0 ? undefined : this.at(i);
  }

  set(column: number, { lo, hi }: Interval): this {
    let i = this.columns.indexOf(column);
    if (i < 0) i = this.columns.push(column) - 1;
    this.ends[2 * i] = lo;
    this.ends[2 * i + 1] = hi;
    return this;
  }

  /** The column is undefined where the variable is fixed at 0. */
  add(column: number | undefined, value: Interval): this {
    return column === undefined ? this : this.set(column, this.get(column)?.plus(value) ?? value);
  }

  forEach(visit: (value: Interval, column: number) => void): void {
    for (let i = 0; i < this.columns.length; i++) visit(this.at(i), this.columns[i]);
  }

  /** With each variable anywhere in its own range. */
  range(ranges: readonly Interval[]): Interval {
    return sum(this.columns.map((column, i) => this.at(i).times(ranges[column])));
  }

  /** Σ |coefficient|·weight, from above. */
  weight(weights: readonly number[]): number {
    return this.columns.reduce((total, column, i) => up(total + up(this.at(i).size * weights[column])), 0);
  }
}

export class ComplexForm {
  readonly re: Form = new Form();
  readonly im: Form = new Form();

  add(column: number | undefined, { re, im }: Complex): void {
    this.re.add(column, re);
    this.im.add(column, im);
  }
}
