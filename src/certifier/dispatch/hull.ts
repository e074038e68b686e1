// The optimiser takes a broken line as the largest of several straight ones, which needs it to be convex.

export type Corner = readonly [x: number, y: number];

export interface Segment {
  readonly slope: number;
  readonly intercept: number;
}

const slopeBetween = (from: Corner, to: Corner): number => (to[1] - from[1]) / (to[0] - from[0]);

export const heightAt = ({ slope, intercept }: Segment, x: number): number => intercept + slope * x;

export function segmentThrough(from: Corner, to: Corner): Segment {
  const slope = slopeBetween(from, to);
  return { slope, intercept: to[1] - slope * to[0] };
}

/** The corners of the lower convex hull of points with rising x. */
function convexCorners(points: readonly Corner[]): Corner[] {
  const hull: Corner[] = [];
  for (const point of points) {
    const isAbove = (last: number): boolean =>
      slopeBetween(hull[last - 1], hull[last]) >= slopeBetween(hull[last], point);
    while (hull.length > 1 && isAbove(hull.length - 1)) hull.pop();
    hull.push(point);
  }
  return hull;
}

/** Lines whose largest is nowhere above the broken line, and equals it if that is convex. */
export function segmentsBelow(points: readonly Corner[]): Segment[] {
  const corners = convexCorners(points);
  return corners.slice(1).map((corner, i) => segmentThrough(corners[i], corner));
}

/** Likewise nowhere below it: each line of the hull is raised over the dents that it bridges. */
export function segmentsAbove(points: readonly Corner[]): Segment[] {
  if (points.length === 1) return [{ slope: 0, intercept: points[0][1] }];
  const corners = convexCorners(points);
  return corners.slice(1).map((corner, i) => {
    const { slope } = segmentThrough(corners[i], corner);
    const bridged = points.filter(([x]) => x >= corners[i][0] && x <= corner[0]);
    return { slope, intercept: bridged.reduce((most, [x, y]) => Math.max(most, y - slope * x), -Infinity) };
  });
}
