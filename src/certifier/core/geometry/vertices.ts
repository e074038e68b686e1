export type Vertex = readonly [number, number];

/** normal·u ≤ offset */
export interface HalfPlane {
  readonly normal: Vertex;
  readonly offset: number;
}

/** Twice the signed area of the triangle: positive where a, b, c turn left. */
export function turn(a: Vertex, b: Vertex, c: Vertex): number {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/** Positive outside the half-plane. */
export function excess({ normal, offset }: HalfPlane, point: Vertex): number {
  return normal[0] * point[0] + normal[1] * point[1] - offset;
}

/** The half-plane to the left of each edge. */
export function edgesOf(polygon: readonly Vertex[]): HalfPlane[] {
  return polygon.map((a, i) => {
    const b = polygon[(i + 1) % polygon.length];
    const normal: Vertex = [b[1] - a[1], a[0] - b[0]];
    return { normal, offset: normal[0] * a[0] + normal[1] * a[1] };
  });
}

export function area(polygon: readonly Vertex[]): number {
  let sum = 0;
  for (let i = 2; i < polygon.length; i++) sum += turn(polygon[0], polygon[i - 1], polygon[i]);
  return sum / 2;
}

export function centroid(polygon: readonly Vertex[]): Vertex {
  const [first] = polygon;
  const total = 6 * area(polygon);
  if (!(total > 0)) return first;
  let [x, y] = first;
  for (let i = 2; i < polygon.length; i++) {
    const weight = turn(first, polygon[i - 1], polygon[i]) / total;
    x += weight * (polygon[i - 1][0] + polygon[i][0] - 2 * first[0]);
    y += weight * (polygon[i - 1][1] + polygon[i][1] - 2 * first[1]);
  }
  return [x, y];
}

/** The part of a convex polygon in the half-plane. */
export function clip(polygon: readonly Vertex[], plane: HalfPlane): Vertex[] {
  const result: Vertex[] = [];
  polygon.forEach((a, i) => {
    const b = polygon[(i + 1) % polygon.length];
    const from = excess(plane, a);
    const to = excess(plane, b);
    if (from <= 0) result.push(a);
    if ((from < 0 && to > 0) || (from > 0 && to < 0)) {
      const t = from / (from - to);
      result.push([a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])]);
    }
  });
  return result;
}

/** Counter-clockwise, by the monotone chain method. */
export function convexHull(points: readonly Vertex[]): Vertex[] {
  const sorted = points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
  const half = (ordered: readonly Vertex[]): Vertex[] => {
    const chain: Vertex[] = [];
    for (const point of ordered) {
      while (chain.length > 1 && turn(chain[chain.length - 2], chain[chain.length - 1], point) <= 0) chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  };
  return [...half(sorted), ...half(sorted.toReversed())];
}

/** Removes the vertex that costs least, again and again, while that cost is at most `tolerance`. */
export function simplify(
  polygon: readonly Vertex[],
  tolerance: number,
  cost: (before: Vertex, vertex: Vertex, after: Vertex) => number,
): Vertex[] {
  const kept = [...polygon];
  while (kept.length > 3) {
    const costs = kept.map((vertex, i) => cost(kept[(i || kept.length) - 1], vertex, kept[(i + 1) % kept.length]));
    const least = Math.min(...costs);
    if (!(least <= tolerance)) break;
    kept.splice(costs.indexOf(least), 1);
  }
  return kept;
}
