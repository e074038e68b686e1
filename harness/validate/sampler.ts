import { edgesOf, signedArea } from '../claim/geometry.js';
import type { BoxClaim, Claim, PolygonClaim, SegmentClaim } from '../claim/types.js';
import { Random } from './random.js';
import type { Source } from './types.js';

/** Writes the 0-based sample into `u`, without allocating, and says where in the claim it lies. */
export type Sampler = (sample: number, u: Float64Array) => Source;

/** Up to this many moving inputs, the corners are taken in turn and not at random. */
const LISTED_CORNERS = 8;

/**
 * Samples take turns: a corner, a face, the inside. Once every corner has had its turn, faces get the corners' share.
 */
export function samplerOf(claim: Claim, seed: number): Sampler {
  const random = new Random(seed, 1);
  const draw =
    claim.shape === 'box'
      ? boxSampler(claim, random)
      : claim.shape === 'segment'
        ? segmentSampler(claim, random)
        : polygonSampler(claim, random);
  return (sample, u) => {
    random.restart(sample);
    return draw(sample, u);
  };
}

/** Independent normal deviations, wherever they fall. */
export function normalSampler(sigmas: readonly number[], seed: number): Sampler {
  const random = new Random(seed, 2);
  return (sample, u) => {
    random.restart(sample);
    for (let i = 0; i < u.length; i++) u[i] = sigmas[i] * random.normal();
    return 'normal';
  };
}

export function isInBox({ lower, upper }: BoxClaim, u: Float64Array): boolean {
  for (let i = 0; i < u.length; i++) if (u[i] < lower[i] || u[i] > upper[i]) return false;
  return true;
}

function sourceOf(sample: number, corners: number): Source {
  if (sample % 3 === 2) return 'inside';
  return sample % 3 === 0 && sample / 3 < corners ? 'corner' : 'face';
}

function boxSampler({ lower, upper }: BoxClaim, random: Random): Sampler {
  const moving = [...lower.keys()].filter((i) => lower[i] < upper[i]);
  const listed = moving.length <= LISTED_CORNERS;
  const corners = listed ? 2 ** moving.length : Infinity;
  return (sample, u) => {
    // The faces of a one-input box are its corners.
    const turn = sourceOf(sample, corners);
    const source = turn === 'face' && moving.length < 2 ? 'inside' : turn;
    // With even odds, many inputs would nearly always cancel. A bias per sample also reaches "nearly all up".
    const upward = random.uniform();
    const pinned = source === 'corner' ? 1 : source === 'face' ? random.uniform() : 0;
    const face = source === 'face' ? random.below(moving.length) : -1;
    u.set(lower);
    for (let n = 0; n < moving.length; n++) {
      const i = moving[n];
      // One input of a face is always at a bound, and the next never is.
      const free = face >= 0 && n === (face + 1) % moving.length;
      if (n !== face && (free || random.uniform() > pinned)) u[i] += random.uniform() * (upper[i] - lower[i]);
      else if (source === 'corner' && listed ? ((sample / 3) >> n) & 1 : random.uniform() < upward) u[i] = upper[i];
    }
    return source;
  };
}

function segmentSampler({ scale, direction }: SegmentClaim, random: Random): Sampler {
  return (sample, u) => {
    const t = sample === 0 ? scale : scale * random.uniform();
    for (let i = 0; i < u.length; i++) u[i] = t * direction[i];
    return sample === 0 ? 'corner' : 'inside';
  };
}

function polygonSampler({ axes, vertices }: PolygonClaim, random: Random): Sampler {
  // A fan of triangles from the first vertex, one for each edge.
  let area = 0;
  const areaUpTo = edgesOf(vertices).map(([a, b]) => (area += signedArea([vertices[0], a, b])));
  return (sample, u) => {
    const source = sourceOf(sample, vertices.length);
    let edge = source === 'corner' ? sample / 3 : source === 'face' ? random.below(vertices.length) : 0;
    if (source === 'inside') for (const pick = area * random.uniform(); areaUpTo[edge] < pick;) edge++;
    const along = source === 'corner' ? 0 : random.uniform();
    const inward = source === 'inside' ? 1 - Math.sqrt(random.uniform()) : 0;
    u.fill(0);
    for (let axis = 0; axis < 2; axis++) {
      const start = vertices[edge][axis];
      const onEdge = start + along * (vertices[(edge + 1) % vertices.length][axis] - start);
      u[axes[axis]] = onEdge + inward * (vertices[0][axis] - onEdge);
    }
    return source;
  };
}
