import type { Decimal } from 'decimal.js';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { complex } from '../../src/checker/kernel/complex.js';
import { around, down, Interval, real, sum, up } from '../../src/checker/kernel/interval.js';
import { exponential, hyperbolic as corridorTerms } from '../../src/checker/kernel/primitives.js';
import { flowFactor } from '../../src/checker/model/thermal.js';
import * as series from '../../src/checker/kernel/series.js';
import { encloses, exact, Precise } from './exact.js';

const RANGES = {
  expRemainder: (range: Interval) => exponential({ range, weight: 0 }).remainder.range,
  expMinusOne: series.expMinusOne,
  flowFactor,
};

const settings = { seed: 4, numRuns: 300 };
const full = (limit: number) => fc.integer({ min: -1e9, max: 1e9 }).map((n) => (n / 1000000007) * limit);
const anyNumber = fc.oneof(full(10), fc.double({ noNaN: true, noDefaultInfinity: true }));
const intervalOf = (ends: fc.Arbitrary<number>) =>
  fc.tuple(ends, ends).map(([a, b]) => new Interval(Math.min(a, b), Math.max(a, b)));

/** After an overflow an end may be NaN, which no later comparison accepts. */
const holds = ({ lo, hi }: Interval, value: Decimal) =>
  encloses({ lo: Number.isNaN(lo) ? -Infinity : lo, hi: Number.isNaN(hi) ? Infinity : hi }, value);

describe('interval arithmetic', () => {
  const Wide = Precise.clone({ precision: 2500 });

  it.each(['plus', 'minus', 'times', 'over'] as const)('encloses the exact result of %s, at any size', (operation) => {
    const property = fc.property(intervalOf(anyNumber), intervalOf(anyNumber), (a, b) => {
      if (operation === 'over' && b.lo <= 0 && b.hi >= 0) return Number.isNaN(a.over(b).lo + a.over(b).hi);
      const apply = (x: number, y: number) => new Wide(exact(x))[operation === 'over' ? 'div' : operation](exact(y));
      return [a.lo, a.hi].every((x) => [b.lo, b.hi].every((y) => holds(a[operation](b), apply(x, y))));
    });
    fc.assert(property, { seed: 4, numRuns: 150 });
  });

  it('steps out at powers of two, at zero and among subnormal numbers', () => {
    for (const x of [0, 1, -1, 2 ** 500, 2 - 2 ** -52, 5e-324, -1e-310, 1e-100, -1e-100]) {
      expect(down(x)).toBeLessThan(x);
      expect(up(x)).toBeGreaterThan(x);
    }
  });

  it('lies within mid ± radius and ± size', () => {
    const property = fc.property(intervalOf(anyNumber), ({ lo, hi, mid, radius, size }) =>
      [lo, hi].every(
        (end) => holds(new Interval(-radius, radius), new Wide(exact(end)).minus(exact(mid))) && Math.abs(end) <= size,
      ),
    );
    fc.assert(property, settings);
  });

  it('never turns NaN or an overflow back into a finite bound', () => {
    const lost = [real(NaN), real(1e308).times(10), new Interval(NaN, 1), new Interval(1, NaN)];
    for (const x of lost) {
      for (const result of [x.times(0), x.minus(x), x.over(2), sum([1, x]), RANGES.expRemainder(x)]) {
        expect(result.size < Infinity).toBe(false);
      }
      expect(series.phasor(x).re.size).toBeNaN();
    }
  });

  it('encloses complex sums, products and moduli of wide parts, at every corner', () => {
    const part = intervalOf(full(9));
    const property = fc.property(part, part, part, part, (...parts) => {
      const [u, v] = [complex(parts[0], parts[1]), complex(parts[2], parts[3])];
      return Array.from({ length: 16 }).every((_, corner) => {
        const [a, b, c, d] = parts.map(({ lo, hi }, i) => exact(corner & (1 << i) ? hi : lo));
        const expected = [
          [u.times(v), a.times(c).minus(b.times(d)), a.times(d).plus(b.times(c))],
          [u.plus(v), a.plus(c), b.plus(d)],
          [u.scaled(parts[2]), a.times(c), b.times(c)],
        ] as const;
        const isEnclosed = expected.every(([{ re, im }, x, y]) => encloses(re, x) && encloses(im, y));
        return (
          isEnclosed &&
          exact(u.size)
            .pow(2)
            .gte(a.pow(2).plus(b.pow(2)))
        );
      });
    });
    fc.assert(property, { seed: 4, numRuns: 40 });
  });

  it('encloses complex products and norms', () => {
    const property = fc.property(full(9), full(9), full(9), full(9), (...parts) => {
      const [a, b, c, d] = parts.map(exact);
      const product = complex(parts[0], parts[1]).times(complex(parts[2], parts[3]));
      const [re, im] = [a.times(c).minus(b.times(d)), a.times(d).plus(b.times(c))];
      return (
        encloses(product.re, re) &&
        encloses(product.im, im) &&
        encloses(product.squaredNorm(), re.pow(2).plus(im.pow(2)))
      );
    });
    fc.assert(property, settings);
  });
});

