import type { Covariance } from '../covariance.js';
import { intervals, type Intervals } from '../system.js';
import type { Box } from './box.js';
import { cubeFamily, type Family } from './family.js';
import type { ConvexSet, LinearMap } from './region.js';

/** √(uᵀΣ⁻¹u) ≤ scale, within a box. Every bound is the better of the ellipsoid's own and the box's. */
class Ellipsoid implements ConvexSet {
  readonly dimension: number;

  constructor(
    private readonly covariance: Covariance,
    private readonly scale: number,
    private readonly box: Box,
  ) {
    this.dimension = box.dimension;
  }

  support(c: Float64Array): number {
    return Math.min(this.scale * this.covariance.deviation(c), this.box.support(c));
  }

  extremePoint(c: Float64Array): Float64Array {
    const { covariance, scale, box } = this;
    const stretch = scale / (covariance.deviation(c) || Infinity);
    return covariance.times(c).map((value, i) => Math.min(Math.max(stretch * value, box.lower[i]), box.upper[i]));
  }

  ranges(): Intervals {
    return this.box;
  }

  rowRanges(B: LinearMap, about: Float64Array, out: Intervals): void {
    const { variance } = this.covariance.ofRows(B);
    const ofBox = intervals(variance.length);
    this.box.rowRanges(B, about, ofBox);
    B.times(about).forEach((shift, row) => {
      const radius = this.scale * Math.sqrt(variance[row]);
      out.lower[row] = Math.max(-radius - shift, ofBox.lower[row]);
      out.upper[row] = Math.min(radius - shift, ofBox.upper[row]);
    });
  }

  /** The corners of the box lie √n times as far out as the ellipsoid does. */
  middle(): Float64Array {
    return this.box.middle().map((value) => value / Math.sqrt(this.dimension));
  }
}

/** The ellipsoids of this covariance about 0, within the caps. */
export function ellipsoidFamily(covariance: Covariance, caps: Intervals, horizon: Float64Array): Family<ConvexSet> {
  const { sigmas } = covariance;
  const cubes = cubeFamily(sigmas, caps, horizon);
  // Once every input has met its caps, the ellipsoid still has their box's corners to fill.
  const farthest = sigmas.reduce((least, sigma, i) => Math.min(least, horizon[i] / sigma), Infinity);
  return {
    anchor: cubes.anchor,
    maxScale: Math.max(cubes.maxScale, farthest),
    at: (scale) => new Ellipsoid(covariance, scale, cubes.at(scale)),
  };
}
