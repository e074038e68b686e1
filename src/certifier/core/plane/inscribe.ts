/*
 * A large convex polygon inside an outline that is star-shaped about the origin. It starts from the convex hull. Each
 * dent, a run of corners that turn right, is removed whole by the line of any one of its edges; those edges are chosen
 * in turn for the largest area. An edge of the outline that still reaches inside then cuts along its own line.
 */
import {
  area,
  clip,
  convexHull,
  edgesOf,
  excess,
  simplify,
  turn,
  type HalfPlane,
  type Vertex,
} from '../geometry/vertices.js';

/** Corners that enclose less than this share of the area are noise in the outline, or not worth a side. */
const NEGLIGIBLE = 2e-5;
const ROUNDS = 3;
const ORIGIN: Vertex = [0, 0];

/** Only the area within `counted` matters. The origin lies strictly inside the result. */
export function inscribe(points: readonly Vertex[], counted: readonly HalfPlane[]): Vertex[] {
  const worth = (polygon: readonly Vertex[]): number => area(counted.reduce(clip, polygon));
  const tolerance = 2 * NEGLIGIBLE * area(points);
  // The area lost by dropping a vertex. It may be dropped only if the origin stays well inside.
  const cost = (a: Vertex, vertex: Vertex, b: Vertex): number =>
    turn(a, b, ORIGIN) > 20 * Math.abs(turn(a, vertex, b)) ? Math.abs(turn(a, vertex, b)) : Infinity;
  const outline = simplify(points, tolerance, cost);
  const edges = edgesOf(outline);
  const hull = convexHull(outline);
  const dents = findDents(outline);

  const carve = (chosen: readonly number[]): Vertex[] => {
    let polygon = hull;
    const intrudes = (edge: number): boolean => crosses(polygon, outline[edge], outline[(edge + 1) % outline.length]);
    dents.forEach((dent, i) => {
      if (dent.some(intrudes)) polygon = clip(polygon, edges[chosen[i]]);
    });
    edges.forEach((plane, edge) => {
      if (polygon.some((vertex) => excess(plane, vertex) > 1e-9 * plane.offset) && intrudes(edge))
        polygon = clip(polygon, plane);
    });
    return polygon;
  };

  let chosen = dents.map((dent) => dent[dent.length >> 1]);
  let best = worth(carve(chosen));
  for (let round = 0, before = 0; round < ROUNDS && best > before; round++) {
    before = best;
    dents.forEach((dent, i) => {
      for (const edge of dent) {
        const value = worth(carve(chosen.with(i, edge)));
        if (value > best) {
          best = value;
          chosen = chosen.with(i, edge);
        }
      }
    });
  }
  const polygon = carve(chosen);
  return simplify(polygon, 10 * NEGLIGIBLE * area(polygon), cost);
}

/** The edges of each dent, the dents with the most edges first. Edge i runs from corner i to the next. */
function findDents(outline: readonly Vertex[]): number[][] {
  const { length } = outline;
  const reflex = outline.map(
    (vertex, i) => turn(outline[(i + length - 1) % length], vertex, outline[(i + 1) % length]) < 0,
  );
  const dents: number[][] = [];
  reflex.forEach((_, first) => {
    if (reflex[first] || !reflex[(first + 1) % length]) return;
    const dent = [first];
    for (let i = (first + 1) % length; reflex[i]; i = (i + 1) % length) dent.push(i);
    dents.push(dent);
  });
  return dents.sort((a, b) => b.length - a.length);
}

/** Whether the segment passes through the inside of a convex polygon around the origin. */
function crosses(polygon: readonly Vertex[], a: Vertex, b: Vertex): boolean {
  const shortest = 1e-9 * area(polygon);
  let enter = 0;
  let leave = 1;
  for (const plane of edgesOf(polygon)) {
    // A side no longer than a rounding error has no reliable direction.
    if (!(plane.offset > shortest)) continue;
    const from = excess(plane, a) + 1e-7 * plane.offset;
    const to = excess(plane, b) + 1e-7 * plane.offset;
    if (from > 0 && to > 0) return false;
    if (from > 0) enter = Math.max(enter, from / (from - to));
    if (to > 0) leave = Math.min(leave, from / (from - to));
  }
  return enter < leave;
}
