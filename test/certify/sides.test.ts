import { Decimal } from 'decimal.js';
import { describe, expect, it } from 'vitest';
import { logMass } from '../../src/certifier/core/sides/normal.js';
import { logProbability, logVolume } from '../../src/certifier/core/sides/measure.js';
import { maximise } from '../../src/certifier/core/sides/packing.js';

const of = (...values: number[]) => Float64Array.from(values);

describe('the normal distribution', () => {
  const Exact = Decimal.clone({ precision: 120 });
  /** P(0 < Z < x), by integrating the density's alternating series. */
  function central(x: number) {
    let sum = new Exact(0);
    for (
      let n = 0, term = new Exact(x);
      n < 400;
      term = term
        .times(x)
        .times(x)
        .div(-2 * ++n)
    ) {
      sum = sum.plus(term.div(2 * n + 1));
    }
    return sum.div(Exact.acos(-1).times(2).sqrt());
  }

  it.each([
    [0, 1e-12],
    [1e-3, 0.2],
    [1, 1],
    [2.49, 2.51],
    [0, 7],
    [2.6, 3],
    [6, 5],
    [11, 12],
  ])('has the logarithm of the mass from -%d to %d right to 12 digits', (below, above) => {
    expect(logMass(below, above) / central(below).plus(central(above)).ln().toNumber()).toBeCloseTo(1, 12);
  });
});

describe('the convex step', () => {
  it('shares one constraint among the inputs by their weights, on their cheaper sides', () => {
    const sides = maximise(
      logVolume([{ weight: 1 }, { weight: 3 }]),
      [of(2, 1, 5, 50)],
      of(9, 9, 9, 9),
      of(1, 1, 1, 1),
    );
    [0, 0.25, 0.15, 0].forEach((side, j) => expect(sides[j]).toBeCloseTo(side, 5));
  });

  it('keeps to bounds, to sides that are pinned, and to constraints that repeat', () => {
    const row = of(1, 1, 1, 1, 1, 1);
    const sides = maximise(
      logVolume([1, 0, 1].map((weight) => ({ weight }))),
      [row, row, row],
      of(0.1, 0.1, 0, 0, 0, 5),
      of(0, 0, 0, 0, 0, 0),
    );
    [0.1, 0.1, 0, 0, 0, 0.8].forEach((side, j) => expect(sides[j]).toBeCloseTo(side, 5));
  });

  it.each([0.5, 3, 12])('balances two normal tails that share a width of %d sigma', (width) => {
    // At the optimum the densities are as the prices: (a² - b²)/2 = ln 1.2.
    const [a, b] = maximise(logProbability(of(1)), [of(1 / width, 1.2 / width)], of(50, 50), of(0.01, 0.01));
    expect(a + 1.2 * b).toBeCloseTo(width, 3);
    if (width > 1) expect((a * a - b * b) / 2).toBeCloseTo(Math.log(1.2), 3);
    else expect(b).toBeCloseTo(0, 3);
  });
});
