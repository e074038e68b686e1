import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { intervals } from '../../src/certifier/core/system.js';
import { Composite, growthOf, operandOf, partOf, piecewiseOf } from '../../src/certifier/primitives/composite.js';
import { productOf, weightedSum } from '../../src/certifier/primitives/composite.js';
import { Exponential } from '../../src/certifier/primitives/exponential.js';
import { Hyperbolic } from '../../src/certifier/primitives/hyperbolic.js';
import { clipPieces, Piecewise } from '../../src/certifier/primitives/piecewise.js';
import type { Primitive } from '../../src/certifier/primitives/primitive.js';
import { Product } from '../../src/certifier/primitives/product.js';

const { cos, cosh, exp, max, min, sin, sinh } = Math;
const clip = (x: number, least: number, most: number) => min(max(x, least), most);

/** Each with its definition, in two rows x and y and an input u. */
const PRIMITIVES: [string, Primitive, (x: number, y: number, u: number) => number[]][] = [
  ['a falling exponential', new Exponential(0, -2), (x) => [exp(-2 * x) - 1 + 2 * x]],
  ['a rising exponential', new Exponential(1, 1), (_, y) => [exp(y) - 1 - y]],
  ['a product with a row', new Product({ row: 1 }, 0, -2), (x, y) => [y * (exp(-2 * x) - 1)]],
  ['a product with an input', new Product({ input: 0 }, 0, 1), (x, _, u) => [u * (exp(x) - 1)]],
  ['a clipped product', new Product({ row: 1 }, 0, -1, [-0.3, 0]), (x, y) => [clip(y, -0.3, 0) * (exp(-x) - 1)]],
  ['a clip from within', new Piecewise(0, clipPieces(0, -0.4, 0.1), 1), (x) => [clip(x, -0.4, 0.1) - x]],
  ['a clip from beyond', new Piecewise(0, clipPieces(0.2, -0.5, 0), 0.3), (x) => [clip(0.2 + x, -0.5, 0) - 0.3 * x]],
  ['a clip with one side', new Piecewise(0, clipPieces(0, -Infinity, 0.2), 0.5), (x) => [min(x, 0.2) - x / 2]],
  [
    'a curve of a voltage, times its change',
    new Composite(productOf(piecewiseOf(growthOf(0, 1), clipPieces(0, -0.2, 0.3), 0.4), growthOf(0, -2))),
    (x) => [(clip(exp(x) - 1, -0.2, 0.3) - 0.4 * (exp(x) - 1)) * (exp(-2 * x) - 1)],
  ],
  [
    'a clip of a row and an input',
    new Composite(
      piecewiseOf(
        weightedSum([
          [0.5, operandOf({ row: 1 })],
          [-1, operandOf({ input: 0 })],
        ]),
        clipPieces(0, -0.6, 0.1),
        1,
      ),
    ),
    (_, y, u) => [clip(y / 2 - u, -0.6, 0.1) - (y / 2 - u)],
  ],
  [
    'a part of a corridor, times a change of ratio',
    new Composite(productOf(partOf(new Hyperbolic(0, 1), 3), growthOf(1, -2))),
    (t, r) => [(cosh(r) * sin(t) - t) * (exp(-2 * r) - 1)],
  ],
  [
    'a corridor',
    new Hyperbolic(0, 1),
    (t, r) => [cosh(r) * cos(t) - 1, sinh(r) * sin(t), sinh(r) * cos(t) - r, cosh(r) * sin(t) - t],
  ],
];

const three = (least: number, most: number) =>
  fc.array(
    fc.integer({ min: least, max: most }).map((n) => n / 100),
    { minLength: 3, maxLength: 3 },
  );

describe.each(PRIMITIVES)('%s', (_, primitive, definition) => {
  it('has its value, which lies in its enclosure, and changes by no more than its slope says', () => {
    const property = fc.property(three(-150, 0), three(0, 150), three(0, 100), three(0, 100), (low, high, a, b) => {
      const rows = { lower: Float64Array.from(low), upper: Float64Array.from(high) };
      // An input's range need not hold 0.
      const inputs = { lower: Float64Array.of(low[2] + 0.5), upper: Float64Array.of(high[2] + 0.5) };
      const u = inputs.lower[0] + a[2] * (high[2] - low[2]);
      const [one, other] = [a, b].map((shares) => rows.lower.map((end, i) => end + shares[i] * (high[i] - end)));
      const enclosure = intervals(primitive.count);
      const slopes = new Float64Array(primitive.count);
      expect(primitive.enclose(rows, inputs, enclosure, 0)).toBe(true);
      primitive.slope(
        rows,
        inputs,
        one.map((value, i) => Math.abs(value - other[i])),
        slopes,
        0,
      );
      definition(one[0], one[1], u).forEach((value, j) => {
        expect(primitive.values(one, Float64Array.of(u))[j]).toBeCloseTo(value, 12);
        expect(clip(value, enclosure.lower[j], enclosure.upper[j])).toBeCloseTo(value, 12);
        expect(Math.abs(value - definition(other[0], other[1], u)[j])).toBeLessThanOrEqual(slopes[j] + 1e-13);
      });
    });
    fc.assert(property, { seed: 3, numRuns: 400 });
  });
});

it('a clip is enclosed exactly, and has no slope where its range has no width', () => {
  const rows = { lower: Float64Array.of(-1), upper: Float64Array.of(0.5) };
  const out = intervals(1);
  new Piecewise(0, clipPieces(0, -0.4, 0.1), 0.5).enclose(rows, rows, out, 0);
  expect([out.lower[0], out.upper[0]]).toEqual([expect.closeTo(-0.2, 11), expect.closeTo(0.1, 11)]);
  new Piecewise(0, clipPieces(0.2, 0, 0), 0).slope(rows, rows, Float64Array.of(1), out.upper, 0);
  expect(out.upper[0]).toBe(0);
});
