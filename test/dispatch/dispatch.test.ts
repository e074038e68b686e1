// Expected values are closed forms on lossless lines, or come from MATPOWER's runopf.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { certify, check, dispatch, InputError, loadCase, NoDispatchError, powerFlow, validate } from '../../index.js';
import type { Branch, Case, Cost, Generator, StudySpec } from '../../index.js';
import { LINE, PAIR, read } from '../case/pandapower/support.js';
import { describePublic, pglibPath, referencePath } from '../support/public-data.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

const linear = (slope: number): Cost => ({ coefficients: [slope, 0] });

/** Generators at buses 1 (the reference) and 2 feed 150 MW at bus 3, with no losses. */
function pair(
  costs?: Case['costs'],
  first: Partial<Generator> = {},
  second: Partial<Generator> = {},
  line: Partial<Branch> = {},
): Case {
  const c = smallCase(
    [bus(1, 3), bus(2, 2), bus(3, 1, { pd: 150 })],
    [generator(1, { pmax: 100, ...first }), generator(2, { pmax: 200, ...second })],
    [branch(1, 3, line), branch(2, 3)],
  );
  return { ...c, costs };
}

const load = (min: number, max: number, rest: Partial<StudySpec> = {}): StudySpec => ({
  objective: 'given',
  inputs: [{ bus: 3, quantity: 'load-p', min, max }],
  ...rest,
});
const ROBUST: StudySpec = { inputs: [{ bus: 3, quantity: 'load-p' }] };
const outputs = (c: Case) => powerFlow(c).generators.map(({ pg }) => pg);
const near = (values: number[], digits = 2) => values.map((value) => expect.closeTo(value, digits));
const failure = (promise: Promise<unknown>) =>
  promise.then(
    () => expect.unreachable(),
    (error: NoDispatchError) => error,
  );
const MERIT = [linear(10), linear(30)];

