import { bySide, type Intervals, intervals, scaled, SIDES } from '../system.js';
import { Box } from './box.js';
import type { ConvexSet, LinearMap } from './region.js';

const OUTERMOST = { lower: Math.min, upper: Math.max };

/** The points t·u, for u in a box and t between two shares that are not negative: the hull of two boxes. */
export class ConeSlice implements ConvexSet {
  readonly dimension: number;
  private readonly near: Box;
  private readonly far: Box;

  constructor(box: Intervals, from: number, to: number) {
    this.near = new Box(scaled(box, from));
    this.far = new Box(scaled(box, to));
    this.dimension = this.far.dimension;
  }

  support(c: Float64Array): number {
    return Math.max(this.near.support(c), this.far.support(c));
  }

  extremePoint(c: Float64Array): Float64Array {
    return (this.near.support(c) > this.far.support(c) ? this.near : this.far).extremePoint(c);
  }

  ranges(): Intervals {
    return bySide((side) => this.near[side].map((end, i) => OUTERMOST[side](end, this.far[side][i])));
  }

  rowRanges(B: LinearMap, about: Float64Array, out: Intervals): void {
    const ofNear = intervals(out.lower.length);
    this.far.rowRanges(B, about, out);
    this.near.rowRanges(B, about, ofNear);
    for (const side of SIDES) out[side].set(out[side].map((end, row) => OUTERMOST[side](end, ofNear[side][row])));
  }

  middle(): Float64Array {
    return new Box(this.ranges()).middle();
  }
}
