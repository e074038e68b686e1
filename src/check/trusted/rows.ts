// Eliminates the states from a row c·v, given the equations E·v = 0. For any multipliers y, c·v = γ·v with γ = c - Eᵀy,
// and good multipliers leave next to nothing of γ on the states. The multipliers need no trust: γ is enclosed here.
import { EPS, real, sum, TINY, up, within, type Complex, type Interval } from './interval.js';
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

const [STATES, INPUTS, REST] = [0, 1, 2];

/**
 * The kernel takes columns two at a time, since neighbours mostly share their equations: a bus's two states do, and a
 * corridor's remainders. Gives each column its `position`, and the pairs at which the three `parts` start and end.
 */
function pairColumns(
  { forms, ranges, constant }: System,
  place: Int32Array,
): { position: Int32Array; parts: number[] } {
  const pairsIn = (first: number, end: number): number[][] =>
    Array.from({ length: Math.ceil((end - first) / 2) }, (_, i) => first + 2 * i).map((j) =>
      j + 1 < end ? [j, j + 1] : [j],
    );
  // Any order would be sound. That of y spares the cache.
  const anEntry = new Int32Array(ranges.length);
  forms.forEach((form, k) => form.forEach((_, column) => (anEntry[column] = place[k])));
  const sorted = (pairs: number[][]): number[][] => pairs.sort(([i], [j]) => anEntry[i] - anEntry[j]);
  const [states, inputs] = [sorted(pairsIn(0, forms.length)), pairsIn(forms.length, constant)];
  const all = [...states, ...inputs, [constant], ...sorted(pairsIn(constant + 1, ranges.length))];
  const position = new Int32Array(ranges.length);
  all.forEach((columns, pair) => columns.forEach((column, side) => (position[column] = 2 * pair + side)));
  return { position, parts: [0, states.length, states.length + inputs.length, all.length] };
}

export class Reducer {
  private readonly system: System;
  private readonly guess: ReturnType<GuessMultipliers>;
  /** For each row, bounds Σ |γ|·spread over one part of the columns. Stores those of γ at `keep`, if given. */
  private readonly sweep: (part: number, keep?: number) => number[];
  /** For each row, y times the equations' offsets; then a bound on the error of that, and of all their coefficients. */
  private readonly weigh: () => Float64Array;
  private readonly y: Float64Array;
  /** Few entries of c are in use. All the others have address 0, which holds zeros. That spares the cache. */
  private readonly c: Float64Array;
  private readonly addressOfC: Int32Array;
  /** Where the kernel has each column. */
  private readonly position: Int32Array;
  /** γ on the inputs: as the kernel stores it, and row by row. */
  private readonly gamma: Float64Array;
  private readonly slopes: Float64Array[];
  /** How far each variable can be from its origin: 0 for a state or an input, and the middle of its range for the rest. */
  private readonly spreads: Float64Array;
  /** For each column, the relative error of forming its entry of γ. */
  private readonly roundings: Float64Array;
  private readonly underflow: number;

  constructor(system: System, guess: GuessMultipliers) {
    const { forms, ranges, constant } = (this.system = system);
    this.guess = guess(system);
    const { place } = this.guess;
    const isEntry = (_: Form, k: number): boolean => place[k] >= 0 && place[k] < forms.length;
    demand(forms.every(isEntry) && new Set(place).size === place.length, 'a multiplier was guessed for no equation');

    const { position, parts } = pairColumns(system, place);
    const pairs = parts[3];
    // E is stored by pairs of columns. A pair has one term for each equation that holds either of them.
    const eachEntry = (visit: (k: number, column: number, value: number, isNewTerm: boolean) => void): void => {
      const lastEquation = new Int32Array(pairs).fill(-1);
      forms.forEach((form, k) =>
        form.forEach(({ mid }, column) => {
          visit(k, column, mid, lastEquation[position[column] >> 1] !== k);
          lastEquation[position[column] >> 1] = k;
        }),
      );
    };
    const lengths = new Int32Array(pairs);
    eachEntry((_k, column, _value, isNewTerm) => (lengths[position[column] >> 1] += Number(isNewTerm)));
    const terms = lengths.reduce((total, length) => total + length, 0);
    const kernel = new Kernel(20 * terms + (48 + 4 * ENTRY_BYTES) * pairs);
    const floats = (length: number): Float64Array =>
      new Float64Array(kernel.buffer, kernel.allocate(8 * length), length);
    const integers = (length: number): Int32Array => new Int32Array(kernel.buffer, kernel.allocate(4 * length), length);
    [this.y, this.c] = [floats(LANES * forms.length), floats(2 * LANES * pairs)];
    [this.position, this.addressOfC] = [position, integers(pairs)];
    this.gamma = floats(2 * LANES * (parts[2] - parts[1]));
    this.slopes = Array.from({ length: LANES }, () => new Float64Array(constant - forms.length));
    this.spreads = Float64Array.from(ranges, (range, j) => (j < constant ? range.size : range.radius));
    this.roundings = Float64Array.from(position, (at) => (lengths[at >> 1] + 2) * EPS);
    this.underflow = TINY * ranges.reduce((total, { size }) => total + size, 1);

    const start = integers(pairs + 1);
    lengths.forEach((length, pair) => (start[pair + 1] = start[pair] + length));
    const [addressOfY, values, next] = [integers(terms), floats(2 * terms), start.slice()];
    eachEntry((k, column, value, isNewTerm) => {
      const [pair, side] = [position[column] >> 1, position[column] & 1];
      if (isNewTerm) addressOfY[next[pair]++] = this.y.byteOffset + ENTRY_BYTES * place[k];
      values[2 * (next[pair] - 1) + side] = value;
    });
    const [offsets, errors, weights] = [floats(forms.length), floats(forms.length), floats(2 * pairs)];
    // The kernel's sums have at most this relative error.
    const rounding = (ranges.length + 2) * EPS;
    this.spreads.forEach((spread, j) => (weights[position[j]] = up(spread + rounding * spread)));
    forms.forEach((form, k) => {
      const { mid, radius } = this.offset(form);
      const error = up(radius + this.coefficientError(form));
      [offsets[place[k]], errors[place[k]]] = [mid, up(error + rounding * (Math.abs(mid) + error))];
    });

    const sums = floats(2 * LANES);
    const arrays = [start, addressOfY, values, this.addressOfC, weights].map(({ byteOffset }) => byteOffset);
    this.sweep = (part, keep = 0) => {
      kernel.sweep(...arrays, parts[part], parts[part + 1], sums.byteOffset, keep);
      return this.slopes.map((_, lane) => sums[lane]);
    };
    this.weigh = () => {
      kernel.weigh(this.y.byteOffset, offsets.byteOffset, errors.byteOffset, forms.length, sums.byteOffset);
      return sums;
    };
  }

