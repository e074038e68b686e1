import type { Point } from './types.js';

export const cross = (a: Point, b: Point): number => a[0] * b[1] - a[1] * b[0];
export const minus = (a: Point, b: Point): Point => [a[0] - b[0], a[1] - b[1]];

/** Each vertex with the one after it. */
export function edgesOf(vertices: readonly Point[]): [Point, Point][] {
  return vertices.map((vertex, i) => [vertex, vertices[(i + 1) % vertices.length]]);
}

/** Positive for counter-clockwise vertices. */
export function signedArea(vertices: readonly Point[]): number {
  return edgesOf(vertices).reduce((sum, [a, b]) => sum + cross(minus(a, vertices[0]), minus(b, vertices[0])), 0) / 2;
}

/** Whether a counter-clockwise polygon has `point` on the inner side of every edge, rounding aside. */
export function contains(vertices: readonly Point[], point: Point): boolean {
  const slack = 1e-9 * signedArea(vertices);
  return edgesOf(vertices).every(([a, b]) => cross(minus(b, a), minus(point, a)) >= -slack);
}

export function isConvex(vertices: readonly Point[]): boolean {
  return vertices.every((vertex) => contains(vertices, vertex));
}

/** From 0 up to but not including 360. */
export function degreesOf([x, y]: Point): number {
  const degrees = (Math.atan2(y, x) * 180) / Math.PI;
  return degrees < 0 ? (degrees + 360) % 360 : Math.abs(degrees);
}

/** Exact on the axes. */
export function unitVector(degrees: number): Point {
  const [x, y] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
  return degrees % 90 === 0 ? [Math.round(x) + 0, Math.round(y) + 0] : [x, y];
}

/** The distance from the origin, along a unit vector, to the line through two points. */
export function distanceToLine(direction: Point, a: Point, b: Point): number {
  return cross(a, b) / cross(direction, minus(b, a));
}

/** How far a convex outline, which may be a segment or a point, reaches along a ray from the origin. 0 if it misses. */
export function radiusAt(outline: readonly Point[], degrees: number): number {
  const direction = unitVector(degrees);
  let radius = 0;
  for (const [a, b] of edgesOf(outline)) {
    if (Math.abs(degreesOf(a) - degrees) < 1e-9) radius = Math.max(radius, Math.hypot(...a));
    else if (cross(direction, a) * cross(direction, b) < 0) radius = Math.max(radius, distanceToLine(direction, a, b));
  }
  return radius;
}
