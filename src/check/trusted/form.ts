// Linear functions with interval coefficients, and equations made of them.
import type { Complex, Interval } from './interval.js';

/** A linear function of the variables, with a coefficient for each column: a row, or the left side of an equation. */
export class Form extends Map<number, Interval> {
  /** The column is undefined where the variable is fixed at 0. */
  add(column: number | undefined, value: Interval): this {
    return column === undefined ? this : this.set(column, this.get(column)?.plus(value) ?? value);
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

/**
 * Equations `forms[k]·v = 0` in variables `v[j] ∈ ranges[j]`. First come the states, one for each equation, then the
 * inputs, and from column `constant` on the number 1 and the remainders.
 */
export interface System {
  readonly forms: readonly Form[];
  readonly ranges: readonly Interval[];
  readonly constant: number;
}