describe('with no range', () => {
  it('equalises marginal costs', async () => {
    // 0.2·p1 + 10 = 0.1·p2 + 13, and p1 + p2 = 150.
    const result = await dispatch(pair([{ coefficients: [0.1, 10, 5] }, { coefficients: [0.05, 13, 0] }]), load(0, 0));
    expect(outputs(result.case)).toEqual(near([60, 90]));
    expect([result.cost, result.nominalCost]).toEqual(near([2540, 2540]));
  });

  it('follows piecewise linear costs to their corners', async () => {
    const steps: Cost = {
      points: [
        [0, 0],
        [70, 700],
        [100, 2200],
      ],
    };
    const result = await dispatch(pair([steps, linear(30)]), load(0, 0));
    expect(outputs(result.case)).toEqual(near([70, 80]));
    expect(result.cost).toBeCloseTo(3100, 2);
  });

  it('reports the true cost where it followed a convex hull', async () => {
    const dented: Cost = {
      points: [
        [0, 0],
        [100, 4000],
        [200, 5000],
      ],
    };
    const result = await dispatch(pair([linear(10), dented]), load(0, 0));
    expect(result.cost).toBeCloseTo(100 * 10 + 50 * 40, 1);
    expect(result.warnings).toEqual([expect.stringMatching(/gen row 2 is not convex.* up to 750 per hour/)]);
  });

  it('shares a bus among its units, moves one at a PQ bus, and leaves fixed and idle ones alone', async () => {
    const generators = [
      generator(1, { pmax: 30 }),
      generator(1, { pmax: 200 }),
      generator(2, { pmin: 25, pmax: 25 }),
      generator(2, { pg: 7, vg: 1.3, inService: false }),
      generator(3, { pmax: 40, qg: 5, vg: 0.5 }),
    ];
    const result = await dispatch({ ...pair([10, 30, 99, 1, 5].map(linear)), generators }, load(0, 0));
    expect(outputs(result.case)).toEqual(near([30, 55, 25, 0, 40]));
    expect(result.cost).toBeCloseTo(300 + 1650 + 2475 + 200, 1);
    const [first, second, , idle, infeed] = result.case.generators;
    expect(first.vg).toBe(second.vg);
    expect(idle).toEqual(generators[3]);
    expect(infeed).toMatchObject({ qg: 5, vg: 0.5 });
  });

  it.each([
    // At 1.1 p.u. at bus 1, and with no reactive flow there.
    ['apparent power', 'case', 60],
    ['current', { as: 'current' }, 66],
  ] as const)('fills a rating of %s', async (_, thermal, expected) => {
    const c = pair(MERIT, {}, {}, { rateA: 60, x: 0.001 });
    const buses = c.buses.with(1, bus(2, 2, { vmax: 1.2 }));
    const result = await dispatch({ ...c, buses }, load(0, 0, { limits: { thermal } }));
    expect(outputs(result.case)[0]).toBeCloseTo(expected, 1);
  });

  it.each([1, 2] as const)('keeps the power factor of a dispatchable load at a bus of type %i', async (type) => {
    // The load values power at 20, so it takes what the cheap unit has left.
    const c = pair([10, 30, 20].map(linear), { pmax: 190 });
    const generators = [...c.generators, generator(3, { pmin: -100, pmax: 0, qmin: -50, qmax: 0 })];
    const buses = c.buses.with(2, { ...c.buses[2], type });
    const result = await dispatch({ ...c, buses, generators }, load(0, 0));
    const { pg, qg } = powerFlow(result.case).generators[2];
    expect([pg, qg, result.cost]).toEqual(near([-40, -20, 1900 - 800]));
  });

  it('takes no reactive range from a dispatchable load beside a generator', async () => {
    // The generator's 10 MVAr allow the load 20 MW.
    const generators = [
      generator(1, { qmin: -10, qmax: 10 }),
      generator(1, { pmin: -100, pmax: 0, qmin: -50, qmax: 0 }),
    ];
    const c = smallCase([bus(1, 3), bus(3, 1)], generators, [branch(1, 3)]);
    const result = await dispatch({ ...c, costs: MERIT }, load(0, 0));
    expect(result.case.generators[1]).toMatchObject({ pg: expect.closeTo(-20, 2), qg: expect.closeTo(-10, 2) });
  });

  it('keeps a unit of fixed reactive power within a curve that has a step', async () => {
    // Its 20 MVAr are possible up to 30 MW. The straight line inside the step gives away part of that.
    const curve = [0, 30, 30.001, 100].map((p) => ({ p, qmin: -50, qmax: p <= 30 ? 50 : 10 }));
    const c = pair([30, 30, 10].map(linear));
    const generators = [...c.generators, generator(3, { pmax: 100, qg: 20, curve })];
    const { pg } = (await dispatch({ ...c, generators }, load(0, 0))).case.generators[2];
    expect(pg).toBeLessThan(30.001);
    expect(pg).toBeGreaterThan(10);
  });

  it.each(['case', 'switch'] as const)('trades active power for reactive along a curve: %s', async (reactive) => {
    // Only the unit at bus 1 can supply the 60 MVAr there, and it can do so up to 40 MW.
    const curve = [
      { p: 0, qmin: -100, qmax: 100 },
      { p: 100, qmin: -100, qmax: 0 },
    ];
    const generators = [generator(1, { pmax: 100, curve }), generator(1, { pmax: 200, qmin: 0, qmax: 0 })];
    const c = smallCase([bus(1, 3, { qd: 60, pd: 150 }), bus(3, 1)], generators, [branch(1, 3)]);
    const result = await dispatch({ ...c, costs: MERIT }, load(0, 0, { limits: { reactive } }));
    expect(outputs(result.case)).toEqual(near([40, 110]));
  });

  it('leaves room on a curve for the range', async () => {
    // The reference supplies 60 MVAr up to 40 MW, and covers 5 MW more load. The lines take next to nothing.
    const curve = [0, 100].map((p) => ({ p, qmin: -100, qmax: 100 - p }));
    const c = pair(MERIT, { curve }, { qmin: 0, qmax: 0 });
    const buses = [{ ...c.buses[0], qd: 60 }, { ...c.buses[1], type: 1 as const }, c.buses[2]];
    const branches = c.branches.map((line) => ({ ...line, x: 1e-4 }));
    const result = await dispatch({ ...c, buses, branches }, load(0, 5));
    expect(outputs(result.case)).toEqual(near([35, 115], 0.5));
  });

  it('counts the cost of reactive power', async () => {
    // With next to no reactance the two share the 30 MVAr at equal marginal cost: 2·q1 = 4·q2.
    const c = pair([...MERIT, { coefficients: [1, 0, 0] }, { coefficients: [2, 0, 0] }]);
    const buses = c.buses.with(2, { ...c.buses[2], qd: 30 });
    const branches = c.branches.map((line) => ({ ...line, x: 1e-4 }));
    const result = await dispatch({ ...c, buses, branches }, load(0, 0));
    expect(powerFlow(result.case).generators.map(({ qg }) => qg)).toEqual(near([20, 10], 1));
    expect(result.cost! / (2500 + 600)).toBeCloseTo(1, 3);
  });

  it('starts from a case whose power flow has no solution', async () => {
    const c = pair(MERIT, { pmin: -9000 }, { pg: 5000, vg: 0.6 });
    expect(powerFlow(c).converged).toBe(false);
    const result = await dispatch(c, load(0, 0));
    expect(outputs(result.case)).toEqual(near([100, 50]));
    for (const { vg } of result.case.generators) expect(Math.abs(vg - 1)).toBeLessThanOrEqual(0.1 + 1e-15);
  });
});

