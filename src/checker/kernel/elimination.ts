// Eliminates the states from a row c·v, given the equations E·v = 0. For any multipliers y, c·v = γ·v with γ = c - Eᵀy,
// and good multipliers leave next to nothing of γ on the states. The multipliers need no trust: γ is enclosed here.
import type { Form } from './form.js';
import { EPS, real, sum, TINY, up, within, type Interval } from './interval.js';
import { Lanes, LANES } from './lanes.js';
import type { System } from './system.js';

/** `solve` guesses y for some rows. Entry `place[k]` of its result goes with equation k. Any numbers are sound. */
export type GuessMultipliers = (system: System) => { place: Int32Array; solve(rows: readonly Form[]): Float64Array };

/**
 * A row lies in inputs·Δu + rest ± error. `rest` is from the constant and the remainders, and `error` from all else.
 * `weight` is the row's, in the sense of `Bounded`.
 */
export type Reduced = Readonly<{ inputs: Float64Array; rest: Interval; error: number; weight: number }>;

export class Reducer {
  private readonly guess: ReturnType<GuessMultipliers>;
  private readonly lanes: Lanes;
  /** γ on the inputs, row by row. */
  private readonly slopes: Float64Array[];
  /** How far each variable can be from its origin: 0 for a state or an input, and the middle of its range for the rest. */
  private readonly spreads: Float64Array;
  private readonly underflow: number;

  constructor(
    private readonly system: System,
    guess: GuessMultipliers,
  ) {
    const { forms, ranges, weights, inputs } = system;
    this.guess = guess(system);
    this.lanes = new Lanes(system, this.guess.place);
    this.slopes = Array.from({ length: LANES }, () => new Float64Array(inputs.length));
    this.spreads = Float64Array.from(ranges, (range, j) => (this.system.isLinear(j) ? range.size : range.radius));
    this.underflow = TINY * ranges.reduce((total, { size }, j) => total + size + weights[j], 1);
    // The relative error of the sums over the columns, and over the equations, which are fewer.
    const rounding = (ranges.length + 2) * EPS;
    const roomy = (size: number): number => up(size + rounding * size);
    this.spreads.forEach((spread, j) => this.lanes.setColumn(j, roomy(spread), roomy(weights[j])));
    forms.forEach((form, k) => {
      const { mid, radius } = this.offset(form);
      const { ofSpreads, ofWeights } = this.coefficientError(form);
      const error = up(radius + ofSpreads);
      this.lanes.setEquation(k, mid, up(error + rounding * (Math.abs(mid) + error)), roomy(ofWeights));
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
    const hasState = (row: Form): boolean => row.columns.some((column) => this.system.stateAt[column] >= 0);
    if (!rows.some(hasState)) return rows.map((row, lane) => this.asItStands(row, this.slopes[lane]));
    const { states, rest, equations, inputs: onInputs } = this.lanes.sweep(rows, this.guess.solve(rows));
    return rows.map((row, lane) => {
      const inputs = this.slopes[lane];
      for (let i = 0; i < inputs.length; i++) inputs[i] = onInputs[LANES * i + lane];
      const { ofSpreads, ofWeights } = this.coefficientError(row);
      const second = LANES + lane;
      return {
        inputs,
        rest: this.offset(row).minus(equations[lane]).plus(within(rest[lane])),
        error: sum([states[lane], equations[second], ofSpreads, this.underflow]).size,
        weight: sum([states[second], rest[second], equations[LANES + second], ofWeights, this.underflow]).size,
      };
    });
  }

  /** A row with no state takes y = 0, so γ is the row itself. */
  private asItStands(row: Form, inputs: Float64Array): Reduced {
    const { ranges, weights, constant } = this.system;
    let rest = real(0);
    inputs.fill(0);
    row.forEach((value, column) => {
      if (column < constant) inputs[column] = value.mid;
      else rest = rest.plus(value.times(ranges[column]));
    });
    return { inputs, rest, error: this.coefficientError(row).ofSpreads, weight: row.weight(weights) };
  }

  /** The form's value with every variable at its origin. */
  private offset(form: Form): Interval {
    const { columns } = form;
    let total = real(0);
    for (let i = 0; i < columns.length; i++) {
      if (!this.system.isLinear(columns[i])) total = total.plus(form.at(i).times(this.system.ranges[columns[i]].mid));
    }
    return total;
  }

  /** How far a change of the form can be from that in the loops, which take midpoints and round as they form γ. */
  private coefficientError(form: Form): { ofSpreads: number; ofWeights: number } {
    let ofSpreads = 0;
    let ofWeights = 0;
    for (let i = 0; i < form.columns.length; i++) {
      const { mid, radius } = form.at(i);
      const column = form.columns[i];
      const error = up(radius + Math.abs(mid) * (this.lanes.terms[column] + 2) * EPS);
      ofSpreads = up(ofSpreads + up(error * this.spreads[column]));
      ofWeights = up(ofWeights + up(error * this.system.weights[column]));
    }
    return { ofSpreads, ofWeights };
  }
}
