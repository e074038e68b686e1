import { InputError } from '../../src/errors.js';
import type { Correlation } from '../../src/study/study.js';
import { dot } from '../probe/vectors.js';
import { Covariance } from './covariance.js';
import { requireInputs } from './inputs.js';
import { type Axes, clip, ORIGIN, type PlanePoint, unitVector } from './plane.js';
import { type AnyClaim, drawHeading, type Growth, remembered, type Shape, studyCaps } from './shape.js';

/**
 * √(uᵀΣ⁻¹u) ≤ scale within the caps, where Σ is made of the weights and the correlation, and u is measured from the
 * anchor. One whose anchor is not 0 has no caps.
 */
export interface EllipsoidClaim extends AnyClaim {
  readonly shape: 'ellipsoid';
  /** No input leaves `lower`..`upper` in the set. */
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  readonly body: { readonly weights: readonly number[]; readonly correlation?: Correlation };
  readonly growth: Growth;
}

/** The corners of the polygon that stands for a section. It lies inside, and lacks 0.07% of the area. */
const SECTION_POINTS = 96;
/** A variance below this share of what it was before inputs were held is rounding. */
const EXHAUSTED = 1e-10;

const covarianceOf = remembered(({ body }: EllipsoidClaim) => new Covariance(body.weights, body.correlation));

export const ELLIPSOID: Shape<EllipsoidClaim> = {
  independent: false,
  isLine: false,
  read({ scale, axes }, { inputs, study }) {
    if (!(scale >= 0)) throw new InputError('an ellipsoid needs a "scale" of 0 or more');
    requireInputs('ellipsoid', axes, inputs);
    const weights = axes.map(({ weight }) => Math.abs(weight));
    const growth = studyCaps(inputs);
    const lower = weights.map((weight, i) => Math.max(0 - scale * weight, growth.min[i]));
    const upper = weights.map((weight, i) => Math.min(scale * weight, growth.max[i]));
    return { shape: 'ellipsoid', scale, lower, upper, body: { weights, correlation: study.correlation }, growth };
  },
  contains: (claim, u) =>
    radius(
      claim,
      u.map((value, i) => value - claim.growth.anchor[i]),
    ) >=
    1 - 1e-9,
  sampler(claim, random) {
    const { weights } = claim.body;
    return (sample, u) => {
      drawHeading(random, claim, u);
      const gradient = u.map((value, i) => (weights[i] > 0 ? value / weights[i] : 0));
      const inside = sample % 3 === 2;
      const share = inside ? Math.cbrt(random.uniform()) : 1;
      farthest(claim, gradient, claim.scale).forEach((value, i) => (u[i] = claim.growth.anchor[i] + share * value));
      return inside ? 'inside' : 'face';
    };
  },
  growth: ({ growth }) => growth,
  directions: () => undefined,
  corner(claim, gradient) {
    const scale = claim.scale || 1;
    return farthest(claim, gradient, scale).map((value) => value / scale);
  },
  radius,
  section,
  extent: ({ lower, upper }, i) => [lower[i], upper[i]],
  words: {
    secure: (_, scale) => `the ellipsoid is secure up to a radius of ${scale}`,
    ranges: 'ellipsoid’s extent in each input (not a secure box)',
    extents: 'The ellipsoid lies within these ranges. They are not a secure box.',
    caution: 'The ellipsoid lies within these ranges, which are not a secure box',
  },
};

function radius(claim: EllipsoidClaim, direction: Float64Array): number {
  const { scale, lower, upper, growth } = claim;
  const size = Math.sqrt(dot(direction, covarianceOf(claim).solve(direction)));
  return direction.reduce(
    (least, rate, i) =>
      rate === 0 ? least : Math.min(least, ((rate > 0 ? upper[i] : lower[i]) - growth.anchor[i]) / rate),
    size > 0 ? scale / size : Infinity,
  );
}

/**
 * The point where g·u is largest: scale·Σg/√(gᵀΣg). An input that meets its cap on the way out is held there, and the
 * others go on by their covariance given that input. With both caps and a correlation, a better point may exist.
 */
function farthest(claim: EllipsoidClaim, gradient: Float64Array, scale: number): Float64Array {
  const covariance = covarianceOf(claim);
  const { min, max } = claim.growth;
  const u = new Float64Array(gradient.length);
  const velocity = covariance.times(gradient);
  const least = EXHAUSTED * gradient.reduce((sum, slope, i) => sum + (slope * covariance.deviations[i]) ** 2, 0);
  const held = new Map<number, Float64Array>();
  // uᵀΣ⁻¹u grows by the variance that is left of g·u, times the growth of time².
  for (let time = 0, room = scale ** 2, variance; (variance = dot(gradient, velocity)) > least;) {
    let step = Math.sqrt(time ** 2 + Math.max(room, 0) / variance) - time;
    let capped = -1;
    velocity.forEach((rate, i) => {
      const toCap = rate === 0 ? Infinity : Math.max(((rate > 0 ? max[i] : min[i]) - u[i]) / rate, 0);
      if (toCap < step) {
        step = toCap;
        capped = i;
      }
    });
    velocity.forEach((rate, i) => (u[i] += step * rate));
    if (capped < 0) break;
    room -= variance * step * (2 * time + step);
    time += step;
    const column = columnGiven(covariance, capped, held);
    const share = column ? velocity[capped] / column[capped] : 0;
    column?.forEach((entry, i) => (velocity[i] -= share * entry));
    if (column) held.set(capped, column);
    velocity[capped] = 0;
  }
  return u.map((value, i) => Math.min(Math.max(value, min[i]), max[i]));
}

/** The covariance of every input with one, given the held inputs. Undefined if those already fix it. */
function columnGiven(covariance: Covariance, input: number, held: Map<number, Float64Array>): Float64Array | undefined {
  const unit = new Float64Array(covariance.deviations.length);
  unit[input] = 1;
  const column = covariance.times(unit);
  const whole = column[input];
  for (const [other, earlier] of held) {
    const share = column[other] / earlier[other];
    if (share !== 0) for (let i = 0; i < column.length; i++) column[i] -= share * earlier[i];
    column[other] = 0;
  }
  return column[input] > EXHAUSTED * whole ? column : undefined;
}

/** With P the plane's part of Σ⁻¹, the section is P₁₁·(x + y·P₁₂/P₁₁)² + (P₂₂ - P₁₂²/P₁₁)·y² ≤ scale². */
function section(claim: EllipsoidClaim, [x, y]: Axes): PlanePoint[] {
  const { scale, growth, lower } = claim;
  const [ofX, ofY] = [x, y].map((axis) => covarianceOf(claim).solve(Float64Array.from(lower, (_, i) => +(i === axis))));
  const shear = ofX[x] > 0 ? ofX[y] / ofX[x] : 0;
  const [width, height] = [ofX[x], ofY[y] - shear * ofX[y]].map((entry) => (entry > 0 ? scale / Math.sqrt(entry) : 0));
  if (width === 0 && height === 0) return [ORIGIN];
  const ellipse = Array.from({ length: SECTION_POINTS }, (_, n): PlanePoint => {
    const [cos, sin] = unitVector((360 * n) / SECTION_POINTS);
    return [growth.anchor[x] + width * cos - shear * height * sin, growth.anchor[y] + height * sin];
  });
  return clip(clip(ellipse, [1, 0], growth.min[x], growth.max[x]), [0, 1], growth.min[y], growth.max[y]);
}
