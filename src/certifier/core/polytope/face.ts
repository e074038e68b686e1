import type { LinearMap } from '../geometry/region.js';

/** Added to every standard deviation, so that a row that cannot move is very many of them from its face. */
export const LEAST_DEVIATION = 1e-14;

/** lower ≤ the linear part of a row ≤ upper. */
export interface RowFace {
  readonly row: number;
  /** For a joint limit: the face bounds a·(this row) + b·(the next). */
  readonly direction?: readonly [a: number, b: number];
  readonly lower: number;
  readonly upper: number;
  /** An upper bound on its standard deviation. */
  readonly deviation: number;
}

/** The face's combination of the values that the rows have. */
export function valueOf({ row, direction }: RowFace, rows: Float64Array): number {
  return direction ? direction[0] * rows[row] + direction[1] * rows[row + 1] : rows[row];
}

/** The face's slopes by the inputs. */
export function slopesOf({ row, direction }: RowFace, B: LinearMap): Float64Array {
  if (!direction) return B.row(row);
  const next = B.row(row + 1);
  return B.row(row).map((slope, i) => direction[0] * slope + direction[1] * next[i]);
}
