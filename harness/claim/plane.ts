/** Two 0-based inputs, and a point in their plane. */
export type Axes = readonly [number, number];
export type PlanePoint = readonly [number, number];

/** The least and the most along each axis, which may be infinite. */
export type Window = readonly [x: readonly [number, number], y: readonly [number, number]];

export const ORIGIN: PlanePoint = [0, 0];
const EDGE_POINTS = 128;

const cross = (a: PlanePoint, b: PlanePoint): number => a[0] * b[1] - a[1] * b[0];
const minus = (a: PlanePoint, b: PlanePoint): PlanePoint => [a[0] - b[0], a[1] - b[1]];

export function between(from: PlanePoint, to: PlanePoint, share: number): PlanePoint {
  return [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])];
}

/** Counter-clockwise, from its lower left and upper right corners. */
export function rectangle(low: PlanePoint, high: PlanePoint): PlanePoint[] {
  return [low, [high[0], low[1]], high, [low[0], high[1]]];
}

/** Each vertex with the one after it. */
export function edgesOf(vertices: readonly PlanePoint[]): [PlanePoint, PlanePoint][] {
  return vertices.map((vertex, i) => [vertex, vertices[(i + 1) % vertices.length]]);
}

/** The vertices and points between them: `EDGE_POINTS` or more in all. */
export function aroundEdge(vertices: readonly PlanePoint[]): PlanePoint[] {
  const pieces = Math.max(2, Math.ceil(EDGE_POINTS / vertices.length));
  return edgesOf(vertices).flatMap(([a, b]) => Array.from({ length: pieces }, (_, n) => between(a, b, n / pieces)));
}

/** The part of a convex outline in which lower ≤ normal·point ≤ upper. */
export function clip(outline: PlanePoint[], [a, b]: PlanePoint, lower: number, upper: number): PlanePoint[] {
  const keep = (vertices: PlanePoint[], room: (point: PlanePoint) => number): PlanePoint[] =>
    vertices.every((vertex) => room(vertex) >= 0)
      ? vertices
      : edgesOf(vertices).flatMap(([from, to]) => {
          const here = room(from);
          const there = room(to);
          const crossing = here * there < 0 ? [between(from, to, here / (here - there))] : [];
          return here >= 0 ? [from, ...crossing] : crossing;
        });
  const belowUpper = keep(outline, ([x, y]) => upper - (a * x + b * y));
  return keep(belowUpper, ([x, y]) => a * x + b * y - lower);
}

/** The part of an outline in a window. If a concave one falls into pieces, edges along the window join them. */
export function clipTo(outline: readonly PlanePoint[], [x, y]: Window): PlanePoint[] {
  return clip(clip([...outline], [1, 0], ...x), [0, 1], ...y);
}

export function isWithin(point: PlanePoint, window: Window): boolean {
  return window.every(([low, high], axis) => point[axis] >= low && point[axis] <= high);
}

/** Positive for counter-clockwise vertices. */
export function signedArea(vertices: readonly PlanePoint[]): number {
  return edgesOf(vertices).reduce((sum, [a, b]) => sum + cross(minus(a, vertices[0]), minus(b, vertices[0])), 0) / 2;
}

/** Whether a counter-clockwise polygon has `point` on the inner side of every edge, rounding aside. */
export function encloses(vertices: readonly PlanePoint[], point: PlanePoint): boolean {
  const slack = 1e-9 * signedArea(vertices);
  return edgesOf(vertices).every(([a, b]) => cross(minus(b, a), minus(point, a)) >= -slack);
}

/** From 0 up to but not including 360. */
export function degreesOf([x, y]: PlanePoint): number {
  const degrees = (Math.atan2(y, x) * 180) / Math.PI;
  return degrees < 0 ? (degrees + 360) % 360 : Math.abs(degrees);
}

/** Exact on the axes. */
export function unitVector(degrees: number): PlanePoint {
  const x = Math.cos((degrees * Math.PI) / 180);
  const y = Math.sin((degrees * Math.PI) / 180);
  return degrees % 90 === 0 ? [Math.round(x) + 0, Math.round(y) + 0] : [x, y];
}

/** The distance from the origin, along a unit vector, to the line through two points. */
export function distanceToLine(direction: PlanePoint, a: PlanePoint, b: PlanePoint): number {
  return cross(a, b) / cross(direction, minus(b, a));
}

/** How far a convex outline, which may be a segment or a point, reaches along a ray from the origin. 0 if it misses. */
export function radiusAt(outline: readonly PlanePoint[], degrees: number): number {
  const direction = unitVector(degrees);
  let radius = 0;
  for (const [a, b] of edgesOf(outline)) {
    if (Math.abs(degreesOf(a) - degrees) < 1e-9) radius = Math.max(radius, Math.hypot(...a));
    else if (cross(direction, a) * cross(direction, b) < 0) radius = Math.max(radius, distanceToLine(direction, a, b));
  }
  return radius;
}
