import type { Intervals } from '../system.js';
import { BoxInSlab, narrowSlab, slabCutNormals } from './box-in-slab.js';
import type { Cut, LinearMap, Region } from './region.js';

/** With more inputs than this, halving one of them achieves little, and a slab is tried too. */
const FEW_INPUTS = 3;

export class Box implements Region, Intervals {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly dimension: number;

  constructor({ lower, upper }: Intervals) {
    this.lower = lower;
    this.upper = upper;
    this.dimension = lower.length;
  }

  support(c: Float64Array): number {
    const { lower, upper } = this;
    let value = 0;
    for (let i = 0; i < c.length; i++) value += c[i] * (c[i] > 0 ? upper[i] : lower[i]);
    return value;
  }

  extremePoint(c: Float64Array): Float64Array {
    return c.map((value, i) => (value > 0 ? this.upper[i] : this.lower[i]));
  }

  ranges(): Intervals {
    return this;
  }

  rowRanges(B: LinearMap, about: Float64Array, out: Intervals): void {
    const shift = this.middle().map((middle, i) => middle - about[i]);
    const middles = B.times(shift, out.upper);
    const [factor, spread] = B.spread(this.radii());
    for (let row = 0; row < spread.length; row++) {
      out.lower[row] = middles[row] - factor * spread[row];
      out.upper[row] = middles[row] + factor * spread[row];
    }
  }

  middle(): Float64Array {
    return this.lower.map((lower, i) => (lower + this.upper[i]) / 2);
  }

  radii(): Float64Array {
    return this.lower.map((lower, i) => (this.upper[i] - lower) / 2);
  }

  contains(point: Float64Array): boolean {
    return point.every((value, i) => value >= this.lower[i] && value <= this.upper[i]);
  }

  clip({ normal, at, side }: Cut): Region {
    if (typeof normal !== 'number') return new BoxInSlab(this, narrowSlab(normal, at, side));
    const { lower, upper } = this;
    return side === 'below'
      ? new Box({ lower, upper: upper.with(normal, Math.min(upper[normal], at)) })
      : new Box({ lower: lower.with(normal, Math.max(lower[normal], at)), upper });
  }

  cutNormals(B: LinearMap, slopes: Float64Array, byInputs?: boolean): Cut['normal'][] {
    if (this.dimension > FEW_INPUTS && !byInputs) return slabCutNormals(this, this, B, slopes);
    return [...this.lower.keys()].filter((i) => this.upper[i] > this.lower[i]);
  }
}
