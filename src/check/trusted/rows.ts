// Eliminates the states from a row c·v, given the equations E·v = 0. For any multipliers y, c·v = γ·v with γ = c - Eᵀy,
// and good multipliers leave next to nothing of γ on the states. The multipliers need no trust: γ is enclosed here.
import { EPS, real, TINY, up, within, type Complex, type Interval } from './interval.js';
import { Kernel } from './kernel.js';
import { demand } from './refusal.js';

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

/** The kernel takes this many rows at once. An entry of c, y or γ is thus 8 numbers side by side, one for each row. */
export const LANES = 8;
const ENTRY_BYTES = 8 * LANES;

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
  private readonly system: System;
  private readonly guess: ReturnType<GuessMultipliers>;
  /** For each row, encloses γ·v over the columns from `first` up to `end`. Stores those of γ at `keep`, if given. */
  private readonly sweep: (first: number, end: number, keep?: number) => Interval[];
  private readonly y: Float64Array;
  /** Few entries of c are in use. All the others have address 0, which holds zeros. That spares the cache. */
  private readonly c: Float64Array;
  private readonly addressOfC: Int32Array;
  /** γ on the inputs: as the kernel stores it, and row by row. */
  private readonly gamma: Float64Array;
  private readonly slopes: Float64Array[];
  /** For each column, the relative error of forming its entry of γ. */
  private readonly roundings: Float64Array;
  private readonly underflow: number;

  constructor(system: System, guess: GuessMultipliers) {
    const { forms, ranges, constant } = (this.system = system);
    // E is stored by columns. One more column for each equation k adds |y[k]| times that equation's coefficient error.
    const columns = ranges.length + forms.length;
    const terms = forms.reduce((count, { size }) => count + size + 1, 0);
    const kernel = new Kernel(12 * terms + (24 + 2 * ENTRY_BYTES) * columns);
    const floats = (length: number): Float64Array =>
      new Float64Array(kernel.buffer, kernel.allocate(8 * length), length);
    const integers = (length: number): Int32Array => new Int32Array(kernel.buffer, kernel.allocate(4 * length), length);
    this.guess = guess(system);
    [this.y, this.c] = [floats(LANES * forms.length), floats(LANES * ranges.length)];
    this.addressOfC = integers(columns);
    this.gamma = floats(LANES * (constant - forms.length));
    this.slopes = Array.from({ length: LANES }, () => new Float64Array(constant - forms.length));

    const start = integers(columns + 1).fill(1, ranges.length + 1);
    for (const form of forms) for (const column of form.keys()) start[column + 1]++;
    this.roundings = Float64Array.from(ranges, (_, j) => (start[j + 1] + 2) * EPS);
    for (let j = 0; j < columns; j++) start[j + 1] += start[j];
    const [addressOfY, values, next] = [integers(terms), floats(terms), start.slice()];
    const [mid, radius, sums] = [floats(columns), floats(columns), floats(2 * LANES)];
    forms.forEach((form, k) => {
      const entry = this.guess.place[k];
      demand(entry >= 0 && entry < forms.length, 'a multiplier was guessed for no equation');
      const put = (column: number, value: number): void => {
        addressOfY[next[column]] = this.y.byteOffset + ENTRY_BYTES * entry;
        values[next[column]++] = value;
      };
      form.forEach((value, column) => put(column, value.mid));
      put(ranges.length + k, 1);
      radius[ranges.length + k] = this.coefficientError(form);
    });
    ranges.forEach((range, j) => ([mid[j], radius[j]] = [range.mid, range.radius]));
    // This much more covers the rounding of the kernel's two sums over the columns.
    for (let j = 0; j < columns; j++) radius[j] = up(radius[j] + (columns + 2) * EPS * (Math.abs(mid[j]) + radius[j]));
    this.underflow = TINY * ranges.reduce((total, { size }) => total + size, 1);

    const arrays = [start, addressOfY, values, this.addressOfC, mid, radius].map(({ byteOffset }) => byteOffset);
    this.sweep = (first, end, keep = 0) => {
      kernel.sweep(...arrays, first, end, sums.byteOffset, keep);
      return this.slopes.map((_, lane) => real(sums[lane]).plus(within(sums[LANES + lane])));
    };
  }

  /** The rows' `inputs` may be overwritten by the next call. */
  reduce(rows: readonly Form[]): Reduced[] {
    if (rows.length <= LANES) return this.reduceBlock(rows);
    const blocks = rows.flatMap((_, i) => (i % LANES ? [] : [rows.slice(i, i + LANES)]));
    return blocks.flatMap((block) => this.reduceBlock(block).map((row) => ({ ...row, inputs: row.inputs.slice() })));
  }

  private reduceBlock(rows: readonly Form[]): Reduced[] {
    const { forms, ranges, constant } = this.system;
    this.y.set(this.guess.solve(rows));
    rows.forEach((row, lane) =>
      row.forEach((value, column) => {
        this.addressOfC[column] = this.c.byteOffset + ENTRY_BYTES * column;
        this.c[LANES * column + lane] = value.mid;
      }),
    );
    const states = this.sweep(0, forms.length);
    this.sweep(forms.length, constant, this.gamma.byteOffset);
    const rest = this.sweep(constant, ranges.length);
    const coefficients = this.sweep(ranges.length, ranges.length + forms.length);
    return rows.map((row, lane) => {
      for (const column of row.keys()) [this.addressOfC[column], this.c[LANES * column + lane]] = [0, 0];
      const inputs = this.slopes[lane];
      for (let i = 0; i < inputs.length; i++) inputs[i] = this.gamma[LANES * i + lane];
      const ownError = within(up(this.coefficientError(row) + this.underflow));
      return { inputs, rest: rest[lane], error: states[lane].plus(coefficients[lane]).plus(ownError).size };
    });
  }

  /** How far form·v can be from what the kernel makes of it: it takes midpoints, and rounds as it forms γ. */
  private coefficientError(form: Form): number {
    let total = 0;
    form.forEach(({ mid, radius }, column) => {
      const error = up(radius + Math.abs(mid) * this.roundings[column]);
      total = up(total + up(error * this.system.ranges[column].size));
    });
    return total;
  }
}
