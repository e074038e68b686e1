import type { WorkOptions } from '../../../runtime/work.js';
import { cubeFamily, type Family } from '../geometry/family.js';
import { Polygon } from '../geometry/polygon.js';
import { area, centroid, clip, edgesOf, simplify, turn, type HalfPlane, type Vertex } from '../geometry/vertices.js';
import { proveFamily } from '../search/prove.js';
import { GOAL, type Budget } from '../search/refine.js';
import type { Proved } from '../search/result.js';
import type { InputAffineSystem, Intervals, SolvedPoint } from '../system.js';
import { inscribe } from './inscribe.js';
import { traceOutline } from './outline.js';

export interface ProvedPolygon<P extends SolvedPoint> extends Proved<P> {
  readonly vertices: readonly Vertex[];
  /** The share of the area aimed at that was not proved. */
  readonly gap: number;
  /** The inputs along which a ray met nothing before the horizon. */
  readonly unlimited: number[];
}

/** A side recedes at most this many times as fast as plain shrinking would move it. */
const FASTEST_RETREAT = 10;

/** The inputs' caps, where the search ends without them, and the proportions of a cube. */
export interface InputPlane {
  readonly caps: Intervals;
  readonly horizon: Float64Array;
  readonly weights: Float64Array;
}

/**
 * A large convex polygon over two inputs. Its target comes from a numerical outline, which is trusted for nothing:
 * refinement then proves as much of that target as it can.
 */
export async function provePolygon<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  { caps, horizon, weights }: InputPlane,
  options: WorkOptions & { readonly refine: Budget },
): Promise<ProvedPolygon<P>> {
  const outline = traceOutline(system, caps, horizon, options);
  const points = outline.map(({ at }) => at);
  const family = polygonFamily(inscribe(points, planesOf(caps)), caps);
  const found = await proveFamily(system, family, { ...options, touches: 1 });
  const outlined = { ...found, vertices: family.at(found.scale).vertices };
  const complete = found.scale >= GOAL;
  // A small part of a huge target can be less than a plain cube.
  let proved = outlined;
  if (!complete) {
    const cubes = cubeFamily(weights, caps, horizon);
    const cube = await proveFamily(system, cubes, { ...options, refine: undefined });
    const vertices = cornersOf(cubes.at(cube.scale));
    if (area(vertices) > area(outlined.vertices)) proved = { ...cube, vertices };
  }

  const allowed = outline.filter(({ at }) => at.every((value, i) => value >= caps.lower[i] && value <= caps.upper[i]));
  const [nearest] = allowed
    .filter(({ obstacle }) => obstacle !== 'none')
    .sort((a, b) => Math.hypot(...a.at) - Math.hypot(...b.at));
  return {
    ...proved,
    obstacle: complete ? (nearest?.obstacle ?? 'none') : proved.obstacle,
    // Refinement says 'gap' if it met an insecure point inside the outline, but the polygon then fell short of its aim.
    stop: complete ? 'gap' : found.stop === 'gap' ? 'stalled' : found.stop,
    gap: Math.max(0, 1 - area(proved.vertices) / area(family.at(1).vertices)),
    unlimited: [0, 1].filter((i) => complete && allowed.some(({ at }) => Math.abs(at[i]) >= 0.999 * horizon[i])),
  };
}

function cornersOf({ lower, upper }: Intervals): Vertex[] {
  const corner = (x: Float64Array, y: Float64Array): Vertex => [x[0], y[1]];
  return [corner(lower, lower), corner(upper, lower), corner(upper, upper), corner(lower, upper)];
}

function planesOf({ lower, upper }: Intervals): HalfPlane[] {
  const planes: HalfPlane[] = [
    { normal: [1, 0], offset: upper[0] },
    { normal: [0, 1], offset: upper[1] },
    { normal: [-1, 0], offset: -lower[0] },
    { normal: [0, -1], offset: -lower[1] },
  ];
  return planes.filter(({ offset }) => offset < Infinity);
}

/**
 * The target, shrunk toward the origin and cut by the caps. A side near the origin would hardly move that way, and would
 * need very small cells, so near scale 1 it recedes as if toward the centroid, for as long as the origin stays inside.
 */
function polygonFamily(target: readonly Vertex[], caps: Intervals): Family<Polygon> {
  const [x, y] = centroid(planesOf(caps).reduce(clip, target));
  const sides = edgesOf(target).map((side) => ({ ...side, behind: -(side.normal[0] * x + side.normal[1] * y) }));
  const near = sides.filter(({ behind }) => behind > 0);
  return {
    anchor: new Float64Array(2),
    maxScale: 1,
    at(scale) {
      const moved = near.map(({ normal, offset, behind }) => ({
        normal,
        offset: scale * Math.max(offset - (1 - scale) * Math.min(behind, FASTEST_RETREAT * offset), offset / 4),
      }));
      const shrunk = target.map(([u, v]): Vertex => [scale * u, scale * v]);
      const cut = [...moved, ...planesOf(caps)].reduce(clip, shrunk);
      // A side along a cap of 0 must pass through the base point exactly.
      const clamp = (value: number, i: number): number => {
        const noise = 1e-12 * Math.max(...shrunk.map((vertex) => Math.abs(vertex[i])));
        if (value < caps.lower[i] + noise) return caps.lower[i] + 0;
        return (value > caps.upper[i] - noise ? caps.upper[i] : value) + 0;
      };
      const vertices = cut.map(([u, v]): Vertex => [clamp(u, 0), clamp(v, 1)]);
      // Rounding must not leave a corner that turns the wrong way.
      return new Polygon(simplify(vertices, 1e-10 * area(vertices), turn));
    },
  };
}