describe('of a pandapower file', () => {
  const price = (et: string, cp1_eur_per_mw: number, element = 0) => ({ et, element, cp1_eur_per_mw });
  const net = { ...PAIR, line: [{ ...LINE, r_ohm_per_km: 0 }], load: [{ bus: 1, p_mw: 3, q_mvar: 0 }] };
  const idle = { bus: 1, p_mw: 0, q_mvar: 0, min_p_mw: 0, max_p_mw: 2 };
  const none: StudySpec = { objective: 'given', inputs: [{ bus: 1, quantity: 'load-p', min: 0, max: 0 }] };

  it("moves only what is controllable, at the file's costs", async () => {
    const sgen = [idle, { ...idle, controllable: true }];
    const gen = [{ bus: 0, p_mw: 0.25, vm_pu: 1, max_p_mw: 9, controllable: false }];
    const pwl_cost = [
      {
        et: 'sgen',
        element: 1,
        power_type: 'p',
        points: [
          [0, 1.5, 10],
          [1.5, 2, 50],
        ],
      },
    ];
    const result = await dispatch(read({ ...net, sgen, gen, poly_cost: [price('ext_grid', 40)], pwl_cost }), none);
    expect(outputs(result.case)).toEqual(near([1.25, 0.25, 0, 1.5], 4));
    expect(result.case.generators[0].vg).toBe(1);
    expect(result.cost).toBeCloseTo(50 + 15, 3);
  });

  it('moves a controllable load, and storage at a regulated bus', async () => {
    const load = [...net.load, { ...idle, controllable: true }];
    const storage = [{ ...idle, bus: 0, min_p_mw: -1, controllable: true }];
    const poly_cost = [price('ext_grid', 40), price('load', -50, 1), price('storage', -5)];
    const result = await dispatch(read({ ...net, load, storage, poly_cost }), none);
    expect(result.case.buses).toMatchObject([{ infeed: { p: expect.closeTo(1, 4) } }, { pd: expect.closeTo(5, 4) }]);
    expect(result.cost).toBeCloseTo(4 * 40 - 2 * 50 + 5, 3);
    expect(result.changes.map(({ name }) => name)).toEqual(['ext_grid 0', 'storage 0', 'load 1']);
  });
});

