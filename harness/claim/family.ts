import type { Input } from '../../src/study/problem.js';
import { contains } from './geometry.js';
import type { Claim, Point, PolygonClaim } from './types.js';

/** Bends closer together than this factor in scale are cut across. */
const CLOSEST_BENDS = 1.02;

/**
 * The nested sets that a claim belongs to. The boundary of each is made of the points `anchor + scale·direction`. In a
 * box, an input that meets its cap stays there while the others go on. Other shapes end at the first cap.
 */
export class Family {
  readonly anchor: Float64Array;
  private readonly min: Float64Array;
  private readonly max: Float64Array;

  constructor(
    readonly claim: Claim,
    inputs: readonly Input[],
  ) {
    const box = claim.shape === 'box' ? claim.growth : undefined;
    this.anchor = Float64Array.from(inputs, (_, i) => box?.anchor[i] ?? 0);
    this.min = Float64Array.from(inputs, ({ min }, i) => box?.min[i] ?? min);
    this.max = Float64Array.from(inputs, ({ max }, i) => box?.max[i] ?? max);
    if (claim.shape === 'polygon') innerPoint(claim).forEach((value, axis) => (this.anchor[claim.axes[axis]] = value));
  }

  point(direction: Float64Array, scale: number): Float64Array {
    const { anchor, min, max, claim } = this;
    const u = anchor.map((from, i) => from + scale * direction[i]);
    return claim.shape === 'box' ? u.map((value, i) => Math.min(Math.max(value, min[i]), max[i])) : u;
  }

  /** The scale beyond which a direction has nowhere to go. May be infinite. */
  last(direction: Float64Array): number {
    const stops = this.stops(direction);
    if (this.claim.shape === 'box') return stops.at(-1) ?? 0;
    return stops.length === 0 ? 0 : Math.max(stops[0], this.claim.scale);
  }

  /** The part of a direction that no cap ever stops. */
  uncapped(direction: Float64Array): Float64Array {
    return direction.map((rate, i) => (Number.isFinite(rate > 0 ? this.max[i] : this.min[i]) ? 0 : rate));
  }

  /** Rising scales, ending with `end`, between which a direction's path may be taken as straight. */
  bends(direction: Float64Array, end: number): number[] {
    const bends: number[] = [];
    for (const stop of this.claim.shape === 'box' ? this.stops(direction) : []) {
      const latest = bends.at(-1) ?? 0;
      if (stop > latest) bends.push(Math.max(stop, CLOSEST_BENDS * latest));
    }
    return [...bends.filter((bend) => bend < end), end];
  }

  /** The scales at which the moving inputs meet their caps, rising. */
  private stops(direction: Float64Array): Float64Array {
    const { anchor, min, max } = this;
    const stops = direction.map((rate, i) => ((rate > 0 ? max[i] : min[i]) - anchor[i]) / rate);
    return stops.filter((_, i) => direction[i] !== 0).sort();
  }
}

/** Zero deviation if the polygon holds it, else the mean of its vertices. */
function innerPoint({ vertices }: PolygonClaim): Point {
  if (contains(vertices, [0, 0])) return [0, 0];
  const mean = (axis: number): number => vertices.reduce((sum, vertex) => sum + vertex[axis], 0) / vertices.length;
  return [mean(0), mean(1)];
}
