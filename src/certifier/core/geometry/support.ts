// A convex set that is known only by how far each linear function goes in it, as another method's set is.
import type { Bounds, Ellipsoid, Inequalities } from '../../../certificate/external.js';
import { Simplex } from '../../../linalg/simplex.js';
import { dot } from '../dense.js';
import type { Intervals } from '../system.js';
import type { Family } from './family.js';
import { Polygon } from './polygon.js';
import type { ConvexSet, LinearMap } from './region.js';
import { area, clip, convexHull, simplify, turn, type Vertex } from './vertices.js';

/** An upper bound on c·u over the set, and a point at or near which that is reached. */
export type Support = (c: Float64Array) => { readonly value: number; readonly point: Float64Array };

/** What is put around a set is this much larger, as a share of its width, so that rounding cannot hide that it is inside. */
const ROOM = 1e-6;

export function ellipsoidSupport({ centre, matrix }: Ellipsoid): Support {
  const rows = matrix.map((row) => Float64Array.from(row));
  return (c) => {
    const stretched = c.map((_, i) => dot(rows[i], c));
    // The second term is more than the checker allows for the rounding of the matrix.
    const radius = Math.sqrt(dot(c, stretched) + 1e-8 * c.reduce((sum, slope, i) => sum + slope ** 2 * rows[i][i], 0));
    const point = stretched.map((value, i) => centre[i] + value / (radius || 1));
    return { value: radius + c.reduce((sum, slope, i) => sum + slope * centre[i], 0), point };
  };
}

/** A search asks for the same directions again and again, and each takes a linear program. */
export function polytopeSupport(rows: Inequalities, ranges: readonly Bounds[], deadline: number): Support {
  const simplex = new Simplex(rows, ranges);
  const known = new Map<number, ReturnType<Support>>();
  const mixer = Float64Array.from(ranges, (_, i) => Math.sin(i + 1));
  return (c) => {
    const key = dot(mixer, c);
    const { value, point } = known.get(key) ?? simplex.maximise(c, deadline);
    known.set(key, { value, point });
    return { value, point };
  };
}

export function rangesAround(support: Support, dimension: number): Bounds[] {
  const axis = (i: number, sign: number): Float64Array => new Float64Array(dimension).fill(sign, i, i + 1);
  const exact = Array.from({ length: dimension }, (_, i) => ({
    lower: -support(axis(i, -1)).value,
    upper: support(axis(i, 1)).value,
  }));
  const largest = exact.reduce((most, { lower, upper }) => Math.max(most, -lower, upper), 1e-6);
  return exact.map(({ lower, upper }) => {
    const room = ROOM * Math.max(upper - lower, largest / 100);
    return { lower: lower - room, upper: upper + room };
  });
}

/** The convex hull of zero and a set, times a scale. */
class ScaledHull implements ConvexSet {
  readonly dimension: number;

  constructor(
    private readonly unscaled: Support,
    private readonly box: Intervals,
    private readonly scale: number,
  ) {
    this.dimension = box.lower.length;
  }

  support(c: Float64Array): number {
    return this.scale * (1 + ROOM) * Math.max(this.unscaled(c).value, 0);
  }

  extremePoint(c: Float64Array): Float64Array {
    const { value, point } = this.unscaled(c);
    return point.map((u) => (value > 0 ? this.scale * u : 0));
  }

  ranges(): Intervals {
    const { box, scale } = this;
    return { lower: box.lower.map((u) => scale * Math.min(u, 0)), upper: box.upper.map((u) => scale * Math.max(u, 0)) };
  }

  rowRanges(B: LinearMap, about: Float64Array, out: Intervals): void {
    B.times(about, out.upper).forEach((atAbout, row) => {
      const c = B.row(row);
      out.lower[row] = -this.support(c.map((slope) => -slope)) - atAbout;
      out.upper[row] = this.support(c) - atAbout;
    });
  }

  /** The corners of the ranges lie far outside a set of many inputs. */
  middle(): Float64Array {
    const { lower, upper } = this.ranges();
    return lower.map((low, i) => (low + upper[i]) / 2 / Math.sqrt(this.dimension));
  }
}

export function hullFamily(support: Support, box: Intervals): Family<ConvexSet> {
  return {
    anchor: new Float64Array(box.lower.length),
    maxScale: 1,
    at: (scale) => new ScaledHull(support, box, scale),
  };
}

/** For two inputs: the polygon around zero and the set that has a side along each of these normals, times a scale. */
export function polygonFamilyAround(support: Support, box: Intervals, normals: readonly Vertex[]): Family<Polygon> {
  const [left, bottom] = box.lower;
  const [right, top] = box.upper;
  const frame: Vertex[] = [
    [left, bottom],
    [right, bottom],
    [right, top],
    [left, top],
  ];
  const widths = [right - left, top - bottom];
  const room = widths.map((width) => ROOM * Math.max(width, Math.max(...widths) / 100));
  const sides = normals.map((normal) => ({
    normal,
    offset: support(Float64Array.from(normal)).value + Math.abs(normal[0] * room[0]) + Math.abs(normal[1] * room[1]),
  }));
  const nearZero = frame.map(([x, y]): Vertex => [x === left ? -room[0] : room[0], y === top ? room[1] : -room[1]]);
  const hull = convexHull([...sides.reduce(clip, frame), ...nearZero]);
  // Rounding must not leave a corner that turns the wrong way.
  const vertices = simplify(hull, 1e-14 * area(hull), turn);
  return {
    anchor: new Float64Array(2),
    maxScale: 1,
    at: (scale) => new Polygon(vertices.map(([x, y]) => [scale * x, scale * y])),
  };
}