describe('elementary functions', () => {
  const Medium = Precise.clone({ precision: 70 });
  const at = (x: number) => new Medium(exact(x));
  const argument = (limit: number) =>
    fc.tuple(full(limit), fc.constantFrom(1, 1, 0.1, 1e-4, 1e-9)).map(([x, k]) => x * k);
  const aboutZero = (limit: number) =>
    fc.tuple(argument(limit), argument(limit)).map(([a, b]) => new Interval(-Math.abs(a), Math.abs(b)));
  const radians = Medium.acos(-1).div(180);

  it('encloses π/180', () => expect(encloses(series.RADIANS_PER_DEGREE, radians)).toBe(true));

  it.each([
    ['cosh x - 1', 2, 1, (x: Decimal) => x.cosh().minus(1)],
    ['sinh x - x', 3, 1, (x: Decimal) => x.sinh().minus(x)],
    ['1 - cos x', 2, -1, (x: Decimal) => x.cos().neg().plus(1)],
    ['x - sin x', 3, -1, (x: Decimal) => x.minus(x.sin())],
  ] as const)('encloses %s to 13 digits', (_, first, sign, f) => {
    const most = sign > 0 ? 3.5 : 1.5;
    const property = fc.property(argument(most), (x) => {
      const value = series.tail(x, first, sign);
      return encloses(around(value, series.TAIL_ERROR * Math.abs(value) + 1e-60), f(at(x)));
    });
    fc.assert(property, { seed: 4, numRuns: 100 });
    expect(series.tail(most + 0.01, first, sign)).toBeNaN();
  });

  it('encloses phasors in every quadrant to a few ulps', () => {
    const property = fc.property(
      fc.oneof(
        full(800),
        fc.integer({ min: -16, max: 16 }).map((k) => 45 * k),
      ),
      (degrees) => {
        const { re, im } = series.phasor(real(degrees));
        const angle = at(degrees).times(radians);
        const [cos, sin] = [angle.cos(), angle.sin()].map((x) => x.toDecimalPlaces(60));
        return encloses(re, cos) && encloses(im, sin) && Math.max(re.radius, im.radius) < 1e-14;
      },
    );
    fc.assert(property, { seed: 4, numRuns: 100 });
  });

  it('encloses the phasors of a whole interval of angles', () => {
    const { re, im } = series.phasor(new Interval(-0.1, 0.1));
    expect([encloses(im, at(0.1).times(radians).sin()), encloses(re, at(0.1).times(radians).cos())]).toEqual([
      true,
      true,
    ]);
  });

  it.each([
    ['expRemainder', (x: Decimal) => x.exp().minus(1).minus(x)],
    ['expMinusOne', (x: Decimal) => x.exp().minus(1)],
    ['flowFactor', (x: Decimal) => x.exp().times(x.neg().plus(1))],
  ] as const)('gives the range of %s', (name, f) => {
    const property = fc.property(aboutZero(3), (x) => {
      const result = RANGES[name](x);
      const values = [x.lo, x.lo / 3, 0, x.hi / 2, x.hi].map((point) => f(at(point)));
      expect(values.every((value) => encloses(result, value))).toBe(true);
      expect(result.lo).toBeCloseTo(Medium.min(...values).toNumber(), 11);
      expect(result.hi).toBeCloseTo(Medium.max(...values).toNumber(), 11);
    });
    fc.assert(property, { seed: 4, numRuns: 60 });
  });

  it('encloses a logarithm', () => {
    for (const x of [0.05, 0.9, 1 - 1e-16, 1, 1 + 1e-9, 1.3, 20]) {
      const result = series.logarithm(real(x));
      expect(encloses(result, at(x).ln())).toBe(true);
      expect(result.radius).toBeLessThan(1e-10);
    }
    for (const x of [0, -1, NaN, 1e9]) expect(series.logarithm(real(x)).lo).toBeNaN();
  });

  it("encloses a corridor's remainders at the corners, on the axes and inside", () => {
    const property = fc.property(aboutZero(1.5), aboutZero(1.5), (r, t) => {
      const ranges = corridorTerms({ range: r, weight: 0 }, { range: t, weight: 0 }).map(({ range }) => range);
      const points = ({ lo, hi }: Interval) => [lo, 0, hi / 3, hi].map(at);
      const hyperbolic = points(r).map((x) => [x, x.cosh(), x.sinh()]);
      const circular = points(t).map((x) => [x, x.cos(), x.sin()]);
      return hyperbolic.every(([x, cosh, sinh]) =>
        circular.every(([y, cos, sin]) =>
          [cosh.times(cos).minus(1), sinh.times(sin), sinh.times(cos).minus(x), cosh.times(sin).minus(y)].every(
            (value, i) => encloses(ranges[i], value),
          ),
        ),
      );
    });
    fc.assert(property, { seed: 4, numRuns: 60 });
  });
});
