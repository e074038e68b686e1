// Which limits are in force: what "hold" moves, fixed outputs and set points, moves, and sides that an input only leaves.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { certify, check, InsecureBaseError, powerFlow, region, series, validate, type Case } from '../../index.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { edited, refusalOf } from '../check/stored.js';
import { arbitraryCase } from '../support/random-network.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { studyOf } from '../support/studies.js';

const one = { threads: 1 };
const load = { bus: 2, quantity: 'load-p' } as const;
const hold = { violatedAtBase: 'hold' } as const;

/** Over a reactance this small, the line carries the load's MW to within 0.01%. */
const feeder = (pd: number, rateA: number) =>
  smallCase([bus(1, 3), bus(2, 1, { pd })], [generator(1, { pmin: -999 })], [branch(1, 2, { x: 0.01, rateA })]);

async function proved(c: Case, study: Parameters<typeof certify>[1]) {
  const certificate = await certify(c, study, one);
  expect(await check(c, certificate)).toMatchObject({ valid: true });
  return certificate;
}

describe('"hold"', () => {
  it('leaves a rating that the base point meets, however nearly, and names it', async () => {
    const c = feeder(100, 100.2);
    const { scale, held } = await proved(c, { inputs: [load], limits: hold });
    expect(held).toEqual([]);
    expect(scale).toBeCloseTo(0.195, 2);
    expect(resolveStudy(c, studyOf(c, [load], { limits: hold })).nearlyReached).toMatchObject([{ branch: 1 }]);
  });

  it('moves that rating when the study asks for those that are near', async () => {
    const c = feeder(100, 100.2);
    const near = await proved(c, { inputs: [load], limits: { ...hold, allowance: { near: 0.1 } } });
    expect(near.scale).toBeCloseTo(5, 1);
    const unasked = await refusalOf(c, near, (forged) => delete forged.study.limits.allowance);
    expect(unasked).toMatch('is listed as held, but the case meets it');
  });

  it('gives a small rating 5% and no floor', async () => {
    const { held } = await proved(feeder(0.2, 0.18), { inputs: [load], limits: hold });
    expect(held![0].heldAt).toBeCloseTo(0.21, 6);
  });

  it('never gives less range for a higher limit that the base point meets', async () => {
    const margins = fc.tuple(fc.constantFrom(2e-6, 1e-5, 1e-4, 5e-4, 2e-3, 0.02), fc.constantFrom(1.5, 4, 30));
    const kinds = fc.constantFrom('voltage', 'thermal', 'active');
    const property = fc.asyncProperty(
      arbitraryCase,
      kinds,
      fc.nat(),
      margins,
      async (c, kind, place, [gap, factor]) => {
        const solved = powerFlow(c, { reactive: 'switch' });
        const at = <T>(list: readonly T[], change: (item: T, row: number) => T) =>
          list.map((item, row) => (row === place % list.length ? change(item, row) : item));
        const flow = ({ pf, qf, pt, qt }: (typeof solved.branches)[number]) =>
          Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt));
        const scaleWith = async (margin: number) => {
          const changed = {
            voltage: { buses: at(c.buses, (own, row) => ({ ...own, vmax: solved.buses[row].vm + margin })) },
            thermal: {
              branches: at(c.branches, (own, row) => ({ ...own, rateA: flow(solved.branches[row]) + 100 * margin })),
            },
            active: {
              generators: at(c.generators, (own, row) => ({ ...own, pmax: solved.generators[row].pg + 100 * margin })),
            },
          }[kind];
          const inputs = [{ bus: 'loads', quantity: 'load-scale' }] as const;
          return (await certify({ ...c, ...changed }, { inputs, limits: { ...hold, reactive: 'switch' } }, one)).scale!;
        };
        expect(await scaleWith(gap * factor)).toBeGreaterThan(0.995 * (await scaleWith(gap)));
      },
    );
    await fc.assert(property, { seed: 24, numRuns: 60, endOnFailure: true });
  });
});

describe('moves', () => {
  const moved = (by: number, limits: object = hold) => ({ inputs: [load], moves: [{ ...load, by }], limits });

  it.each(['hold', 'drop'])('cannot make %s relax a limit that the case meets', async (violatedAtBase) => {
    const error = await certify(feeder(80, 100), moved(30, { violatedAtBase })).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InsecureBaseError);
    expect(error).toMatchObject({ violations: [{ branch: 1, bound: 100 }], remedy: undefined });
  });

  it("leave a held limit where the case's own value puts it", async () => {
    const c = feeder(120, 100);
    for (const by of [-50, 4]) {
      const { held, scale } = await proved(c, moved(by));
      expect(held![0].heldAt).toBeCloseTo(126, 1);
      expect(scale).toBeCloseTo(6 - by, 0);
    }
    await expect(certify(c, moved(7))).rejects.toThrow('After the moves');
  });

  it('are caught by the checker when a certifier holds what they break', async () => {
    const c = feeder(80, 100);
    const after = await proved(c, moved(30, { ...hold, relaxAfterMoves: true }));
    expect(await refusalOf(c, after, (forged) => delete forged.study.limits.relaxAfterMoves)).toMatch(
      'the case meets it',
    );
  });

  it('keep infeed apart from the load that an input scales', async () => {
    const inputs = [{ bus: 2, quantity: 'load-scale', min: 0 }] as const;
    const { scale } = await proved(feeder(60, 50), { inputs, moves: [{ bus: 2, quantity: 'injection-p', by: 55 }] });
    // 5 MW flow, so 45 more may: 75% of the load, and not 900% of what is left of it.
    expect(scale).toBeCloseTo(75, 0);
  });

  it.each([
    { bus: 'loads', quantity: 'load-scale', by: -155 },
    { ...load, by: -61 },
  ] as const)('cannot make a load negative: %j', (move) =>
    expect(certify(feeder(60, 100), { inputs: [load], moves: [move] })).rejects.toThrow(
      'cannot fall by more than 100%',
    ),
  );

  it('may take all of a load away', () =>
    proved(feeder(0.07, 100), { inputs: [load], moves: [{ bus: 2, quantity: 'load-scale', by: -100 }] }));
});

