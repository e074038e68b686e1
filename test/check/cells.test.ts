import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Cut } from '../../src/certificate/certificate.js';
import { forksOf, rangeOver } from '../../src/checker/kernel/cells.js';
import { Interval, real } from '../../src/checker/kernel/interval.js';
import { boxSet } from '../../src/checker/sets/box.js';
import { clip, convexRing, encloseVertices } from '../../src/checker/sets/polygon.js';
import { segmentSet } from '../../src/checker/sets/segment.js';
import { slabMultiplier } from '../../src/checker/guesses/slab.js';
import { drawsFrom, encloses, exact, Precise } from './exact.js';

const below = (normal: Cut['normal'], at: number): Cut => ({ normal, at, side: 'below' });
const above = (normal: Cut['normal'], at: number): Cut => ({ normal, at, side: 'above' });
const cover = (...cells: Cut[][]) => forksOf(cells.map((cuts) => ({ cuts })));
const points = (...values: number[]) => values.flatMap((x, i) => (i % 2 ? [] : [[x, values[i + 1]]]));
const box = (ranges: Interval[], guess = slabMultiplier) =>
  boxSet(
    ranges.map(({ lo, hi }) => ({ lower: lo, upper: hi })),
    guess,
  );

describe('the cover', () => {
  const leaves = [
    [below(0, 1)],
    [above(0, 1), below([1, 2], 5)],
    [above(0, 1), above([1, 2], 5), above(1, 0)],
    [above(0, 1), above([1, 2], 5), below(1, 0)],
  ];

  it('accepts one cell, a whole tree in any order, and sides that overlap', () => {
    expect(() => [cover([]), cover(...leaves), cover(...leaves.toReversed())]).not.toThrow();
    expect(() => cover([below(0, 2)], [above(0, 1)])).not.toThrow();
  });

  it.each([0, 1, 2, 3])('misses leaf %d, and is not fooled by a copy of another', (i) => {
    expect(() => cover(...leaves.toSpliced(i, 1))).toThrow('no cell on its other side');
    expect(() => cover(...leaves.with(i, leaves[(i + 1) % 4]))).toThrow('do not cover');
  });

  it('finds a sliver of one ulp at any cut of any leaf', () => {
    leaves.forEach((cuts, i) =>
      cuts.forEach((cut, depth) => {
        const step = Math.abs(cut.at) * Number.EPSILON || Number.MIN_VALUE;
        const moved = { ...cut, at: cut.side === 'below' ? cut.at - step : cut.at + step };
        expect(() => cover(...leaves.with(i, cuts.with(depth, moved)))).toThrow('leaves a gap');
      }),
    );
  });

  it.each([
    [0, 1],
    [0, [0]],
    [
      [1, 2],
      [1, 2 + 2 ** -51],
    ],
    [
      [1, 2],
      [1, 2, 0],
    ],
    [
      [1, 2, 0],
      [1, 2],
    ],
  ])('refuses normals %j and %j at one node', (a, b) => {
    expect(() => cover([below(a, 0)], [above(b, 0)])).toThrow('does not match');
  });
});

