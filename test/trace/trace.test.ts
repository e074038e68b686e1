import { describe, expect, it } from 'vitest';
import { trace } from '../../harness/trace/trace.js';
import { loadCase } from '../../src/case/locate.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { describePublic } from '../support/public-data.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import {
  boxOf,
  claimWith,
  cubeOf,
  type Entry,
  NO_LIMITS,
  problemOf,
  publicProblem,
  referenceRows,
  twoBusLoadAt,
} from '../support/studies.js';

/** Bus 2 holds the power that it sends on; the reference may move by 40 MW and bus 2 by 40 MVAr, either way. */
const stiff = smallCase(
  [bus(1, 3), bus(2, 2, { pd: 50 })],
  [generator(1, { pmin: 10, pmax: 90 }), generator(2, { qmin: -40, qmax: 40 })],
  [branch(1, 2, { x: 1e-5 })],
);
const pq: Entry[] = [
  { bus: 2, quantity: 'load-p' },
  { bus: 2, quantity: 'load-q' },
];

describe('trace', () => {
  it('measures a box, a polygon and a segment against one square', async () => {
    const problem = problemOf(stiff, pq);
    const polygon = claimWith(problem, {
      polygon: [
        [-10, -10],
        [36, -10],
        [-10, 20],
      ],
    });
    const segment = { shape: 'segment', scale: 11, direction: [-3, 1] } as const;
    const result = await trace(problem, cubeOf(problem, 20), { also: [polygon, segment] });
    expect(result.area! / 6400).toBeCloseTo(1, 3);
    expect(result).toMatchObject({
      bounded: true,
      coveringRatio: expect.closeTo(0.25, 3),
      tightness: expect.closeTo(0.5, 3),
    });
    expect(result).not.toHaveProperty('cappedCoveringRatio');
    expect(result.also).toMatchObject([
      { claimedArea: 690, tightness: expect.closeTo(0.9, 3) },
      { claimedArea: 0, tightness: expect.closeTo(33 / 40, 3) },
    ]);
    expect(result.boundary[0]).toMatchObject({ degrees: 0, limit: 'active', side: 'upper', bus: 1 });
    expect(result.boundary.find(({ degrees }) => degrees === 270)).toMatchObject({ limit: 'reactive', side: 'lower' });
    expect((await trace(problem, cubeOf(problem, 42))).tightness).toBeCloseTo(1.05, 3);
  });

  it('counts only ground within the caps in the capped covering ratio', async () => {
    // The caps leave 40 by 50 of the 80 by 80 square, and the box takes 20 by 30 of that.
    const problem = problemOf(stiff, [
      { ...pq[0], min: 0 },
      { ...pq[1], min: -10, max: 60 },
    ]);
    expect(
      await trace(
        problem,
        claimWith(problem, {
          box: boxOf(problem, [
            [0, 20],
            [-10, 20],
          ]),
        }),
      ),
    ).toMatchObject({
      coveringRatio: expect.closeTo(600 / 6400, 3),
      cappedArea: expect.closeTo(2000, -1),
      cappedCoveringRatio: expect.closeTo(0.3, 2),
    });
  });

  it('has a capped covering ratio for an unbounded region only if the caps close it', async () => {
    const ratioWith = async (caps: object) => {
      const problem = problemOf(
        loadCase('two-bus'),
        pq.map((input) => ({ ...input, ...caps })),
        { limits: NO_LIMITS },
      );
      return (await trace(problem, cubeOf(problem, 10))).cappedCoveringRatio;
    };
    expect(await ratioWith({ min: -20, max: 20 })).toBeCloseTo(0.25, 6);
    expect(await ratioWith({ max: 20 })).toBeNull();
  });

  it("finds the two-bus case's parabola of noses, and says where nothing stops", async () => {
    const problem = problemOf(loadCase('two-bus'), pq, { limits: NO_LIMITS });
    const result = await trace(problem, cubeOf(problem, 10));
    expect(result).toMatchObject({ bounded: false, area: null, coveringRatio: null });
    expect(result.boundary.find(({ degrees }) => degrees === 270)!.limit).toBe('none');
    for (const { point, limit, degrees } of result.boundary) {
      const [px, qx] = [(50 + point[0]) / 500, (10 + point[1]) / 500];
      if (limit === 'none') expect(Math.abs(degrees - 270)).toBeLessThan(5);
      else expect((px ** 2 + qx - 0.25) / Math.max(1, px ** 2)).toBeCloseTo(0, 6);
    }
    expect(JSON.parse(JSON.stringify(result))).toEqual(result);
  });

  it('finds an open strip that lies between its first rays', async () => {
    const problem = problemOf(stiff, [pq[0], { bus: 2, quantity: 'load-scale' }]);
    const { bounded, boundary } = await trace(problem, cubeOf(problem, 1));
    expect(bounded).toBe(false);
    expect(boundary.find(({ limit }) => limit === 'none')!.degrees).toBeCloseTo(116.565, 1);
  });

  it('gets the area of a thin region in mixed units', async () => {
    const c = smallCase([bus(1, 3), bus(2, 1)], [generator(1, { pmin: -400, pmax: 400 })], [branch(1, 2, { x: 1e-4 })]);
    const problem = problemOf(c, [pq[0], { bus: 1, quantity: 'voltage' }]);
    const { area } = await trace(
      problem,
      claimWith(problem, {
        box: boxOf(problem, [
          [-1, 1],
          [0, 0],
        ]),
      }),
    );
    expect(area! / (800 * 0.2)).toBeCloseTo(1, 2);
  });

  it('cuts a section through a larger study', async () => {
    const problem = problemOf(loadCase('two-bus'), [pq[1], { bus: 1, quantity: 'voltage', weight: 0.001 }, pq[0]]);
    const result = await trace(problem, cubeOf(problem, 10), { axes: [2, 1] });
    expect(result.axes).toMatchObject([
      { input: 2, unit: 'MW' },
      { input: 1, unit: 'p.u.' },
    ]);
    expect(result.outline).toContainEqual([10, -0.01]);
    expect(result.boundary[0].radius).toBeCloseTo(twoBusLoadAt(0.9), 4);
    await expect(trace(problem, cubeOf(problem, 1), { axes: [1, 3] })).rejects.toThrow(/two different inputs/);
  });
});

