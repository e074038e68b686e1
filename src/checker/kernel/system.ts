// Equations about one cell's centre, in which each term that is not linear is a variable of its own: a remainder.
import { Form, type Ranges } from './form.js';
import { down, EPS, Interval, real, TINY, up } from './interval.js';
import { demand } from './refusal.js';
import type { Scratch } from './scratch.js';

/**
 * A quantity that lies in `range` while the state is within the cell's bounds. If two solutions for the same inputs
 * differ in no row by more than m times that row's weight, then this quantity differs by at most m times `weight`.
 */
export interface Bounded {
  readonly range: Interval;
  readonly weight: number;
}

/** Where a row or an equation belongs: its part of a name in a polytope, and what messages call it. */
export type Place = Readonly<{ label: string; called: string }>;

/** A linear function of the states that the cell bounds. */
export interface BoundedRow extends Bounded {
  readonly form: Form;
}

/** Each name is a group and a place. They are put into words only when asked for. */
export class Names {
  readonly groups: string[] = [];
  readonly places: Place[] = [];

  add(group: string, place: Place): void {
    this.groups.push(group);
    this.places.push(place);
  }

  /** As a polytope has it. */
  at(i: number): string {
    return `${this.groups[i]}_${this.places[i].label}`;
  }
}

/**
 * A form is offset + Σ mid·(v - origin) over its terms, give or take `error`. Between two solutions, what that leaves out
 * differs by at most m times `weightError`.
 */
export type Midpoints = Readonly<{ offset: number; error: number; weightError: number }>;

const UNBOUNDED: Bounded = { range: real(NaN), weight: NaN };

/** In place of a state that is fixed at 0. */
export const NONE = -1;
export const orZero = (values: ArrayLike<number>, i: number): number => (i === NONE ? 0 : values[i]);

/**
 * The variables v are the inputs' distances Δu, the number 1, the remainders and the unknowns. An unknown is a state, or a
 * difference of two. Equations are written over differences where they can be: a stiff coupling y·(a - b) is far smaller
 * than y·a and y·b.
 */
export class System implements Ranges {
  /** Input i is in column i, and the next is the constant's. */
  readonly constant: number;
  columns: number = 0;
  /** By column. A variable is within `spread` of its `origin`: 0 for an input or an unknown, and else its midpoint. */
  lower: Float64Array;
  upper: Float64Array;
  weights: Float64Array;
  origins: Float64Array;
  spreads: Float64Array;
  /** By column: its place among the unknowns, or NONE. */
  unknownAt: Int32Array;

  /** By unknown: its column and its name. It is the state `plus` less the state `minus`, so a state is its own `plus`. */
  readonly unknowns: number[] = [];
  readonly names: Names = new Names();
  readonly plus: number[] = [];
  readonly minus: number[] = [];
  /** For each of the cell's links: by unknown, its range at the solution there. */
  readonly atLinks: readonly Readonly<{ lower: number[]; upper: number[] }>[];
  /** Lists of unknowns. */
  readonly states: number[] = [];
  readonly differences: number[] = [];
  readonly boundedStates: number[] = [];
  /** The rows are the differences, the bounded states and these. Together they bound every state. */
  readonly otherRows: BoundedRow[] = [];
  readonly otherNames: Names = new Names();

  /** Equation k has the terms from `start[k]` up to the next, and its `Midpoints`. The constant is in the offset. */
  readonly start: number[] = [0];
  termColumns: Int32Array;
  termMids: Float64Array;
  readonly offsets: number[] = [];
  readonly errors: number[] = [];
  readonly weightErrors: number[] = [];
  readonly equationNames: Names = new Names();

  constructor(
    readonly scratch: Scratch,
    deviations: readonly Interval[],
    links: number,
  ) {
    this.lower = scratch.floats(256);
    this.upper = scratch.floats(256);
    this.weights = scratch.floats(256);
    this.origins = scratch.floats(256);
    this.spreads = scratch.floats(256);
    this.unknownAt = scratch.integers(256);
    this.termColumns = scratch.integers(256);
    this.termMids = scratch.floats(256);
    for (const range of deviations) this.variable({ range, weight: 0 }, 0, range.size, NONE);
    this.constant = this.variable({ range: real(1), weight: 0 }, 1, 0, NONE);
    this.atLinks = Array.from({ length: links }, () => ({ lower: [], upper: [] }));
  }

  get equations(): number {
    return this.offsets.length;
  }

  range(column: number): Interval {
    return new Interval(this.lower[column], this.upper[column]);
  }

  at(column: number): Bounded {
    return { range: this.range(column), weight: this.weights[column] };
  }

  /** Whether the column is an input's or an unknown's. */
  isLinear(column: number): boolean {
    return column < this.constant || this.unknownAt[column] !== NONE;
  }

  /** A state that is a row of its own. Returns its column. */
  state(group: string, place: Place, bounds: Bounded, atLink: (link: number) => Interval): number {
    this.boundedStates.push(this.unknowns.length);
    return this.addState(group, place, bounds, atLink);
  }

  /** A state whose bounds follow from those of other rows, as a sum of them along a path does. `imply` gives it them. */
  impliedState(group: string, place: Place, atLink: (link: number) => Interval): number {
    return this.addState(group, place, UNBOUNDED, atLink);
  }

  imply(column: number, bounds: Bounded): void {
    this.setBounds(column, bounds, 0, bounds.range.size);
  }

