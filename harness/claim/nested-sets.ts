import type { Input } from '../../src/study/problem.js';
import { type Claim, shapeOf } from './claim.js';

/** A path bends where an input meets its cap. Bends whose scales differ by less than this factor count as one. */
const CLOSEST_BENDS = 1.02;

/**
 * A claim at every scale, through which the witness search moves outward. The boundary at each scale is made of the
 * points `anchor + scale·direction`. Where the inputs are independent, one that meets its cap stays there while the
 * others go on. Otherwise a direction ends at its first cap.
 */
export class NestedSets {
  readonly anchor: Float64Array;
  /** The direction in which a linear function is largest, if the shape can tell. */
  readonly corner?: (gradient: Float64Array) => Float64Array;
  private readonly min: readonly number[];
  private readonly max: readonly number[];
  private readonly independent: boolean;

  constructor(
    readonly claim: Claim,
    inputs: readonly Input[],
  ) {
    const shape = shapeOf(claim);
    const { anchor, min, max } = shape.growth(claim, inputs);
    this.anchor = Float64Array.from(anchor);
    this.min = min;
    this.max = max;
    this.independent = shape.independent;
    this.corner = shape.corner?.bind(shape, claim);
  }

  point(direction: Float64Array, scale: number): Float64Array {
    const { anchor, min, max, independent } = this;
    const u = anchor.slice();
    for (let i = 0; i < u.length; i++) {
      u[i] += scale * direction[i];
      if (independent) u[i] = Math.min(Math.max(u[i], min[i]), max[i]);
    }
    return u;
  }

  /** The scale beyond which a direction has nowhere to go. May be infinite. */
  lastScale(direction: Float64Array): number {
    const stops = this.stops(direction);
    if (this.independent) return stops.at(-1) ?? 0;
    return stops.length === 0 ? 0 : Math.max(stops[0], this.claim.scale);
  }

  /** The scale at which a direction first meets a cap. May be infinite. */
  firstCap(direction: Float64Array): number {
    return this.stops(direction).at(0) ?? Infinity;
  }

  /** The part of a direction that no cap ever stops. */
  uncapped(direction: Float64Array): Float64Array {
    return direction.map((rate, i) => (Number.isFinite(rate > 0 ? this.max[i] : this.min[i]) ? 0 : rate));
  }

  /** Rising scales, ending with `end`, between which a direction's path may be taken as straight. */
  bends(direction: Float64Array, end: number): number[] {
    const bends: number[] = [];
    for (const stop of this.independent ? this.stops(direction) : []) {
      const latest = bends.at(-1) ?? 0;
      if (stop > latest) bends.push(Math.max(stop, CLOSEST_BENDS * latest));
    }
    return [...bends.filter((bend) => bend < end), end];
  }

  /** The scales at which the moving inputs meet their caps, rising. */
  private stops(direction: Float64Array): Float64Array {
    const { anchor, min, max } = this;
    const stops: number[] = [];
    for (let i = 0; i < direction.length; i++) {
      const stop = ((direction[i] > 0 ? max[i] : min[i]) - anchor[i]) / direction[i];
      // Most inputs have no cap, and need not all be sorted.
      if (direction[i] !== 0 && stop !== stops[stops.length - 1]) stops.push(stop);
    }
    return new Float64Array(stops).sort();
  }
}
