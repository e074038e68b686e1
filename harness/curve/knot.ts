import { assignState, copyState, type State } from '../../src/solver/state.js';

export interface Position {
  readonly state: State;
  t: number;
}

/** A solution on a curve. Per unit of arc length, the state changes by `tangent` and t by `rate`. */
export interface Knot extends Position {
  readonly tangent: Float64Array;
  rate: number;
  /** The gauge of each of the solver's controls, and its change per unit of arc length. */
  readonly gauge: Float64Array;
  readonly gaugeRate: Float64Array;
}

export function createKnot(like: State, unknowns: number, controls: number): Knot {
  return {
    state: copyState(like),
    t: 0,
    tangent: new Float64Array(unknowns),
    rate: 0,
    gauge: new Float64Array(controls),
    gaugeRate: new Float64Array(controls),
  };
}

export function assignKnot(target: Knot, source: Knot): void {
  assignState(target.state, source.state);
  target.tangent.set(source.tangent);
  target.gauge.set(source.gauge);
  target.gaugeRate.set(source.gaugeRate);
  target.t = source.t;
  target.rate = source.rate;
}

/** The t at a fraction of the way between two knots `length` apart, on the cubic that has their values and rates. */
export function parameterBetween(a: Knot, b: Knot, length: number, fraction: number): number {
  const bend = length * fraction * (1 - fraction) * (a.rate * (1 - fraction) - b.rate * fraction);
  return a.t + (b.t - a.t) * fraction * fraction * (3 - 2 * fraction) + bend;
}
