import type { Intervals, Kink } from '../core/system.js';
import type { Factor, Primitive } from './primitive.js';

/** f(x) = intercept + slope·x, for x between `from` and `to`. */
export interface Piece {
  readonly from: number;
  readonly to: number;
  readonly intercept: number;
  readonly slope: number;
}

/** In p.u. Without it, the radius of a remainder that is 0 would be rounding noise, and jump about between sweeps. */
const ROUNDING_ROOM = 1e-13;
/** In p.u. The checker works the corners out for itself, so one that is this near counts as met. */
const CORNER_DOUBT = 1e-8;

/** f(x) - α·x, where x is a row, and f is continuous and linear in pieces. The slope α may be any number. */
export class Piecewise implements Primitive {
  readonly count: number = 1;
  private readonly pieces: readonly Piece[];

  /** The pieces of f cover all numbers, in rising order. The remainder counts as at least `leastSlope` steep. */
  constructor(
    readonly row: number,
    pieces: readonly Piece[],
    alpha: number,
    private readonly leastSlope: number = 0,
  ) {
    this.pieces = pieces.filter(({ from, to }) => from < to).map((piece) => ({ ...piece, slope: piece.slope - alpha }));
  }

  values(rows: Float64Array): number[] {
    return [valueOn(this.pieces, rows[this.row])];
  }

  /** It is extreme at an end of the row's range, or at a corner within it. */
  enclose({ lower, upper }: Intervals, _inputs: Intervals, out: Intervals, at: number): boolean {
    let least = Infinity;
    let most = -Infinity;
    for (const { from, to, intercept, slope } of this.pieces) {
      const start = Math.max(from, lower[this.row]);
      const end = Math.min(to, upper[this.row]);
      if (start > end) continue;
      least = Math.min(least, intercept + slope * (slope > 0 ? start : end));
      most = Math.max(most, intercept + slope * (slope > 0 ? end : start));
    }
    out.lower[at] = least - ROUNDING_ROOM;
    out.upper[at] = most + ROUNDING_ROOM;
    return true;
  }

  slope({ lower, upper }: Intervals, _inputs: Intervals, gaps: Float64Array, out: Float64Array, at: number): void {
    let steepest = this.leastSlope;
    for (const { from, to, slope } of this.pieces) {
      const isMet = from <= upper[this.row] + CORNER_DOUBT && to >= lower[this.row] - CORNER_DOUBT;
      if (isMet) steepest = Math.max(steepest, Math.abs(slope));
    }
    out[at] = steepest * gaps[this.row];
  }

  factors(): Factor[][] {
    return [[{ row: this.row }]];
  }

  /** An extreme at a corner stays where it is. One at an end of the range moves with that end. */
  kink({ lower, upper }: Intervals, remainder: number): Kink | undefined {
    const { row } = this;
    let least = { value: Infinity, slope: 0 };
    let most = { value: -Infinity, slope: 0 };
    for (const { from, to, intercept, slope } of this.pieces) {
      if (from > upper[row] || to < lower[row]) continue;
      for (const x of [Math.max(from, lower[row]), Math.min(to, upper[row])]) {
        const point = { value: intercept + slope * x, slope: x === from || x === to ? 0 : slope };
        if (point.value < least.value) least = point;
        if (point.value > most.value) most = point;
      }
    }
    if (least.slope === 0 && most.slope === 0) return undefined;
    return { remainder, row, slopeAtLeast: least.slope, slopeAtMost: most.slope };
  }
}

export function valueOn(pieces: readonly Piece[], x: number): number {
  const { intercept, slope } = pieces.find(({ to }) => x <= to) as Piece;
  return intercept + slope * x;
}

/** The pieces of clip(start + x, least, most). */
export function clipPieces(start: number, least: number, most: number): Piece[] {
  return [
    { from: -Infinity, to: least - start, intercept: least, slope: 0 },
    { from: least - start, to: most - start, intercept: start, slope: 1 },
    { from: most - start, to: Infinity, intercept: most, slope: 0 },
  ];
}
