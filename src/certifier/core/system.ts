import type { Ordering } from '../../linalg/ordering.js';
import type { SparseMatrix } from '../../linalg/sparse.js';

/** lower[i] ≤ x[i] ≤ upper[i] */
export interface Intervals {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

export const SIDES = ['lower', 'upper'] as const;

/** Intervals whose two sides are made in the same way. */
export function bySide(make: (side: keyof Intervals) => Float64Array): Intervals {
  return { lower: make('lower'), upper: make('upper') };
}

export function intervals(length: number): Intervals {
  return bySide(() => new Float64Array(length));
}

/** Intervals that hold every number. */
export function endless(length: number): Intervals {
  return bySide((side) => new Float64Array(length).fill(side === 'upper' ? Infinity : -Infinity));
}

/** Each end times a factor. */
export function scaled(ranges: Intervals, factor: number): Intervals {
  return bySide((side) => ranges[side].map((end) => factor * end));
}

/** The larger side of each range that holds 0. */
export function sizesOf({ lower, upper }: Intervals): Float64Array {
  const sizes = upper.slice();
  for (let i = 0; i < sizes.length; i++) sizes[i] = Math.max(upper[i], -lower[i]);
  return sizes;
}

export function copyIntervals(source: Intervals): Intervals {
  return bySide((side) => source[side].slice());
}

/** The same ranges, measured from `origin`. */
export function seenFrom(origin: Float64Array, ranges: Intervals): Intervals {
  return bySide((side) => ranges[side].map((end, i) => end - origin[i]));
}

/** One side of one row of an expansion. Rows mean the same about every centre. */
export interface RowSide {
  readonly row: number;
  readonly side: 'lower' | 'upper';
}

/** What ends a range: a limit, the loss of a solution, or the end of the search. */
export type Obstacle = RowSide | 'solvability' | 'none';

/** The share of its headroom that the most strained limit uses: 0 at the base point, 1 at the limit. */
export interface Strain extends RowSide {
  readonly usage: number;
}

/** A solution of the system. Models add their own state to it. */
export interface SolvedPoint {
  readonly input: Float64Array;
}

/** Equations that are affine in their inputs u, with limits on their solutions. */
export interface InputAffineSystem<P extends SolvedPoint = SolvedPoint> {
  /** The solution at u = 0. It meets every limit. */
  readonly base: P;
  /** The solution at `input` that Newton's method reaches from `near`, if any. */
  solve(input: Float64Array, near: P): P | undefined;
  strain(point: P): Strain;
  /** The state rows at `point`, in the expansion about `centre`. */
  distances(centre: P, point: P): Float64Array;
  /**
   * `span` are solutions at the ends of what is to be proved. A limit that stays far off between them may then be
   * traded for stricter limits on the state rows, which saves its own rows. The outputs are then numbered differently.
   */
  expand(point: P, span?: readonly P[]): Expansion;
  /**
   * The same solution, to be expanded with slopes that suit these bounds better than its tangents do. `effects` say
   * how much each remainder strains the limit that matters. Without them, the corners that the bounds meet
   * are straddled, so that neighbours cannot feed one another without end. Undefined if no slope would change.
   */
  refit?(point: P, rows: Intervals, effects?: Float64Array): P | undefined;
}

/**
 * The system about one solution, its centre, with nothing left out: for the distances x and Δu from that centre,
 *
 *     J x = R Δu - M ρ        rows = A x + T ρ + D Δu
 *
 * where ρ (the paper's δ₂f) are the nonlinear remainders. The patterns of the matrices are the same about every centre.
 */
export interface Expansion {
  readonly centre: Float64Array;
  /** J */
  readonly jacobian: SparseMatrix;
  /** A fill-reducing order for J, if the model has one at hand. */
  readonly ordering?: Ordering;
  /** R */
  readonly inputs: SparseMatrix;
  /** M */
  readonly remainders: SparseMatrix;
  /** A, T and D. */
  readonly rows: { readonly state: SparseMatrix; readonly remainder: SparseMatrix; readonly input: SparseMatrix };
  /** The first rows bound the state: they have no T or D, and together they bound x. The others are outputs. */
  readonly stateRows: number;
  /** The rows, ordered so that neighbours depend on much the same remainders. It only saves work. */
  rowOrder?(): Int32Array;
  /** Without it, the expansion cannot share a sweep. */
  readonly byRows?: ByRows;
  /** Per equation, a bound on the centre's mismatch and on rounding. */
  readonly noise: Float64Array;
  /** Bounds on each row; infinite where there is none. */
  readonly limits: Intervals;
  /** Those of the limits beyond which the equations themselves do not hold, if there are any. */
  readonly premises?: Intervals;
  /** The base point's distance from each of those bounds: the unit of `Strain.usage`. */
  readonly headroom: Intervals;
  readonly jointLimits: readonly JointLimit[];
  /**
   * Encloses ρ, given ranges of the state rows (which contain 0) and of Δu. Wider ranges must not give a narrower
   * enclosure. Returns false where it has none.
   */
  enclose(rows: Intervals, inputs: Intervals, out: Intervals): boolean;
  /**
   * Writes how far ρ can differ between two solutions within these ranges, whose state rows differ by at most `gaps`.
   * Without it, a proof shows that a solution exists, and not that it is the only one.
   */
  slopes?(rows: Intervals, inputs: Intervals, gaps: Float64Array, out: Float64Array): void;
  /** The piecewise linear remainders, if there are any. */
  readonly corners?: readonly Corner[];
  /** Those of them that are past a corner somewhere within these bounds. They only steer searches. */
  kinks?(rows: Intervals): Kink[];
}

/**
 * J and A as products of these matrices with the state rows' own part of A. A short line has large entries in J, which
 * nearly cancel on the states, but its rows are small.
 */
export interface ByRows {
  readonly equations: SparseMatrix;
  readonly rows: SparseMatrix;
  /** What has the same key in another expansion is taken as its counterpart. A wrong match only costs time. */
  readonly keys: Readonly<Record<'states' | 'equations', readonly number[]>>;
}

export function withoutLimits(expansion: Expansion): Expansion {
  return { ...expansion, limits: expansion.premises ?? endless(expansion.limits.upper.length), jointLimits: [] };
}

/** The same equations, with no limit to break. */
export function unlimited<P extends SolvedPoint>(system: InputAffineSystem<P>): InputAffineSystem<P> {
  return {
    base: system.base,
    solve: (input, near) => system.solve(input, near),
    strain: () => ({ usage: 0, row: -1, side: 'upper' }),
    distances: (centre, point) => system.distances(centre, point),
    expand: (point) => withoutLimits(system.expand(point)),
    refit: (point, rows, effects) => system.refit?.(point, rows, effects),
  };
}

/** A remainder that is linear in pieces, and the one row that it depends on. */
export interface Corner {
  readonly remainder: number;
  readonly row: number;
}

/** The same, with its slopes by that row where it is least and where it is most. */
export interface Kink extends Corner {
  readonly slopeAtLeast: number;
  readonly slopeAtMost: number;
}

/** An upper bound on a·(row `first`) + b·(row `second`). */
export type PairBound = (first: number, a: number, second: number, b: number) => number;

/** A limit on several rows at once, such as on the length of a vector. */
export interface JointLimit {
  /** The row that names it. */
  readonly row: number;
  /** An upper bound on its usage. `pair` makes it tighter, and slower to compute. */
  usage(rows: Intervals, pair?: PairBound): number;
  /** The smooth pieces of which `usage` is the largest, in a fixed order. For searches that need slopes. */
  facets(rows: Intervals, pair: PairBound): Facet[];
  /**
   * The limit keeps a vector within a circle. This is the most that a·row + b·(the next row) may be, if it is positive,
   * for the vector's product with (a, b) to stay below the share `height` of the radius.
   */
  allowance(rows: Intervals): (a: number, b: number, height: number) => number;
}

/** A smooth piece of a limit. To first order, its usage changes by as much as the sum of these pair bounds. */
export interface Facet {
  readonly usage: number;
  readonly pairs: readonly Readonly<Parameters<PairBound>>[];
}

/**
 * The quantities that each remainder is a product of, such as an angle difference and a voltage ratio. There is one
 * matrix per end of the enclosures, with one row per remainder, whose entries sum to 1. Column r is state row r, and
 * the inputs follow. If the range of any one factor shrinks to the share m of some outer bounds, that end must be at
 * most m·stretch times its value at those bounds.
 */
export interface RemainderFactors {
  readonly lower: SparseMatrix;
  readonly upper: SparseMatrix;
  /** Per remainder. It is 1 unless a factor enters through a concave function, whose tangent lies above its chord. */
  stretch(outer: Intervals): Float64Array;
}
