import type { WorkOptions } from '../../runtime/work.js';
import { area, turn, type Vertex } from '../geometry/vertices.js';
import { walk, type Walkable } from '../search/walk.js';
import type { Intervals, Obstacle, SolvedPoint } from '../system.js';

/** Where a ray from the base point ends. */
export interface OutlinePoint {
  readonly at: Vertex;
  readonly obstacle: Obstacle;
}

const EVEN_HALVINGS = 3;
const MOST_RAYS = 240;
/** A gap is left alone once the last ray beside it changed the area by less than this share. */
const AREA_TOLERANCE = 4e-5;
const RADIUS_TOLERANCE = 2e-4;

/** Follows the ray through `toward` until it is insecure or meets the frame. `toward` is also a guess at its end. */
export function castRay<P extends SolvedPoint>(
  system: Walkable<P>,
  base: P,
  frame: Intervals,
  toward: Vertex,
): OutlinePoint {
  const stretch = Math.min(
    ...toward.map((value, i) => (value === 0 ? Infinity : (value > 0 ? frame.upper : frame.lower)[i] / value)),
  );
  const target = Float64Array.from(toward, (value) => stretch * value);
  const { point, blocked } = walk(system, base, target, { first: 0.55 / stretch, tolerance: RADIUS_TOLERANCE });
  return { at: [point.input[0], point.input[1]], obstacle: blocked?.obstacle ?? 'none' };
}

/**
 * A numerical outline of the secure region around the base point, counter-clockwise from the ends of the four half-axes.
 * Each new ray passes through the middle of a chord, which finds the tips of thin regions whatever the inputs' units.
 */
export function traceOutline<P extends SolvedPoint>(
  system: Walkable<P>,
  base: P,
  frame: Intervals,
  axes: readonly Vertex[],
  { onProgress }: WorkOptions,
): OutlinePoint[] {
  // `doubt` is the area that may be misjudged between a point and the next.
  const points = axes.map((toward) => ({ ...castRay(system, base, frame, toward), depth: 0, doubt: Infinity }));
  while (points.length < MOST_RAYS) {
    const worst = points.reduce((best, point, i) => (point.doubt > points[best].doubt ? i : best), 0);
    if (points[worst].doubt <= AREA_TOLERANCE * area(points.map(({ at }) => at))) break;
    const [a, b] = [points[worst].at, points[(worst + 1) % points.length].at];
    const found = castRay(system, base, frame, [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]);
    const depth = points[worst].depth + 1;
    const doubt = depth < EVEN_HALVINGS ? Infinity : Math.abs(turn(a, found.at, b)) / 2;
    points.splice(worst, 1, { ...points[worst], depth, doubt }, { ...found, depth, doubt });
    onProgress?.({ task: 'Outlining the secure region', done: points.length, total: MOST_RAYS });
  }
  return points;
}
