// Eliminates the state from a row c·v. For any multipliers y, c·v = γ·v + y·(E·v) with γ = c - Eᵀy, and good
// multipliers leave next to nothing of γ on the states. The multipliers need no trust: γ is enclosed here.
import { instantiate, LANES, type Arena } from '../linalg/arena.js';
import type { Form, System } from './form.js';
import type { Multipliers } from './hints.js';
import { EPS, real, TINY, up, within, type Interval } from './interval.js';

/** γ·v lies in inputs·Δu + rest ± error. `error` holds the whole of the states' part. */
export interface Reduced {
  readonly inputs: Float64Array;
  readonly rest: Interval;
  readonly error: number;
}

/** Bytes that hold one number for each row of a block. */
const LINE = 8 * LANES;

export class Reducer {
  private readonly sweep: (first: number, end: number, keep?: number) => Interval[];
  /** For each column, the address of its line of c: mostly `zeros`. */
  private readonly direct: Int32Array;
  private readonly zeros: number;
  private readonly lines: Float64Array;
  private readonly kept: Float64Array;
  private readonly results: Float64Array[];
  /** For each column, the relative error of forming its entry of γ. */
  private readonly roundings: Float64Array;
  private readonly underflow: number;

  constructor(
    private readonly system: System,
    private readonly multipliers: Multipliers,
    arena: Arena,
  ) {
    const { forms, ranges, one } = system;
    // E by columns. After them comes one more column for each equation k, which adds |y[k]|·slack[k].
    const columns = ranges.length + forms.length;
    const start = arena.int32(columns + 1).fill(1, ranges.length + 1);
    for (const form of forms) for (const column of form.keys()) start[column + 1]++;
    this.roundings = Float64Array.from(ranges, (_, j) => (start[j + 1] + 2) * EPS);
    for (let j = 0; j < columns; j++) start[j + 1] += start[j];
    const [index, values, next] = [arena.int32(start[columns]), arena.float64(start[columns]), start.slice()];
    const [mid, radius] = [arena.float64(columns), arena.float64(columns)];
    forms.forEach((form, k) => {
      const put = (column: number, value: number): void => {
        index[next[column]] = multipliers.addressOf(k);
        values[next[column]++] = value;
      };
      form.forEach((value, column) => put(column, value.mid));
      put(ranges.length + k, 1);
      radius[ranges.length + k] = this.slack(form);
    });
    ranges.forEach((range, j) => ([mid[j], radius[j]] = [range.mid, range.radius]));
    // This much more covers the rounding of the kernel's two sums over the columns.
    for (let j = 0; j < columns; j++) radius[j] = up(radius[j] + (columns + 2) * EPS * (Math.abs(mid[j]) + radius[j]));
    this.underflow = TINY * ranges.reduce((total, { size }) => total + size, 1);

    this.zeros = arena.float64(LANES).byteOffset;
    this.direct = arena.int32(columns).fill(this.zeros);
    this.lines = arena.float64(LANES * ranges.length);
    this.kept = arena.float64(LANES * (one - forms.length));
    this.results = Array.from({ length: LANES }, () => new Float64Array(one - forms.length));
    const sums = arena.float64(2 * LANES);
    const kernel = instantiate<{ sweep(...addresses: number[]): void }>('check.wasm', arena.memory);
    const arrays = [start, index, values, this.direct, mid, radius].map(({ byteOffset }) => byteOffset);
    this.sweep = (first, end, keep = 0) => {
      kernel.sweep(...arrays, first, end, sums.byteOffset, keep);
      return this.results.map((_, lane) => real(sums[lane]).plus(within(sums[LANES + lane])));
    };
  }

  /** At most 8 rows. Their `inputs` are overwritten by the next call. */
  reduce(rows: readonly Form[]): Reduced[] {
    const { forms, ranges, one } = this.system;
    this.multipliers.solve(rows);
    rows.forEach((row, lane) =>
      row.forEach((value, column) => {
        this.direct[column] = this.lines.byteOffset + LINE * column;
        this.lines[LANES * column + lane] = value.mid;
      }),
    );
    const states = this.sweep(0, forms.length);
    this.sweep(forms.length, one, this.kept.byteOffset);
    const rest = this.sweep(one, ranges.length);
    const slack = this.sweep(ranges.length, ranges.length + forms.length);
    return rows.map((row, lane) => {
      for (const column of row.keys()) [this.direct[column], this.lines[LANES * column + lane]] = [this.zeros, 0];
      const inputs = this.results[lane];
      for (let i = 0; i < inputs.length; i++) inputs[i] = this.kept[LANES * i + lane];
      const error = states[lane].plus(slack[lane]).plus(within(up(this.slack(row) + this.underflow))).size;
      return { inputs, rest: rest[lane], error };
    });
  }

  /** How far form·v can be from what the kernel makes of it: it takes midpoints, and rounds as it forms γ. */
  private slack(form: Form): number {
    let total = 0;
    form.forEach(({ mid, radius }, column) => {
      const doubt = up(radius + Math.abs(mid) * this.roundings[column]);
      total = up(total + up(doubt * this.system.ranges[column].size));
    });
    return total;
  }
}