describe('with a given range', () => {
  it.each([
    ['the slack', load(-10, 10), 90],
    ['a lopsided range', load(-20, 4), 96],
    ['a range away from zero', load(5, 12), 88],
    ['shares', load(-9, 9, { balance: { participation: 'pmax' } }), 97],
  ])('backs the cheap unit off by its swing: %s', async (_, study, expected) => {
    const { case: c, certificate, cost, nominalCost } = await dispatch(pair(MERIT), study);
    // The bounds give away a little to the nonlinear terms, and can never claim more.
    expect(outputs(c)[0]).toBeLessThan(expected);
    expect(outputs(c)[0]).toBeGreaterThan(expected - 0.15);
    expect([cost, nominalCost]).toEqual(near([4500 - 20 * outputs(c)[0], 2500], 1));
    expect(certificate).toMatchObject({ verdict: 'certified', dropped: [] });
    expect((await check(c, certificate)).valid).toBe(true);
    expect((await check(pair(MERIT), certificate)).valid).toBe(false);
  });

  it('changes a case with no costs as little as it can', async () => {
    const secure = await dispatch(pair(undefined, {}, { pg: 80 }), load(-10, 10));
    expect(outputs(secure.case)).toEqual(near([70, 80], 3));
    expect(secure.case.generators.map(({ vg }) => vg)).toEqual(near([1, 1], 5));
    expect(secure.cost).toBeNull();
    for (const change of secure.changes) expect(change.pgAfter).toBeCloseTo(change.pgBefore, 7);
    const moved = await dispatch(pair(undefined, {}, { pg: 55 }), load(-10, 10));
    expect(outputs(moved.case)).toEqual(near([90, 60], 0));
  });

  it('lets a generator with a narrow reactive range go of its voltage, and holds no limit', async () => {
    const c = pair(MERIT, {}, { qmin: 0, qmax: 2 });
    const inputs = [{ bus: 3, quantity: 'load-q', min: -20, max: 20 }] as const;
    const refused = await failure(dispatch(c, { objective: 'given', inputs }));
    expect(refused.conflicts[0]).toMatchObject({ limit: 'reactive', bus: 2 });
    const limits = { reactive: 'switch', violatedAtBase: 'hold' } as const;
    const result = await dispatch(c, { objective: 'given', inputs, limits, balance: { participation: 'headroom' } });
    expect(result.certificate.held).toBeUndefined();
    expect((await validate(result.case, result.certificate, { samples: 50 })).violations).toBe(0);
  });

  it('gives a dispatch that the certifier and the harness confirm on their own', async () => {
    const costs = [20, 35, 36, 15, 50, 0, 0].map((slope) => ({ coefficients: [0.01, slope, 0] }));
    const study: StudySpec = {
      objective: 'given',
      inputs: [{ bus: 'loads', quantity: 'load-scale', min: -5, max: 5 }],
    };
    const result = await dispatch({ ...loadCase('demo'), costs }, study);
    expect((await certify(result.case, study)).verdict).toBe('certified');
    const { violations, ratio } = await validate(result.case, result.certificate, { samples: 100 });
    expect(violations).toBe(0);
    // The cheapest such dispatch leaves no room to spare.
    expect(ratio).toBeGreaterThan(0.9);
    expect(result.case.costs).toEqual(costs);
  });
});

describe('for robustness', () => {
  it.each([
    // Each MW of range costs 20 per hour, on a nominal 2,500.
    [undefined, 1.25],
    [8, 10],
  ])('spends a premium of %s', async (maxPremium, scale) => {
    const { certificate, cost, nominalCost } = await dispatch(pair(MERIT), ROBUST, { maxPremium });
    expect(certificate.scale! / scale).toBeGreaterThan(0.98);
    expect(certificate.scale).toBeLessThan(scale * 1.001);
    expect(cost).toBeLessThanOrEqual(nominalCost! * (1 + (maxPremium ?? 1) / 100));
  });

  it('spends no more than the largest range needs', async () => {
    const { certificate, case: c } = await dispatch(pair(MERIT), ROBUST, { maxPremium: 500 });
    expect(certificate.scale).toBeGreaterThan(48);
    expect(outputs(c)[0]).toBeCloseTo(50, 0);
  });

  it('keeps the nominal cost with a premium of 0', async () => {
    const { cost, nominalCost } = await dispatch(pair(MERIT), ROBUST, { maxPremium: 0 });
    expect(cost).toBeLessThanOrEqual(nominalCost!);
  });
});

