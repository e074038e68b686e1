// A convex polygon over two inputs, clipped exactly, in integers. The triple (x, y, w) with w > 0 is the point
// (x/w, y/w), and (a, b, c) is the half-plane ax + by + cw ≥ 0. A cross product joins two points, or meets two lines.
import type { Cut } from '../../certificate/certificate.js';
import type { ClaimedSet, Position } from '../kernel/claimed-set.js';
import { real, sum, within, type Interval } from '../kernel/interval.js';
import { demand } from '../kernel/refusal.js';
import { aboutCentre, hullExtent, OFF_CENTRE } from './ranges.js';

export function polygonSet(vertices: readonly (readonly number[])[]): ClaimedSet {
  const ring = convexRing(vertices);
  return {
    extentOf: (cuts, centre) => hullExtent(encloseVertices(cuts.reduce(clip, ring)).map((u) => aboutCentre(u, centre))),
    pointWithin(cuts): Position | undefined {
      const corners = encloseVertices(cuts.reduce(clip, ring));
      if (corners.length === 0) return undefined;
      const weights = corners.map((_, k) => k + OFF_CENTRE);
      return [0, 1].map((axis) => sum(corners.map((corner, k) => corner[axis].times(weights[k]))).over(sum(weights)));
    },
    positionOf: (u) => (ring.every(({ edge }) => dot(edge, asIntegers([...u, 1])) >= 0n) ? u.map(real) : undefined),
  };
}

type Triple = readonly bigint[];

/** The vertices in order, each with the line through it and the next. */
export type Ring = readonly { readonly point: Triple; readonly edge: Triple }[];

const dot = (a: Triple, b: Triple): bigint => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = ([a, b, c]: Triple, [x, y, z]: Triple): Triple => [b * z - c * y, c * x - a * z, a * y - b * x];
const negated = (triple: Triple): Triple => triple.map((x) => -x);

/** Finite numbers, times a power of two that makes them all whole. */
export function asIntegers(values: readonly number[]): Triple {
  const scaled = values.map((x) => {
    let doublings = 0n;
    for (; x % 1; x *= 2) doublings++;
    return { digits: BigInt(x), doublings };
  });
  const most = scaled.reduce((a, { doublings }) => (doublings > a ? doublings : a), 0n);
  return scaled.map(({ digits, doublings }) => digits << (most - doublings));
}

/** Convex means that no vertex is right of any edge. A ring that winds twice meets that too, but repeats a vertex. */
export function convexRing(vertices: readonly (readonly number[])[]): Ring {
  const points = vertices.map(([x, y]) => asIntegers([x, y, 1]));
  const ring = points.map((point, i) => ({ point, edge: cross(point, points[(i + 1) % points.length]) }));
  demand(new Set(vertices.map(String)).size === vertices.length, 'the polygon repeats a vertex');
  const convex = ring.every(({ edge }) => points.every((point) => dot(edge, point) >= 0n));
  demand(convex, 'the polygon is not convex and counter-clockwise');
  const hasArea = points.some((point) => dot(ring[0].edge, point) > 0n);
  demand(hasArea, 'the polygon has no area');
  return ring;
}

/** Sutherland-Hodgman. New vertices come from two given lines, so the integers do not grow with each cut. */
export function clip(ring: Ring, { normal, at, side }: Cut): Ring {
  demand(typeof normal !== 'number' && normal.length === 2, 'a cut of a polygon needs a normal of two numbers');
  const above = asIntegers([...normal, -at]);
  const line = side === 'above' ? above : negated(above);
  const inside = ring.map(({ point }) => dot(line, point) >= 0n);
  return ring.flatMap((vertex, i) => {
    if (inside[i] === inside[(i + 1) % ring.length]) return inside[i] ? [vertex] : [];
    const crossing = cross(vertex.edge, line);
    const point = crossing[2] > 0n ? crossing : negated(crossing);
    return inside[i] ? [vertex, { point, edge: line }] : [{ point, edge: vertex.edge }];
  });
}

export function encloseVertices(ring: Ring): Interval[][] {
  // To 200 binary places. The division is off by less than 1, and Number by one rounding, which `times` covers.
  const quotient = (x: bigint, w: bigint): Interval => real(Number((x << 200n) / w)).times(1);
  const unit = Number(1n << 200n);
  return ring.map(({ point: [x, y, w] }) => [x, y].map((value) => within(1).plus(quotient(value, w)).over(unit)));
}
