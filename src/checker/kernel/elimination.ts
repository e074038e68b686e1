// Eliminates the states from a row c·v, given the equations E·v = 0. For any multipliers y, c·v = γ·v with γ = c - Eᵀy,
// and good multipliers leave next to nothing of γ on the states. The multipliers need no trust: γ is enclosed here.
import type { Form } from './form.js';
import type { LinearGuess } from './guess.js';
import { EPS, real, sum, TINY, up, within, type Interval } from './interval.js';
import { Lanes } from './lanes.js';
import { LANES } from './scratch.js';
import type { System } from './system.js';

/**
 * A row lies in inputs·Δu + rest ± error. `rest` is from the constant and the remainders, and `error` from all else.
 * `weight` is the row's, in the sense of `Bounded`.
 */
export type Reduced = Readonly<{ inputs: Float64Array; rest: Interval; error: number; weight: number }>;

export class Reducer {
  private readonly lanes: Lanes;
  /** γ on the inputs, row by row. */
  private readonly slopes: Float64Array[];
  private readonly underflow: number;
  /** The relative error of the sums over the columns, over the equations, which are fewer, and over one's terms. */
  private readonly rounding: number;

  constructor(
    private readonly system: System,
    private readonly guess: Pick<LinearGuess, 'multipliers' | 'entryOfEquation'>,
  ) {
    this.lanes = new Lanes(system, guess.entryOfEquation);
    this.slopes = Array.from({ length: LANES }, () => new Float64Array(system.constant));
    this.rounding = (system.columns + 2 * this.lanes.longest + 4) * EPS;
    this.underflow = TINY * this.setColumns();
    this.setEquations();
  }

  /** The rows' `inputs` may be overwritten by the next call. */
  reduce(rows: readonly Form[]): Reduced[] {
    if (rows.length <= LANES) return this.reduceBlock(rows);
    const blocks = rows.flatMap((_, i) => (i % LANES ? [] : [rows.slice(i, i + LANES)]));
    return blocks.flatMap((block) => this.reduceBlock(block).map((row) => ({ ...row, inputs: row.inputs.slice() })));
  }

  /** Returns the sum of all that an underflow in γ could be multiplied by. */
  private setColumns(): number {
    const { spreads, weights, columns } = this.system;
    let total = 1;
    for (let j = 0; j < columns; j++) {
      this.lanes.setColumn(j, this.withRoom(spreads[j]), this.withRoom(weights[j]));
      total += spreads[j] + weights[j];
    }
    return total;
  }

  private setEquations(): void {
    const { offsets, errors, weightErrors } = this.system;
    const { ofSpreads, ofWeights } = this.lanes;
    for (let k = 0; k < offsets.length; k++) {
      const error = this.withRoom(errors[k] + EPS * ofSpreads[k] + this.rounding * Math.abs(offsets[k]));
      this.lanes.setEquation(k, offsets[k], error, this.withRoom(weightErrors[k] + EPS * ofWeights[k]));
    }
  }

  private withRoom(size: number): number {
    return up(size + this.rounding * size);
  }

  /** γ·v is its value at the variables' origins, plus the inputs' part, plus at most Σ |γ|·spread over the others. */
  private reduceBlock(given: readonly Form[]): Reduced[] {
    const { system, lanes, underflow } = this;
    const rows = given.map((row) => system.overStates(row));
    const { states, rest, equations, inputs: onInputs } = lanes.sweep(rows, this.guess.multipliers(rows));
    return rows.map((row, lane) => {
      const inputs = this.slopes[lane];
      for (let i = 0; i < inputs.length; i++) inputs[i] = onInputs[LANES * i + lane];
      const own = system.midpointsOf(row);
      let { error, weightError } = own;
      for (let i = 0; i < row.length; i++) {
        const column = row.columns[i];
        const rounded = up(Math.abs(row.mids[i]) * (lanes.roundingsAt(column) * EPS));
        error = up(error + up(rounded * system.spreads[column]));
        weightError = up(weightError + up(rounded * system.weights[column]));
      }
      const second = LANES + lane;
      return {
        inputs,
        rest: real(own.offset).minus(equations[lane]).plus(within(rest[lane])),
        error: sum([states[lane], equations[second], error, underflow]).size,
        weight: sum([states[second], rest[second], equations[LANES + second], weightError, underflow]).size,
      };
    });
  }
}
