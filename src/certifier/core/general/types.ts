export type Vector = readonly number[];
/** By rows. */
export type Matrix = readonly Vector[];

/** lower[i] ≤ value[i] ≤ upper[i] */
export interface Bounds {
  readonly lower: Vector;
  readonly upper: Vector;
}

/** The equations M f(x) = M f(base) + R u, in n states x and k inputs u, where f are m nonlinear primitives. */
export interface GeneralSystem {
  /** n × m */
  readonly M: Matrix;
  /** n × k */
  readonly R: Matrix;
  /** The combinations A x of the states that are bounded. Its rank must be n. Default: the identity. */
  readonly A?: Matrix;
  /** The outputs T f(x). Default: none. */
  readonly T?: Matrix;
  /** The solution x at u = 0. */
  readonly base: Vector;
  /** f(x). NaN where x is outside its domain. */
  primitives(x: Vector): Vector;
  /** ∂f/∂x, m × n. */
  jacobian(x: Vector): Matrix;
  /**
   * Bounds on f(x) - f(centre) - ∂f/∂x(centre)·(x - centre), for all x with A·(x - centre) within `distances`, which
   * hold 0. Undefined where there are none. The proof rests on them, and on f being continuous there.
   */
  enclose(distances: Bounds, centre: Vector): Bounds | undefined;
  /** On A x and on T f(x) themselves, not on their changes. An entry without a limit is infinite. */
  readonly limits?: { readonly A?: Partial<Bounds>; readonly T?: Partial<Bounds> };
}

export interface SystemOptions {
  /** The box is |u[i]| ≤ scale·weights[i]. Default: all 1. */
  readonly weights?: Vector;
  /** Caps on u, with min ≤ 0 ≤ max. Default: none. */
  readonly min?: Vector;
  readonly max?: Vector;
}

/** For every u in `box`, the equations have a solution that meets every limit, with A x within `states`. */
export interface SystemCertificate {
  readonly scale: number;
  readonly box: Bounds;
  readonly states: Bounds;
  /** What ends the box: a limit, by its 0-based row of A or T; the equations; or only the caps or the search's end. */
  readonly binding:
    | { readonly limit: 'A' | 'T'; readonly row: number; readonly side: 'lower' | 'upper' }
    | { readonly limit: 'solvability' | 'none' };
}
