// Eliminates the states from a row c·v, given the equations E·v = 0. For any multipliers y, c·v = γ·v with γ = c - Eᵀy,
// and good multipliers leave next to nothing of γ on the states. The multipliers need no trust: γ is enclosed here.
import type { Form, System } from './form.js';
import { EPS, real, sum, TINY, up, within, type Interval } from './interval.js';
import { Kernel, LANES } from './kernel.js';

/** `solve` guesses y for some rows. Entry `place[k]` of its result goes with equation k. Any numbers are sound. */
export type GuessMultipliers = (system: System) => { place: Int32Array; solve(rows: readonly Form[]): Float64Array };

/** A row lies in inputs·Δu + rest ± error. `rest` is from the constant and the remainders, `error` from all else. */
export type Reduced = Readonly<{ inputs: Float64Array; rest: Interval; error: number }>;

/** It holds if its margin, in p.u. or radians, is positive. */
export interface Condition {
  readonly name: string;
  readonly rows: readonly Form[];
  /** What a polytope calls these rows; and for a state's row, the cell's bound on it. */
  readonly face?: string;
  readonly bound?: Interval;
  margin(rows: readonly Reduced[]): number;
}

export class Reducer {
  private readonly guess: ReturnType<GuessMultipliers>;
  private readonly kernel: Kernel;
  /** γ on the inputs, row by row. */
  private readonly slopes: Float64Array[];
  /** How far each variable can be from its origin: 0 for a state or an input, and the middle of its range for the rest. */
  private readonly spreads: Float64Array;
  private readonly underflow: number;

  constructor(
    private readonly system: System,
    guess: GuessMultipliers,
  ) {
    const { forms, ranges, constant } = system;
    this.guess = guess(system);
    this.kernel = new Kernel(system, this.guess.place);
    this.slopes = Array.from({ length: LANES }, () => new Float64Array(constant - forms.length));
    this.spreads = Float64Array.from(ranges, (range, j) => (j < constant ? range.size : range.radius));
    this.underflow = TINY * ranges.reduce((total, { size }) => total + size, 1);
    // The relative error of the kernel's sums over the columns, and over the equations, which are fewer.
    const rounding = (ranges.length + 2) * EPS;
    this.spreads.forEach((spread, j) => this.kernel.setColumn(j, up(spread + rounding * spread)));
    forms.forEach((form, k) => {
      const { mid, radius } = this.offset(form);
      const error = up(radius + this.coefficientError(form));
      this.kernel.setEquation(k, mid, up(error + rounding * (Math.abs(mid) + error)));
    });
  }

  /** The rows' `inputs` may be overwritten by the next call. */
  reduce(rows: readonly Form[]): Reduced[] {
    if (rows.length <= LANES) return this.reduceBlock(rows);
    const blocks = rows.flatMap((_, i) => (i % LANES ? [] : [rows.slice(i, i + LANES)]));
    return blocks.flatMap((block) => this.reduceBlock(block).map((row) => ({ ...row, inputs: row.inputs.slice() })));
  }

  /** γ·v is its value at the variables' origins, plus the inputs' part, plus at most Σ |γ|·spread over the others. */
  private reduceBlock(rows: readonly Form[]): Reduced[] {
    const hasState = (row: Form): boolean => row.columns.some((column) => column < this.system.forms.length);
    if (!rows.some(hasState)) return rows.map((row, lane) => this.asItStands(row, this.slopes[lane]));
    const sums = this.kernel.sweep(rows, this.guess.solve(rows));
    return rows.map((row, lane) => {
      const inputs = this.slopes[lane];
      for (let i = 0; i < inputs.length; i++) inputs[i] = sums.inputs[LANES * i + lane];
      const rest = this.offset(row).minus(sums.equations[lane]).plus(within(sums.rest[lane]));
      const errors = [sums.states[lane], sums.equations[LANES + lane], this.coefficientError(row), this.underflow];
      return { inputs, rest, error: sum(errors).size };
    });
  }

  /** A row with no state takes y = 0, so γ is the row itself. */
  private asItStands(row: Form, inputs: Float64Array): Reduced {
    const { forms, ranges, constant } = this.system;
    let rest = real(0);
    inputs.fill(0);
    row.forEach((value, column) => {
      if (column < constant) inputs[column - forms.length] = value.mid;
      else rest = rest.plus(value.times(ranges[column]));
    });
    return { inputs, rest, error: this.coefficientError(row) };
  }

  /** The form's value with every variable at its origin. */
  private offset(form: Form): Interval {
    const { ranges, constant } = this.system;
    let total = real(0);
    const { columns } = form;
    for (let i = 0; i < columns.length; i++) {
      if (columns[i] >= constant) total = total.plus(form.at(i).times(ranges[columns[i]].mid));
    }
    return total;
  }

  /** How far the form's change from there can be from the kernel's, which takes midpoints and rounds as it forms γ. */
  private coefficientError(form: Form): number {
    let total = 0;
    for (let i = 0; i < form.columns.length; i++) {
      const { mid, radius } = form.at(i);
      const column = form.columns[i];
      const error = up(radius + Math.abs(mid) * (this.kernel.terms[column] + 2) * EPS);
      total = up(total + up(error * this.spreads[column]));
    }
    return total;
  }
}