describe('when there is no dispatch', () => {
  it('names the narrow limit and the share that it can secure', async () => {
    // The slack has 100 MW of range for 160 MW of swing.
    const error = await failure(dispatch(pair(MERIT), load(-80, 80)));
    expect(error).toBeInstanceOf(NoDispatchError);
    expect(error.conflicts[0]).toMatchObject({ limit: 'active', bus: 1 });
    expect(error.fraction).toBeLessThan(100 / 160);
    expect(error.fraction).toBeGreaterThan(0.6);
  });

  it('names the limits that conflict with no range at all', async () => {
    const error = await failure(dispatch(pair(MERIT, {}, { pmax: 80 }, { rateA: 50 }), load(-1, 1)));
    expect(error.fraction).toBe(0);
    expect(error.conflicts).toContainEqual(expect.objectContaining({ limit: 'thermal', branch: 1 }));
    expect(error.conflicts).toContainEqual({ limit: 'active', side: 'upper', bus: 2 });
  });

  it('names a unit that must share the imbalance and cannot move', async () => {
    const study = load(-1, 1, { balance: { participation: 'pmax' } });
    const error = await failure(dispatch(pair(MERIT, {}, { pmin: 60, pmax: 60 }), study));
    expect(error.message).toContain('the active range at bus 2 is 0 MW wide');
  });

  it('says that the time ran out', async () => {
    await expect(dispatch(pair(MERIT), load(-1, 1), { maxSeconds: 1e-9 })).rejects.toThrow(/time ran out/);
  });
});

it.each<[Case, StudySpec, RegExp]>([
  [pair(MERIT), { ...ROBUST, objective: 'volume' }, /"given" or "robustness"/],
  [pair(MERIT), { ...ROBUST, limits: { voltage: { band: 0.02 } } }, /"band" sets limits about the base point/],
  [pair([linear(1)]), ROBUST, /gencost has 1 rows? for 2 generators/],
  [
    { ...pair([...MERIT, ...MERIT]), generators: [generator(1), generator(1)] },
    ROBUST,
    /gen row 1: its reactive power has a cost/,
  ],
  [pair(MERIT, { pmin: 101 }), ROBUST, /gen row 1: Pmin 101 is above Pmax 100/],
])('refuses what it cannot use: %#', async (c, study, cause) => {
  const error = await failure(dispatch(c, study));
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(cause);
});

describePublic('PGLib', () => {
  const [, ...rows] = readFileSync(referencePath('dispatch.csv'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const loads = (percent: number): StudySpec => ({
    objective: 'given',
    inputs: [{ bus: 'loads', quantity: 'load-scale', min: -percent, max: percent }],
  });

  it.each(rows.filter(([name]) => !name.includes('1354')))(
    '%s costs what runopf finds',
    { timeout: 120_000 },
    async (name, nominal, tightened) => {
      const study = tightened ? { ...loads(1), balance: { participation: 'pmax' as const } } : loads(0);
      const { cost, nominalCost, certificate } = await dispatch(loadCase(pglibPath(name)), study, { threads: 1 });
      expect(nominalCost! / Number(nominal)).toBeCloseTo(1, 4);
      expect(cost).toBeLessThan(tightened ? Number(tightened) : 1.0001 * Number(nominal));
      expect(certificate).toMatchObject({ verdict: 'certified', dropped: [] });
    },
  );
});