describe('a polygon', () => {
  it.each([
    ['clockwise', points(0, 0, 0, 1, 1, 0), 'not convex'],
    ['dented by one ulp', points(0, 0, 2, 0, 1, 1 - 2 ** -53, 0, 2), 'not convex'],
    ['a star', [0, 2, 4, 1, 3].map((k) => [Math.cos(k * 1.2566), Math.sin(k * 1.2566)]), 'not convex'],
    ['wound twice', points(0, 0, 1, 0, 0, 1, -0, 0, 1, 0, 0, 1), 'repeats'],
    ['flat', points(0, 0, 1, 1, 2, 2), 'no area'],
    ['a point', points(1, 1), 'no area'],
    ['empty', [], 'no area'],
  ])('is refused if it is %s', (_, vertices, reason) => expect(() => convexRing(vertices)).toThrow(reason));

  it('may have a vertex on an edge, and coordinates of any size', () => {
    expect(convexRing(points(0, 0, 2, 0, 1, 1, 0, 2))).toHaveLength(4);
    expect(convexRing(points(5e-324, 0, 1e308, 0, 0, 1e-300))).toHaveLength(3);
  });

  it('is clipped to exactly the corners that its lines allow, through vertices and along edges too', () => {
    const small = fc.integer({ min: -3, max: 3 });
    const cut = fc
      .tuple(small, small, small, fc.boolean())
      .map(([a, b, at, side]) => (side ? above : below)([a, b], at / 2));
    const square = [above([1, 0], -1), below([1, 0], 1), above([0, 1], -1), below([0, 1], 1)];
    const property = fc.property(fc.array(cut, { maxLength: 5 }), (cuts) => {
      const lines = [...square, ...cuts].map(({ normal, at, side }) =>
        [...(normal as number[]), -at].map((x) => (side === 'above' ? x : -x)),
      );
      const corners = lines
        .flatMap(([a, b, c]) => lines.map(([x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x]))
        .filter(([x, y, w]) => w > 0 && lines.every(([a, b, c]) => a * x + b * y + c * w >= 0))
        .map(([x, y, w]) => [x, y].map((value) => new Precise(value).div(w)));
      const vertices = encloseVertices(cuts.reduce(clip, convexRing(points(-1, -1, 1, -1, 1, 1, -1, 1))));
      const matches = (vertex: Interval[], corner: (typeof corners)[0]) =>
        vertex.every((range, i) => encloses(range, corner[i]) && range.radius < 1e-14);
      return (
        corners.every((p) => vertices.some((v) => matches(v, p))) &&
        vertices.every((v) => corners.some((p) => matches(v, p)))
      );
    });
    fc.assert(property, { seed: 4, numRuns: 300 });
  });

  it('has vertices far below the resolution of the division enclosed', () => {
    const [[x]] = encloseVertices(convexRing(points(1e-70, 0, 1, 0, 0, 1)));
    expect(encloses(x, exact(1e-70))).toBe(true);
  });
});

describe('the range of a function over a cell', () => {
  it('covers what a long sum loses', () => {
    const c = Float64Array.from({ length: 300 }, (_, i) => (i ? 1e-16 : 1));
    const extent = box(Array.from(c, () => real(1))).extentOf([], Array(c.length).fill(0));
    expect(encloses(rangeOver(extent, c), Precise.sum(...Array.from(c, exact)))).toBe(true);
  });

  it('encloses the exact ends of a segment far from its centre', () => {
    const draw = drawsFrom(2);
    for (let run = 0; run < 100; run++) {
      const [weights, centre, c] = [1, 1e6, 1].map((size) => [0, 1, 2].map(() => draw(-size, size)));
      const [lo, hi] = [draw(0, 1), draw(1, 2)];
      const extent = segmentSet(hi, weights).extentOf([above(0, lo)], centre);
      for (const t of [lo, hi]) {
        const value = Precise.sum(
          ...c.map((slope, i) => exact(t).times(exact(weights[i])).minus(exact(centre[i])).times(exact(slope))),
        );
        expect(encloses(rangeOver(extent, Float64Array.from(c)), value)).toBe(true);
      }
    }
  });

  it('is that of the slab along its own normal, about any centre', () => {
    const draw = drawsFrom(3);
    for (let run = 0; run < 100; run++) {
      const [normal, centre] = [1, 100].map((size) => [0, 1, 2].map(() => draw(-size, size)));
      const [lo, hi] = [draw(-1, 0), draw(0, 1)];
      const claim = box(normal.map(() => new Interval(-1e3, 1e3)));
      const range = rangeOver(
        claim.extentOf([above(normal, lo), below(normal, hi)], centre),
        Float64Array.from(normal),
      );
      const offset = Precise.sum(...normal.map((entry, i) => exact(entry).times(exact(centre[i]))));
      expect([lo, hi].map((end) => encloses(range, exact(end).minus(offset)))).toEqual([true, true]);
      expect(range.hi - range.lo).toBeCloseTo(hi - lo, 9);
    }
  });

  // The cell is one point and c is 0. The multiplier's two terms should cancel, but part of the first is lost.
  it.each([
    ['rounding', [1, ...Array<number>(298).fill(-5e-17), -1], 1, -1.4e-14, 1],
    ['underflow', [-1e-200], 1e307, -0.9e107, 1e-200],
  ])('holds for a bad multiplier, in spite of %s', (_, normal, u, at, mu) => {
    const zeros = normal.map(() => 0);
    const ranges = normal.map(() => real(u));
    const extent = box(ranges, () => mu).extentOf([below(normal, at)], zeros);
    expect(extent(Float64Array.from(zeros), 1)).toBeGreaterThanOrEqual(0);
  });

  it('is empty only if the cell is', () => {
    const rangeWith = (...cuts: Cut[]) => rangeOver(box([new Interval(0, 1)]).extentOf(cuts, [0]), Float64Array.of(1));
    expect(rangeWith(above(0, 1 + 2 ** -52))).toEqual(new Interval(Infinity, -Infinity));
    for (const cut of [above(0, 1), above([1], 1), below([-3], -3), below([0], 0)]) {
      expect(encloses(rangeWith(cut), exact(1))).toBe(true);
    }
  });

  it.each([
    [[below(2, 0)], 'not along a coordinate'],
    [[below([1], 0)], 'one normal'],
    [[below([1, 1], 0), above([1, 2], 0)], 'one normal'],
  ])('refuses the cuts %j of a box', (cuts, reason) => {
    expect(() => box([real(0), real(0)]).extentOf(cuts, [0, 0])).toThrow(reason);
  });
});
