// Each primitive's values lie in its range, and between any two points it changes by no more than its weight allows.
import type { Decimal } from 'decimal.js';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Interval } from '../../src/checker/kernel/interval.js';
import {
  added,
  exponential,
  hyperbolic,
  piecewise,
  product,
  scaled,
  type Ramp,
} from '../../src/checker/kernel/primitives.js';
import type { Bounded } from '../../src/checker/kernel/system.js';
import { drawsFrom, encloses, exact, Precise, type Draw } from './exact.js';

const { cos, cosh, exp, sin, sinh } = Math;
const bounded = (draw: Draw, size = 1.5): Bounded => ({
  range: new Interval(-size * draw(0.01, 1), size * draw(0.01, 1)),
  weight: draw(0.1, 3),
});

function rampsOf(draw: Draw, size: number): Ramp[] {
  const from = size * draw(-1, 1);
  const to = draw(0, 1) < 0.2 ? from : from + size * draw(0, 1);
  return [{ slope: draw(-2, 2), from: draw(0, 1) < 0.2 ? -Infinity : from, to: draw(0, 1) < 0.2 ? Infinity : to }];
}

type Example = { result: Bounded; f: (x: number, y: number) => number };
const EXAMPLES: Record<string, (x: Bounded, y: Bounded, draw: Draw) => Example> = {
  growth: (x) => ({ result: exponential(x).growth, f: (a) => exp(a) - 1 }),
  'exponential remainder': (x) => ({ result: exponential(x).remainder, f: (a) => exp(a) - 1 - a }),
  multiple: (x) => ({ result: scaled(x, -2), f: (a) => -2 * a }),
  sum: (x, y) => ({ result: added([x, y]), f: (a, b) => a + b }),
  product: (x, y) => ({ result: product(x, y), f: (a, b) => a * b }),
  'cosh, real': (r, t) => ({ result: hyperbolic(r, t)[0], f: (a, b) => cosh(a) * cos(b) - 1 }),
  'cosh, imaginary': (r, t) => ({ result: hyperbolic(r, t)[1], f: (a, b) => sinh(a) * sin(b) }),
  'sinh, real': (r, t) => ({ result: hyperbolic(r, t)[2], f: (a, b) => sinh(a) * cos(b) - a }),
  'sinh, imaginary': (r, t) => ({ result: hyperbolic(r, t)[3], f: (a, b) => cosh(a) * sin(b) - b }),
  piecewise(x, _, draw) {
    const [ramp] = rampsOf(draw, 1);
    const line = { level: draw(-1, 1), slope: draw(-1, 2) };
    const f = (a: number) => ramp.slope * Math.min(Math.max(0.1 + a, ramp.from), ramp.to) - line.level - line.slope * a;
    return { result: piecewise([ramp], 0.1, x, line), f };
  },
};

describe.each(Object.keys(EXAMPLES))('the primitive %s', (name) => {
  it('has a weight that covers its steepest change, and in some draw is within 1% of it', () => {
    let closest = 0;
    const property = fc.property(fc.nat(), (seed) => {
      const draw = drawsFrom(seed);
      const size = 10 ** draw(-1.5, 0.17);
      const [x, y] = [bounded(draw, size), bounded(draw, size)];
      if (seed % 3 > 0) Object.assign(seed % 3 > 1 ? x : y, { weight: 1e-4 });
      const { result, f } = EXAMPLES[name](x, y, draw);
      const step = 1e-5 * size;
      const points = ({ range: { lo, hi } }: Bounded) => [lo + 3 * step, 0, draw(lo / 2, hi / 2), hi - 3 * step];
      for (const [a, b] of points(x).flatMap((a) => points(y).map((b) => [a, b]))) {
        expect(f(a, b)).toBeGreaterThanOrEqual(result.range.lo - 1e-15);
        expect(f(a, b)).toBeLessThanOrEqual(result.range.hi + 1e-15);
        for (const sign of [1, -1]) {
          const change = Math.abs(f(a + step * x.weight, b + sign * step * y.weight) - f(a, b));
          expect(change).toBeLessThanOrEqual(step * result.weight + 2e-15);
          if (result.weight > 1e-6) closest = Math.max(closest, change / (step * result.weight));
        }
      }
    });
    fc.assert(property, { seed: 4, numRuns: 150 });
    expect(closest).toBeGreaterThan(0.99);
  });
});

describe('a piecewise linear remainder', () => {
  it('encloses the exact values at its ends and corners, and adds only rounding', () => {
    const property = fc.property(fc.nat(), (seed) => {
      const draw = drawsFrom(seed);
      const size = 10 ** draw(-12, 1);
      const ramps = [...rampsOf(draw, size), ...rampsOf(draw, size)];
      const x = bounded(draw, 2 * size);
      const origin = size * draw(-1, 1);
      const line = { level: size * draw(-1, 1), slope: [0, 1, draw(-1, 2)][seed % 3] };
      const end = (at: number) => (Number.isFinite(at) ? exact(at) : new Precise(at));
      const corners = ramps.flatMap(({ from, to }) => [from, to]).map((at) => end(at).minus(exact(origin)));
      const [lo, hi] = [x.range.lo, x.range.hi].map(exact);
      const valueAt = (at: Decimal) =>
        Precise.sum(
          ...ramps.map(({ slope, from, to }) => at.plus(exact(origin)).clamp(end(from), end(to)).times(exact(slope))),
        )
          .minus(exact(line.level))
          .minus(at.times(exact(line.slope)));
      const values = [lo, hi, ...corners.map((at) => at.clamp(lo, hi))].map(valueAt);
      const { range } = piecewise(ramps, origin, x, line);
      expect(values.filter((value) => !encloses(range, value))).toEqual([]);
      expect(range.lo).toBeCloseTo(Precise.min(...values).toNumber(), 12);
      expect(range.hi).toBeCloseTo(Precise.max(...values).toNumber(), 12);
    });
    fc.assert(property, { seed: 4, numRuns: 200 });
  });

  it.each([Infinity, -Infinity, NaN])('gives no bound about %d', (lost) => {
    const { range } = piecewise([{ slope: 1, from: 0, to: 1 }], lost, bounded(drawsFrom(1)), { level: lost, slope: 1 });
    expect(range.size < Infinity).toBe(false);
  });
});
