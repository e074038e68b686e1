import type { Ordering } from '../../linalg/ordering.js';
import type { SparseMatrix } from '../../linalg/sparse.js';

/**
 * A smooth program whose inequalities may be broken at a price:
 *
 *     minimise f(x) + Σ price·max(h(x), 0)    subject to g(x) = 0
 */
export interface Program {
  readonly variables: number;
  readonly equations: number;
  /** 1 for a variable that keeps its starting value. */
  readonly fixed: Uint8Array;
  /** How far each variable may move in one step before its linearisation is worthless. */
  readonly longestStep: Float64Array;
  /** Per inequality. Infinity makes it hard, and 0 leaves it out. */
  readonly prices: Float64Array;
  /** For the Newton system, whose unknowns are the variables and then the equations' multipliers. */
  readonly ordering: Ordering;
  evaluate(x: Float64Array): Evaluation;
  /** Reports the same entries in the same order every time. It is called at the point that was evaluated last. */
  differentiate(point: Point, out: Derivatives): void;
}

/** Its arrays hold until the next evaluation. */
export interface Evaluation {
  /** The sum of the sizes of f's terms, beside which accuracy is measured. */
  readonly size: number;
  readonly gradient: Float64Array;
  readonly equations: Float64Array;
  readonly inequalities: Float64Array;
  /** The inequalities' Jacobian, always with the same pattern. */
  readonly slopes: SparseMatrix;
}

/** Entries that repeat add up. */
export interface Derivatives {
  /** Of the equations' Jacobian. */
  slope(equation: number, variable: number, value: number): void;
  /** Of the Hessian of f + y·g + z·h. Both triangles are reported. */
  curvature(first: number, second: number, value: number): void;
}

/** The variables, with the multipliers of the equations and of the inequalities. */
export interface Point {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly z: Float64Array;
}
