// What the kernel is handed in place of a solver. J is the equations' part in the states. Any numbers are sound.
import type { Form } from './form.js';
import type { System } from './system.js';

/** A right-hand side: values for some equations, of which none is listed twice. */
export type Side = Readonly<{ equations: ArrayLike<number>; values: ArrayLike<number> }>;

/** Each call takes up to 8 vectors, and returns an entry for each equation or state, which holds until the next call. */
export interface LinearGuess {
  /** y with Jᵀy ≈ c, for rows c over the states. */
  multipliers(rows: readonly Form[]): Float64Array;
  readonly entryOfEquation: Int32Array;
  /** x with J·x ≈ side. */
  solutions(sides: readonly Side[]): Float64Array;
  /** By unknown. */
  readonly entryOfState: Int32Array;
}

export type GuessLinear = (system: System) => LinearGuess;
