import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { area, edgesOf, excess, turn, type Vertex } from '../../src/certifier/core/geometry/vertices.js';
import { Box } from '../../src/certifier/core/geometry/box.js';
import { Polygon } from '../../src/certifier/core/geometry/polygon.js';
import { cutRegion, type Region } from '../../src/certifier/core/geometry/region.js';
import { inscribe } from '../../src/certifier/core/plane/inscribe.js';

const dot = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  Array.from(a).reduce((sum, value, i) => sum + value * b[i], 0);

/** The vertices of a box within a slab are corners of the box, or lie where its edges cross the slab's faces. */
function verticesOf({ lower, upper }: Box, normal: number[], least: number, most: number) {
  const corners = Array.from({ length: 2 ** lower.length }, (_, bits) =>
    lower.map((low, i) => ((bits >> i) & 1 ? upper[i] : low)),
  );
  const crossings = corners.flatMap((corner) =>
    normal.flatMap((slope, i) =>
      [least, most].map((level) => corner.with(i, corner[i] + (level - dot(normal, corner)) / slope)),
    ),
  );
  return [...corners, ...crossings].filter(
    (point) =>
      point.every((u, i) => u >= lower[i] && u <= upper[i]) &&
      dot(normal, point) > least - 1e-9 &&
      dot(normal, point) < most + 1e-9,
  );
}

describe('a box within a slab', () => {
  const small = fc.integer({ min: -4, max: 4 });
  const axes = fc.array(fc.record({ from: small, width: fc.nat(5), normal: small, c: small }), {
    minLength: 1,
    maxLength: 6,
  });

  it('has the support and the ranges of its vertices, and holds its centre', () => {
    fc.assert(
      fc.property(axes, small, fc.integer({ min: 1, max: 9 }), (axes, level, depth) => {
        const normal = axes.map((axis) => axis.normal);
        const box = new Box({
          lower: Float64Array.from(axes, ({ from }) => from),
          upper: Float64Array.from(axes, ({ from, width }) => from + width),
        });
        const half = cutRegion(box, { normal, at: level, side: 'above' });
        const region = half && cutRegion(half, { normal, at: level + depth, side: 'below' });
        fc.pre(region !== undefined);
        const vertices = verticesOf(box, normal, level, level + depth);
        const c = Float64Array.from(axes, (axis) => axis.c);
        expect(region!.support(c)).toBeCloseTo(Math.max(...vertices.map((vertex) => dot(c, vertex))), 9);
        const { lower, upper } = region!.ranges();
        axes.forEach((_, i) => {
          expect(lower[i]).toBeCloseTo(Math.min(...vertices.map((vertex) => vertex[i])), 9);
          expect(upper[i]).toBeCloseTo(Math.max(...vertices.map((vertex) => vertex[i])), 9);
        });
        expect(Math.abs(dot(normal, region!.middle()) - level - depth / 2)).toBeLessThan(depth / 2 + 1e-3);
      }),
      { seed: 5, numRuns: 400 },
    );
  });
});

describe.each<[string, Region]>([
  ['a box', new Box({ lower: Float64Array.of(0, 0), upper: Float64Array.of(4, 4) })],
  [
    'a polygon',
    new Polygon([
      [0, 0],
      [4, 0],
      [4, 4],
      [0, 4],
    ]),
  ],
])('a square as %s', (_, square) => {
  it('is cut to the triangle (0, 0), (2, 0), (0, 2)', () => {
    const triangle = cutRegion(square, { normal: [1, 1], at: 2, side: 'below' })!;
    expect(triangle.support(Float64Array.of(3, 1))).toBe(6);
    expect([...triangle.ranges().upper]).toEqual([2, 2]);
    expect(triangle.contains(Float64Array.of(0.5, 1))).toBe(true);
    expect(triangle.contains(Float64Array.of(1.5, 1))).toBe(false);
    expect(cutRegion(triangle, { normal: 0, at: 2, side: 'above' })).toBeUndefined();
  });
});

describe('the inscribed polygon', () => {
  const ring = (radius: (angle: number) => number, stretch = 1) =>
    Array.from({ length: 240 }, (_, i): Vertex => {
      const angle = (2 * Math.PI * i) / 240;
      return [stretch * radius(angle) * Math.cos(angle), radius(angle) * Math.sin(angle)];
    });
  /** A square of side 4 whose top is dented by the parabola y = 1 + x²/4. */
  const dented = Array.from({ length: 41 }, (_, i): Vertex => [2 - i / 10, 1 + (2 - i / 10) ** 2 / 4]);

  it.each<[string, Vertex[], number]>([
    ['a thin ellipse is kept whole', ring(() => 1, 1000), 1000 * Math.PI],
    ['a dent is cut off along its best tangent', [[-2, -2], [2, -2], ...dented], 12],
    [
      'an L keeps its longer arm',
      [
        [-1, -1],
        [9, -1],
        [9, 1],
        [1, 1],
        [1, 3],
        [-1, 3],
      ],
      20,
    ],
    ['a star keeps at least its inner circle', ring((angle) => 1.2 + 0.2 * Math.cos(5 * angle)), Math.PI],
  ])('%s', (_, outline, least) => {
    const polygon = inscribe(outline, []);
    const edges = edgesOf(polygon);
    expect(area(polygon)).toBeGreaterThan(0.99 * least);
    expect(polygon.every((vertex, i) => turn(polygon.at(i - 2)!, polygon.at(i - 1)!, vertex) > 0)).toBe(true);
    expect(outline.filter((point) => edges.every((edge) => excess(edge, point) < -3e-3 * edge.offset))).toEqual([]);
  });
});