describe('a fixed output', () => {
  const withUnits = (...units: ReturnType<typeof generator>[]) =>
    smallCase(
      [bus(1, 3), bus(2, 1, { pd: 150 }), bus(3, 2)],
      [generator(1, { pmin: -999 }), ...units],
      [branch(1, 2), branch(3, 2)],
    );
  const unit = generator(3, { pg: 60, pmin: 20, pmax: 60 });

  it('may lie exactly on its limit, and is then not held', async () => {
    expect((await proved(withUnits(unit), { inputs: [load], limits: hold })).held).toEqual([]);
  });

  it.each([
    ['above Pmax', [{ ...unit, pg: 61 }], { limit: 'active', side: 'upper', generator: 2 }],
    ['below Pmin', [{ ...unit, pg: 19 }], { limit: 'active', side: 'lower', generator: 2 }],
    ['beside a unit with room', [generator(3), { ...unit, pg: 61 }], { limit: 'active', generator: 3 }],
    ['at a PQ bus', [unit, generator(2, { qg: 9, qmax: 8 })], { limit: 'reactive', side: 'upper', generator: 3 }],
  ])('is a broken limit %s, which the checker sees too', async (_, units, limit) => {
    const c = withUnits(...units);
    await expect(certify(c, { inputs: [load] })).rejects.toMatchObject({ violations: [limit] });
    const dropped = await proved(c, { inputs: [load], limits: { violatedAtBase: 'drop' } });
    expect(dropped.dropped).toMatchObject([limit]);
    expect(await refusalOf(c, dropped, (forged) => edited(forged, { dropped: [] }))).toMatch('is broken');
  });

  it('makes a step insecure that moves it, or a set point, beyond its limit', async () => {
    const columns = [
      { bus: 3, quantity: 'gen-p' },
      { bus: 3, quantity: 'voltage' },
    ] as const;
    const steps = [
      [-10, 0],
      [1, 0],
      [0, 0.11],
    ].map((values, i) => ({ label: `${i}`, values }));
    const result = await series(withUnits(unit), { inputs: [load], limits: hold }, { columns, steps }, one);
    expect(result.steps.map(({ status }) => status)).toEqual(['certified', 'insecure', 'insecure']);
  });

  describe('at Pmax, which an input only lowers,', () => {
    const c = withUnits(unit);
    const falling = { bus: 3, quantity: 'gen-p', weight: -1 } as const;

    it.each([
      { inputs: [falling], objective: 'loadability' },
      { inputs: [{ ...falling, weight: 1, max: 0 }] },
    ] as const)('may fall to Pmin in %j', async (study) => {
      const certificate = await proved(c, study);
      expect(certificate.scale).toBeCloseTo(40, 1);
      expect((await validate(c, certificate, { samples: 50 })).passed).toBe(true);
    });

    it('ends a region of that study there', async () => {
      const certificate = await region(
        c,
        { inputs: [falling, load], objective: 'loadability' },
        { ...one, maxCells: 2 },
      );
      expect(Math.max(...certificate.polygon!.map(([output]) => output))).toBeLessThanOrEqual(1e-9);
      expect(await check(c, certificate)).toMatchObject({ valid: true });
    });

    it('is caught by the checker when a certifier lets it rise all the same', async () => {
      const problem = resolveStudy(c, studyOf(c, [{ ...falling, weight: 1, max: 0 }]));
      const rising = await certifyProblem({ ...problem, inputs: [{ ...problem.inputs[0], max: 1 }] });
      expect((await check(c, rising)).reason).toMatch('the upper active limit of bus 3 is broken');
    });
  });
});

it('load-scale at one of several fused buses scales the load at that one', async () => {
  const { buses, ...rest } = feeder(80, 100);
  const c = { ...rest, buses: buses.with(1, { ...buses[1], aliases: [{ number: 7, loadShare: { p: 0.25, q: 0 } }] }) };
  const scaleAt = async (at: number | 'loads') =>
    (await proved(c, { inputs: [{ bus: at, quantity: 'load-scale', min: 0 }] })).scale;
  // 20 MW more may flow, of loads of 20, 60 and 80 MW.
  expect([await scaleAt(7), await scaleAt(2), await scaleAt('loads')]).toEqual(
    [100, 100 / 3, 25].map((x) => expect.closeTo(x, 0)),
  );
});
