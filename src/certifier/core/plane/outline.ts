import type { WorkOptions } from '../../../runtime/work.js';
import { area, turn, type Vertex } from '../geometry/vertices.js';
import { walk } from '../search/walk.js';
import type { InputAffineSystem, Intervals, Obstacle } from '../system.js';

/** Where a ray from the base point ends. */
interface OutlinePoint {
  readonly at: Vertex;
  readonly obstacle: Obstacle;
}

/** The outline is traced this far beyond the caps, as a share of the region's size, so that the base point is inside. */
const CAP_MARGIN = 0.03;
const EVEN_HALVINGS = 3;
const MOST_RAYS = 240;
/** A gap is left alone once the last ray beside it changed the area by less than this share. */
const AREA_TOLERANCE = 4e-5;
const RADIUS_TOLERANCE = 2e-4;

/** Follows the ray through `toward` until it is insecure or meets the frame. `toward` is also a guess at its end. */
function castRay(system: InputAffineSystem, frame: Intervals, toward: Vertex): OutlinePoint {
  const stretch = Math.min(
    ...toward.map((value, i) => (value === 0 ? Infinity : (value > 0 ? frame.upper : frame.lower)[i] / value)),
  );
  const target = Float64Array.from(toward, (value) => stretch * value);
  const { point, blocked } = walk(system, system.base, target, { first: 0.55 / stretch, tolerance: RADIUS_TOLERANCE });
  return { at: [point.input[0], point.input[1]], obstacle: blocked?.obstacle ?? 'none' };
}

/**
 * A numerical outline of the secure region around the base point, counter-clockwise from the ends of the four half-axes.
 * Each new ray passes through the middle of a chord, which finds the tips of thin regions whatever the inputs' units.
 */
export function traceOutline(
  system: InputAffineSystem,
  caps: Intervals,
  horizon: Float64Array,
  { onProgress }: WorkOptions,
): OutlinePoint[] {
  const open = { lower: horizon.map((value) => -value), upper: horizon };
  const [across, up] = horizon.map((value) => 1e-6 * value);
  const halfAxes: Vertex[] = [
    [across, 0],
    [0, up],
    [-across, 0],
    [0, -up],
  ];
  const ends = halfAxes.map((toward) => castRay(system, open, toward).at);
  const margin = (i: number): number =>
    CAP_MARGIN * (Math.min(caps.upper[i], ends[i][i]) - Math.max(caps.lower[i], ends[i + 2][i]));
  const frame = {
    lower: caps.lower.map((cap, i) => Math.max(cap - margin(i), open.lower[i])),
    upper: caps.upper.map((cap, i) => Math.min(cap + margin(i), open.upper[i])),
  };

  // `doubt` is the area that may be misjudged between a point and the next.
  const points = ends.map((toward) => ({ ...castRay(system, frame, toward), depth: 0, doubt: Infinity }));
  while (points.length < MOST_RAYS) {
    const worst = points.reduce((best, point, i) => (point.doubt > points[best].doubt ? i : best), 0);
    if (points[worst].doubt <= AREA_TOLERANCE * area(points.map(({ at }) => at))) break;
    const a = points[worst].at;
    const b = points[(worst + 1) % points.length].at;
    const found = castRay(system, frame, [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]);
    const depth = points[worst].depth + 1;
    const doubt = depth < EVEN_HALVINGS ? Infinity : Math.abs(turn(a, found.at, b)) / 2;
    points.splice(worst, 1, { ...points[worst], depth, doubt }, { ...found, depth, doubt });
    onProgress?.({ task: 'Outlining the secure region', done: points.length, total: MOST_RAYS });
  }
  return points;
}
