import type { SelfMap } from '../proof/self-map.js';
import type { Intervals, RowSide } from '../system.js';

const MOST_ROUNDS = 12;

/** What pushes a row toward one side, at the edge of `bounds`. */
export interface Pressure {
  readonly bounds: Intervals;
  /** The row's slopes by the inputs, and by the remainders. The latter are empty in a system without kinks. */
  readonly direction: Float64Array;
  readonly effects: Float64Array;
}

/**
 * Past a kink a remainder
 * moves with its own row, which may be the only way that the inputs reach this one: a regulated voltage does not move
 * at all until its generator meets a limit.
 */
export function pressureOn(map: SelfMap, { row, side }: RowSide, bounds: Intervals): Pressure {
  const sign = side === 'upper' ? 1 : -1;
  const kinks = map.expansion.kinks?.(bounds) ?? [];
  let effects: Float64Array = new Float64Array(0);
  if (!map.expansion.kinks) return { bounds, effects, direction: map.toInputs.row(row).map((slope) => sign * slope) };
  const weights = new Float64Array(bounds.upper.length);
  weights[row] = sign;
  for (let round = 0, change = 1; round < MOST_ROUNDS && change > 0.01; round++) {
    effects = map.toRemainders.weigh(weights);
    let moved = 0;
    let size = Number.MIN_VALUE;
    for (const { remainder, row: own, slopeAtLeast, slopeAtMost } of kinks) {
      const effect = effects[remainder];
      const weight = effect * (effect > 0 ? slopeAtMost : slopeAtLeast) + (own === row ? sign : 0);
      moved = moved + Math.abs(weight - weights[own]);
      size = size + Math.abs(weight);
      weights[own] = weight;
    }
    change = moved / size;
  }
  return { bounds, effects, direction: map.toInputs.weigh(weights) };
}