  /** The row a - b, for the columns of two states. A column is undefined where the state is fixed at 0. */
  difference(group: string, place: Place, bounds: Bounded, a?: number, b?: number): number {
    const plus = a === undefined || a === b ? NONE : this.unknownAt[a];
    const minus = b === undefined || a === b ? NONE : this.unknownAt[b];
    this.differences.push(this.unknowns.length);
    for (const { lower, upper } of this.atLinks) {
      lower.push(down(orZero(lower, plus) - orZero(upper, minus)));
      upper.push(up(orZero(upper, plus) - orZero(lower, minus)));
    }
    return this.unknown(group, place, bounds, plus, minus);
  }

  /** Any other row, as a form over states. */
  row(group: string, place: Place, row: BoundedRow): void {
    this.otherRows.push(row);
    this.otherNames.add(group, place);
  }

  /** It must be continuous within the cell's bounds. */
  remainder(bounds: Bounded): number {
    return this.variable(bounds, bounds.range.mid, bounds.range.radius, NONE);
  }

  /** form·v = 0. Later changes of the form do not count. */
  equation(group: string, place: Place, form: Form): void {
    let next = this.start[this.equations];
    while (next + form.length > this.termMids.length) {
      this.termColumns = this.scratch.longer(this.termColumns);
      this.termMids = this.scratch.longer(this.termMids);
    }
    const { termColumns, termMids, constant } = this;
    const { columns, mids, length } = form;
    for (let i = 0; i < length; i++) {
      if (columns[i] === constant || mids[i] === 0) continue;
      termColumns[next] = columns[i];
      termMids[next++] = mids[i];
    }
    const { offset, error, weightError } = this.midpointsOf(form);
    this.start.push(next);
    this.offsets.push(offset);
    this.errors.push(error);
    this.weightErrors.push(weightError);
    this.equationNames.add(group, place);
  }

  midpointsOf({ columns, mids, radii, length }: Form): Midpoints {
    const { origins, spreads, weights } = this;
    let offset = 0;
    let rounded = 0;
    let error = 0;
    let weightError = 0;
    for (let i = 0; i < length; i++) {
      const column = columns[i];
      const term = mids[i] * origins[column];
      offset += term;
      // Each product and each sum is off by less than EPS of its result.
      rounded += Math.abs(term) + Math.abs(offset);
      error += radii[i] * (Math.abs(origins[column]) + spreads[column]);
      weightError += radii[i] * weights[column];
    }
    const room = 1 + (length + 4) * EPS;
    return { offset, error: (error + EPS * rounded) * room + TINY, weightError: weightError * room + TINY };
  }

  /** Widens the error of equation k, so that it also holds wherever `stated`, a form over inputs and states, is 0. */
  admit(k: number, stated: Form): void {
    const gap = this.overStates(stated);
    for (let p = this.start[k]; p < this.start[k + 1]; p++) {
      if (this.isLinear(this.termColumns[p])) this.addOverStates(gap, this.termColumns[p], real(-this.termMids[p]));
    }
    this.errors[k] = up(this.errors[k] + gap.range(this).size);
  }

  /** The same function with no difference in it, and one term for each column. */
  overStates(form: Form): Form {
    const result = new Form();
    form.forEach((value, column) => this.addOverStates(result, column, value));
    return result;
  }

  /** The row of a difference or of a bounded state. */
  rowOf(unknown: number): BoundedRow {
    const form = new Form();
    this.addOverStates(form, this.unknowns[unknown], real(1));
    return { form, range: this.range(this.unknowns[unknown]), weight: this.weights[this.unknowns[unknown]] };
  }

  /** The unknowns at a link. */
  atLink(link: number): Ranges {
    const { lower, upper } = this.atLinks[link];
    return { range: (column) => new Interval(lower[this.unknownAt[column]], upper[this.unknownAt[column]]) };
  }

  confirmSquare(): void {
    demand(this.equations === this.states.length, 'the model does not have one equation for each state');
  }

  private addOverStates(form: Form, column: number, value: Interval): void {
    const unknown = this.unknownAt[column];
    if (unknown === NONE) return void form.add(column, value);
    if (this.plus[unknown] !== NONE) form.add(this.unknowns[this.plus[unknown]], value);
    if (this.minus[unknown] !== NONE) form.add(this.unknowns[this.minus[unknown]], value.negated());
  }

  private addState(group: string, place: Place, bounds: Bounded, atLink: (link: number) => Interval): number {
    const state = this.unknowns.length;
    this.states.push(state);
    for (let link = 0; link < this.atLinks.length; link++) {
      const { lo, hi } = atLink(link);
      this.atLinks[link].lower.push(lo);
      this.atLinks[link].upper.push(hi);
    }
    return this.unknown(group, place, bounds, state, NONE);
  }

  private unknown(group: string, place: Place, bounds: Bounded, plus: number, minus: number): number {
    const column = this.variable(bounds, 0, bounds.range.size, this.unknowns.length);
    this.unknowns.push(column);
    this.names.add(group, place);
    this.plus.push(plus);
    this.minus.push(minus);
    return column;
  }

  private variable(bounds: Bounded, origin: number, spread: number, unknown: number): number {
    const column = this.columns++;
    if (column === this.lower.length) this.makeRoom();
    this.unknownAt[column] = unknown;
    this.setBounds(column, bounds, origin, spread);
    return column;
  }

  private setBounds(column: number, { range, weight }: Bounded, origin: number, spread: number): void {
    this.lower[column] = range.lo;
    this.upper[column] = range.hi;
    this.weights[column] = weight;
    this.origins[column] = origin;
    this.spreads[column] = spread;
  }

  private makeRoom(): void {
    for (const key of ['lower', 'upper', 'weights', 'origins', 'spreads'] as const)
      this[key] = this.scratch.longer(this[key]);
    this.unknownAt = this.scratch.longer(this.unknownAt);
  }
}