  /** The rows' `inputs` may be overwritten by the next call. */
  reduce(rows: readonly Form[]): Reduced[] {
    if (rows.length <= LANES) return this.reduceBlock(rows);
    const blocks = rows.flatMap((_, i) => (i % LANES ? [] : [rows.slice(i, i + LANES)]));
    return blocks.flatMap((block) => this.reduceBlock(block).map((row) => ({ ...row, inputs: row.inputs.slice() })));
  }

  private reduceBlock(rows: readonly Form[]): Reduced[] {
    const { forms } = this.system;
    const isStateless = (row: Form): boolean => [...row.keys()].every((column) => column >= forms.length);
    if (rows.every(isStateless)) return rows.map((row, lane) => this.asItStands(row, this.slopes[lane]));
    this.y.set(this.guess.solve(rows));
    rows.forEach((row, lane) =>
      row.forEach((value, column) => {
        const at = this.position[column];
        this.addressOfC[at >> 1] = this.c.byteOffset + 2 * ENTRY_BYTES * (at >> 1);
        this.c[LANES * at + lane] = value.mid;
      }),
    );
    const states = this.sweep(STATES);
    this.sweep(INPUTS, this.gamma.byteOffset);
    const remainders = this.sweep(REST);
    const sums = this.weigh();
    return rows.map((row, lane) => {
      for (const column of row.keys()) {
        const at = this.position[column];
        [this.addressOfC[at >> 1], this.c[LANES * at + lane]] = [0, 0];
      }
      const inputs = this.slopes[lane];
      for (let i = 0; i < inputs.length; i++) inputs[i] = this.gamma[LANES * i + lane];
      const rest = this.offset(row).minus(sums[lane]).plus(within(remainders[lane]));
      const error = sum([states[lane], sums[LANES + lane], this.coefficientError(row), this.underflow]).size;
      return { inputs, rest, error };
    });
  }

  /** A row with no state takes y = 0, so γ is the row itself. */
  private asItStands(row: Form, inputs: Float64Array): Reduced {
    const { forms, ranges, constant } = this.system;
    let rest = real(0);
    inputs.fill(0);
    for (const [column, value] of row) {
      if (column < constant) inputs[column - forms.length] = value.mid;
      else rest = rest.plus(value.times(ranges[column]));
    }
    return { inputs, rest, error: this.coefficientError(row) };
  }

  /** The form's value with every variable at its origin. */
  private offset(form: Form): Interval {
    const { ranges, constant } = this.system;
    let total = real(0);
    for (const [column, value] of form) if (column >= constant) total = total.plus(value.times(ranges[column].mid));
    return total;
  }

  /** How far the form's change from there can be from the kernel's, which takes midpoints and rounds as it forms γ. */
  private coefficientError(form: Form): number {
    let total = 0;
    form.forEach(({ mid, radius }, column) => {
      const error = up(radius + Math.abs(mid) * this.roundings[column]);
      total = up(total + up(error * this.spreads[column]));
    });
    return total;
  }
}
