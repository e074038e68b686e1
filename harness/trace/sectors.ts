import { serveTasks } from '../../src/runtime/scheduler.js';
import type { State } from '../../src/solver/state.js';
import type { Problem } from '../../src/study/problem.js';
import { type Axes, distanceToLine, unitVector } from '../claim/plane.js';
import { Rays } from '../probe/ray.js';
import type { BoundaryPoint } from './types.js';

/** Where to trace. */
export interface Plane {
  readonly problem: Problem;
  readonly axes: Axes;
  /** A secure deviation, 0 on both axes, and the solution there. */
  readonly origin: Float64Array;
  readonly start: State;
  /** Angles that must get a ray, in degrees. */
  readonly required: readonly number[];
  /** No ray gives up before this radius. */
  readonly leastRadius: number;
}

/** The circle of rays is cut into sectors. Each is refined on its own, so threads can share them out. */
export const SECTORS = 24;
const SECTOR = 360 / SECTORS;
/** In degrees. Rays keep to this grid, so that traces can be compared angle by angle, unless the region is thin. */
const GRID = 0.5;
/** A region is thin where the radius changes by this factor over two steps of the grid. */
const THIN = 1.35;
const FIRST_SPACING = 5;
const NARROWEST = 1e-6;
/** How far the boundary may stray from the line between two neighbouring points, as a share of the radius. */
const TOLERANCE = 4e-4;
const MOST_RAYS_PER_SECTOR = 500;

/** Each task gives a sector's boundary, from its first angle up to but not including its last. */
export function prepareSectors(plane: Plane): (sector: number) => BoundaryPoint[] {
  const { problem, axes, origin, start, required, leastRadius } = plane;
  const rays = new Rays(problem);
  const direction = new Float64Array(origin.length);
  const sameUnits = problem.inputs[axes[0]].unit === problem.inputs[axes[1]].unit;

  const cast = (degrees: number): BoundaryPoint => {
    const [x, y] = unitVector(degrees);
    direction[axes[0]] = x;
    direction[axes[1]] = y;
    const end = rays.follow(origin, start, direction, Math.max(rays.searchLength(direction), leastRadius), true);
    return { degrees, radius: end.t, point: [end.t * x, end.t * y], ...rays.monitor.nameStop(end) };
  };

  return (sector) => {
    const first = sector * SECTOR;
    const last = (sector + 1) * SECTOR;
    const even = Array.from({ length: SECTOR / FIRST_SPACING + 1 }, (_, n) => first + n * FIRST_SPACING);
    const angles = new Set([...even, ...required.filter((degrees) => degrees > first && degrees < last)]);
    const points = [...angles].sort((a, b) => a - b).map(cast);
    const gaps = points.slice(1).map((b, n) => ({ a: points[n], b, thin: isThin(points[n], b) }));
    // The list grows while it is read, so that wide gaps are split before narrow ones.
    for (const { a, b, thin } of gaps) {
      const degrees = splitAngle(a, b, thin);
      if (degrees === undefined || points.length >= MOST_RAYS_PER_SECTOR) continue;
      const middle = cast(degrees);
      points.push(middle);
      if (!strays(a, middle, b, sameUnits)) continue;
      const stillThin = degrees % GRID !== 0 || isThin(a, middle, b);
      gaps.push({ a, b: middle, thin: stillThin }, { a: middle, b, thin: stillThin });
    }
    return points.filter(({ degrees }) => degrees < last).sort((a, b) => a.degrees - b.degrees);
  };
}

function isThin(...points: BoundaryPoint[]): boolean {
  const radii = points.map(({ radius }) => radius);
  const grids = (points[points.length - 1].degrees - points[0].degrees) / GRID;
  return Math.max(...radii) > THIN ** Math.max(grids / 2, 1) * Math.min(...radii);
}

/** Where to cast a ray between two points, if anywhere. */
function splitAngle(a: BoundaryPoint, b: BoundaryPoint, thin: boolean): number | undefined {
  const open = [a, b].filter(({ limit }) => limit === 'none').length;
  if (open === 2) return undefined;
  const middle = (a.degrees + b.degrees) / 2;
  const round = Math.round(middle / GRID) * GRID;
  if (round > a.degrees && round < b.degrees) return round;
  return thin && open === 0 && b.degrees - a.degrees > NARROWEST ? middle : undefined;
}

/** Whether `middle` is too far from where its neighbours would put it. */
function strays(a: BoundaryPoint, middle: BoundaryPoint, b: BoundaryPoint, sameUnits: boolean): boolean {
  const width = b.degrees - a.degrees;
  const share = (middle.degrees - a.degrees) / width;
  const differs = (radius: number): boolean =>
    Math.abs(radius - middle.radius) > 4 * share * (1 - share) * TOLERANCE * middle.radius;
  if (differs(distanceToLine(unitVector(middle.degrees), a.point, b.point))) return true;
  if (width <= GRID) return false;
  // A gap wider than the grid is also split where the limit changes, or where the radius is not linear in the angle.
  return (
    a.limit !== middle.limit ||
    b.limit !== middle.limit ||
    (sameUnits && differs(a.radius + share * (b.radius - a.radius)))
  );
}

export default serveTasks(prepareSectors);
