import { describe, expect, it } from 'vitest';
import { certifySystem, InputError, NoAnswerError, type GeneralSystem, type SystemOptions } from '../../index.js';

/** x + x² = u, which has a solution exactly when u ≥ -1/4. */
const parabola: GeneralSystem = {
  M: [[1, 1]],
  R: [[1]],
  base: [0],
  primitives: ([x]) => [x, x * x],
  jacobian: ([x]) => [[1], [2 * x]],
  enclose: ({ lower, upper }) => ({ lower: [0, 0], upper: [0, Math.max(-lower[0], upper[0]) ** 2] }),
};

/** x·y = 6 + u₀ and x - y = 1 + u₁, bounded through the sum and the difference, since 4xy = (x + y)² - (x - y)². */
const hyperbola: GeneralSystem = {
  M: [
    [0, 1],
    [1, 0],
  ],
  R: [
    [1, 0],
    [0, 1],
  ],
  A: [
    [1, 1],
    [1, -1],
    [1, 0],
  ],
  base: [3, 2],
  primitives: ([x, y]) => [x - y, x * y],
  jacobian: ([x, y]) => [
    [1, -1],
    [y, x],
  ],
  enclose({ lower, upper }) {
    const square = (row: number) => Math.max(-lower[row], upper[row]) ** 2 / 4;
    return { lower: [0, -square(1)], upper: [0, square(0)] };
  },
};

describe('x + x² = u', () => {
  it.each([{}, { max: [0] }, { max: [0.1] }, { weights: [1e-3] }])(
    'approaches -1/4 and never passes it, given %o',
    async (options) => {
      const { box, binding } = await certifySystem(parabola, options);
      expect(box.lower[0]).toBeLessThan(-0.25 * 0.99);
      expect(box.lower[0]).toBeGreaterThanOrEqual(-0.25);
      expect(binding).toEqual({ limit: 'solvability' });
    },
  );

  it('keeps to a limit on the state, and bounds the solutions', async () => {
    const { box, states, binding } = await certifySystem({ ...parabola, limits: { A: { lower: [-0.2] } } });
    expect(box.lower[0]).toBeCloseTo(-0.16, 4);
    expect(box.lower[0]).toBeGreaterThan(-0.16);
    expect(binding).toEqual({ limit: 'A', row: 0, side: 'lower' });
    const root = (u: number) => Math.sqrt(0.25 + u) - 0.5;
    expect(states.lower[0]).toBeLessThan(root(box.lower[0]));
    expect(states.upper[0]).toBeGreaterThan(root(box.upper[0]));
  });

  it('keeps to a limit on an output', async () => {
    // x² ≤ 0.01 holds for u from -0.09 to 0.11.
    const { scale, binding } = await certifySystem({ ...parabola, T: [[0, 1]], limits: { T: { upper: [0.01] } } });
    expect(scale).toBeGreaterThan(0.089);
    expect(scale).toBeLessThan(0.09);
    expect(binding).toEqual({ limit: 'T', row: 0, side: 'upper' });
  });

  it('returns caps that can be had whole', async () => {
    expect(await certifySystem(parabola, { min: [-0.1], max: [0.2] })).toMatchObject({
      box: { lower: [-0.1], upper: [0.2] },
      binding: { limit: 'none' },
    });
  });

  it('stays where there are enclosures', async () => {
    const enclose: GeneralSystem['enclose'] = (distances, centre) =>
      centre[0] + distances.lower[0] < -0.1 ? undefined : parabola.enclose(distances, centre);
    const { scale } = await certifySystem({ ...parabola, enclose });
    expect(scale).toBeGreaterThan(0.089);
    expect(scale).toBeLessThan(0.09);
  });
});

describe('other systems', () => {
  it('are bounded through the rows of A', async () => {
    // With the difference fixed, a solution needs 1 + 4·(6 + u₀) ≥ 0.
    const { box } = await certifySystem(hyperbola, { weights: [1, 0] });
    expect(box.lower[0]).toBeLessThan(-6.2);
    expect(box.lower[0]).toBeGreaterThanOrEqual(-6.25);
    expect([box.lower[1], box.upper[1]]).toEqual([0, 0]);
  });

  it('end the search if they are linear', async () => {
    const linear = { ...parabola, M: [[1, 0]] };
    expect(await certifySystem(linear, { max: [0] })).toMatchObject({ scale: 1e12, binding: { limit: 'none' } });
  });

  it('have no answer if their enclosures do not shrink', async () => {
    const enclose = () => ({ lower: [0, 0], upper: [0, Infinity] });
    await expect(certifySystem({ ...parabola, enclose })).rejects.toThrow(NoAnswerError);
  });
});

describe('a wrong system is refused', () => {
  const share =
    (factor: number): GeneralSystem['enclose'] =>
    (distances, centre) => {
      const { lower, upper } = parabola.enclose(distances, centre)!;
      return { lower, upper: upper.map((end) => factor * end) };
    };

  it.each<[object, RegExp]>([
    [
      {
        M: [
          [1, 1],
          [1, 1],
        ],
      },
      /system\.M has length 2, and needs 1/,
    ],
    [{ M: [[1, NaN]] }, /system\.M\[0\]\[1\]/],
    [{ R: [[]] }, /need a column/],
    [{ T: [[1]] }, /system\.T\[0\] has length 1, and needs 2/],
    [{ A: [[0]] }, /system\.A must have rank 1/],
    [{ A: [] }, /system\.A must have rank 1/],
    [{ limit: {} }, /"limit"/],
    [{ limits: { T: { upper: [1] } } }, /system\.limits\.T\.upper has length 1, and needs 0/],
    [{ limits: { A: { lower: [0.5] } } }, /row 0 of A is 0 there, and its lower limit is 0.5/],
    [{ limits: { A: { upper: [0] } } }, /strictly within/],
    [{ base: [-0.5] }, /singular/],
    [{ enclose: undefined }, /system\.enclose: expected a function/],
    [{ primitives: () => [0] }, /primitives\(x\) has length 1/],
    [{ primitives: () => [0, NaN] }, /primitive 1 is NaN/],
    [{ jacobian: () => [[1, 0]] }, /jacobian\(x\) has length 1/],
    [{ jacobian: ([x]: number[]) => [[1.001], [2 * x]] }, /wrong for primitive 0/],
    [{ enclose: () => ({ lower: [0, 1], upper: [0, 0] }) }, /empty range/],
    [{ enclose: share(0) }, /wrong for primitive 1/],
    [{ enclose: share(0.99) }, /wrong for primitive 1/],
  ])('%j', async (change, message) => {
    const attempt = certifySystem({ ...parabola, ...change });
    await expect(attempt).rejects.toThrow(InputError);
    await expect(attempt).rejects.toThrow(message);
  });

  it('if A has too little rank', async () => {
    const A = [1, 2, -1].map((factor) => [factor, factor]);
    await expect(certifySystem({ ...hyperbola, A })).rejects.toThrow(/rank 2/);
  });

  it.each<[SystemOptions, RegExp]>([
    [{ weights: [1, 1] }, /options\.weights has length 2/],
    [{ weights: [-1] }, /options\.weights\[0\]/],
    [{ weights: [0] }, /nothing can move/],
    [{ min: [0.1] }, /must hold 0/],
  ])('with the options %j', async (options, message) => {
    await expect(certifySystem(parabola, options)).rejects.toThrow(message);
  });
});