describePublic('boundaries of the public studies', () => {
  it.each(['case9', 'case39', 'case57', 'case118', 'case300', 'case1354pegase'])('%s-pair-tight', async (name) => {
    const problem = publicProblem(`${name}-pair-tight`);
    const { boundary, area, tightness } = await trace(problem, claimWith(problem, await certifyProblem(problem)));
    const closed = [...boundary, { ...boundary[0], degrees: 360 }];
    const rays = referenceRows('boundaries', `${name}-pair-tight.csv`);
    let trueArea = 0;
    rays.forEach((ray, n) => {
      const [degrees, radius] = [Number(ray.degrees), Number(ray.radiusMW)];
      const next = closed.findIndex((point) => point.degrees > degrees);
      const [a, b] = [closed[next - 1], closed[next]];
      const between = a.radius + ((b.radius - a.radius) * (degrees - a.degrees)) / (b.degrees - a.degrees);
      expect(Math.abs(between / radius - 1)).toBeLessThan(a.degrees === degrees ? 2e-5 : 1e-3);
      expect(a.limit).toBe(ray.limit);
      trueArea += (radius * Number(rays[(n + 1) % rays.length].radiusMW) * Math.sin(Math.PI / 360)) / 2;
    });
    expect(area! / trueArea).toBeCloseTo(1, 2);
    expect(tightness).toBeLessThanOrEqual(1);
    expect(tightness).toBeGreaterThan(0.8);
  });

  it('is the same on any number of threads', async () => {
    const problem = publicProblem('case300-pair-tight');
    const on = (threads: number) => trace(problem, cubeOf(problem, 80), { threads });
    expect(await on(2)).toEqual(await on(1));
  });
});
