import { describe, expect, it } from 'vitest';
import { Covariance } from '../../src/checker/sets/covariance.js';
import { Interval, real } from '../../src/checker/kernel/interval.js';
import { normalFromMean, normalTail } from '../../src/checker/sets/normal.js';
import { tailAlone } from '../../src/checker/sets/risk.js';
import { drawsFrom, encloses, exact, Precise } from './exact.js';

const ROOT_TWO_PI = Precise.acos(-1).times(2).sqrt();

/** Φ(x) - ½ from the alternating series of the density's integral, which the checker does not use. */
function fromMean(x: number) {
  const square = exact(x).pow(2);
  let total = new Precise(0);
  for (
    let [k, term] = [0, exact(x)];
    term.abs().gt(total.abs().times(1e-70));
    term = term.times(square).div(-2 * ++k)
  ) {
    total = total.plus(term.div(2 * k + 1));
  }
  return total.div(ROOT_TWO_PI);
}

describe('the normal tail', () => {
  const draw = drawsFrom(15);
  const edges = [0, 5e-324, 1e-200, 1e-17, 1e-8, 1, 3 - 4e-16, 3, 12, 12 + 2e-15, 13];
  const points = [...edges, ...Array.from({ length: 120 }, (_, k) => (k + draw(0, 1)) / 10)];

  it('is enclosed over the whole range, to a relative 1e-10 as far as 12', () => {
    for (const size of points) {
      const middle = fromMean(size);
      for (const sign of [1, -1]) {
        const [x, own] = [sign * size, normalTail(sign * size)];
        expect(encloses(own, middle.times(-sign).plus(0.5)), `Q(${x})`).toBe(true);
        if (x <= 12) expect(own.radius / own.mid).toBeLessThan(1e-10);
        const central = normalFromMean(real(x));
        expect(encloses(central, middle.times(sign)), `½ - Q(${x})`).toBe(true);
        expect(central.radius).toBeLessThan(5e-14 * central.size + 1e-99);
      }
    }
  });

  it('has its limits at infinity, and spreads NaN', () => {
    expect(normalTail(Infinity)).toEqual(normalTail(13));
    expect(normalTail(-Infinity).mid).toBeCloseTo(1, 14);
    expect(normalTail(NaN).hi).toBeNaN();
  });
});

describe('the tail of one normal where another stays within its side', () => {
  // Plackett's identity: by r = sin θ, P(Z > a, Z′ ≤ b) is the integral of the joint density at (a, b) from ρ up to 1.
  function truth(a: number, b: number, rho: number) {
    const [from, steps] = [Math.asin(rho), 20_000];
    const width = (Math.PI / 2 - from) / steps;
    let total = Math.max(fromMean(b).minus(fromMean(a)).toNumber(), 0);
    for (let k = 0; k < steps; k++) {
      const angle = from + (k + 0.5) * width;
      const exponent = (a - b) ** 2 / (2 * Math.cos(angle) ** 2) + (a * b) / (1 + Math.sin(angle));
      total += (Math.exp(-exponent) * width) / (2 * Math.PI);
    }
    return total;
  }

  it.each([
    [0.1, 0.1, 0.05],
    [1, 0.5, 0.6],
    [2.5, 2.4, 0.9],
    [3, 3, 0.999999],
    [3, 3.2, 0.99],
    [5, 4, 0.95],
    [8, 7.9, 0.8],
  ])('is bounded, within a fifth, for %d, %d and the correlation %d', (a, b, rho) => {
    const ratio = tailAlone(a, b, rho).hi / truth(a, b, rho);
    expect(ratio).toBeGreaterThan(1);
    expect(ratio).toBeLessThan(1.2);
  });
});

describe('a square root', () => {
  it('is enclosed at any size', () => {
    for (const x of [0, 5e-324, 1e-120, 1e-90, 1e-30, 0.3, 2, 1e300]) {
      expect(encloses(real(x).root(), exact(x).sqrt()), `√${x}`).toBe(true);
    }
    expect(new Interval(-1, 4).root()).toEqual({ lo: 0, hi: expect.closeTo(2, 12) });
    for (const x of [-1, Infinity, NaN]) expect(real(x).root().hi).toBeNaN();
  });
});

describe('a covariance', () => {
  const draw = drawsFrom(7);
  const sigmas = [0.3, 20, 1e-3, 4, 0, 1, 7, 0.5, 2];
  const matrixOf = (entry: (i: number, j: number) => number) =>
    sigmas.map((_, i) => sigmas.map((_, j) => (i === j ? 1 : entry(i, j))));

  it.each([0, 0.4, 1, -0.125, matrixOf((i, j) => (-0.7) ** Math.abs(i - j)), matrixOf(() => 1)].map((c) => [c]))(
    'is enclosed with the correlation %j',
    (correlation) => {
      const covariance = new Covariance(sigmas, correlation);
      const entries = typeof correlation === 'number' ? matrixOf(() => correlation) : correlation;
      const [g, h] = [0, 1].map(() => Float64Array.from(sigmas, (sigma) => draw(-1, 1) / (sigma || 1)));
      for (const other of [g, h]) {
        const term = (i: number, j: number) =>
          [g[i], sigmas[i], entries[i][j], sigmas[j], other[j]].map(exact).reduce((a, b) => a.times(b));
        const own = covariance.between(g, other);
        expect(encloses(own, Precise.sum(...sigmas.flatMap((_, i) => sigmas.map((_, j) => term(i, j)))))).toBe(true);
        expect(own.radius).toBeLessThan(2e-8);
      }
    },
  );

  it.each([-0.1250001, 1.01, matrixOf(() => -0.1250001)].map((c) => [c]))('is refused with %j', (correlation) =>
    expect(() => new Covariance(sigmas, correlation)).toThrow('not positive semidefinite'),
  );
});
