import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { certify, check, loadCase, powerFlow, region, type Case, type StudySpec } from '../../index.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import { describePublic } from '../support/public-data.js';
import { arbitraryCase } from '../support/random-network.js';
import { arbitraryStudy } from '../support/random-study.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { deviated, referenceRows } from '../support/studies.js';

const one = { threads: 1 };
const LOADS = [{ bus: 'loads', quantity: 'load-scale' }] as const;
const AS_OPERATED: StudySpec = {
  inputs: LOADS,
  limits: { reactive: 'switch', violatedAtBase: 'hold' },
  balance: { participation: 'headroom' },
};
const tenths = (min: number, max: number) => fc.integer({ min, max }).map((n) => n / 10);

/** Bus 2 holds 1 p.u. up to 20 MVAr, behind 0.1 p.u. from a stiff source. Below that, Q = 20 + 1000·V·(1 - V) MVAr. */
const pair = (qd: number) =>
  smallCase([bus(1, 3), bus(2, 2, { qd })], [generator(1), generator(2, { qmax: 20, qmin: -20 })], [branch(1, 2)]);
const ON_PAIR = { inputs: [{ bus: 2, quantity: 'load-q' }], limits: { reactive: 'switch', active: 'off' } } as const;

describe('a power flow that switches', () => {
  it('lets go at either limit', () => {
    expect(powerFlow(pair(67.5), { reactive: 'switch' }).buses[1].vm).toBeCloseTo(0.95, 10);
    expect(powerFlow(pair(-72.5), { reactive: 'switch' }).buses[1].vm).toBeCloseTo(1.05, 10);
  });

  it('takes the voltage up again, where fixing generators for good does not', () => {
    const c = smallCase(
      [bus(1, 3), bus(2, 2), bus(3, 2)],
      [generator(1), generator(2, { vg: 1.05, qmax: 10 }), generator(3, { qmin: -20 })],
      [branch(1, 2), branch(2, 3)],
    );
    expect(powerFlow(c, { enforceQLimits: true }).qLimited).toEqual([2, 3]);
    const { qLimited, buses } = powerFlow(c, { reactive: 'switch' });
    expect([qLimited, buses[2].vm]).toEqual([[2], 1]);
  });

  it("never lets an island's only regulated bus go", () => {
    const c = smallCase([bus(1, 3), bus(2, 1, { qd: 30 })], [generator(1, { qmax: 5 })], [branch(1, 2)]);
    expect(powerFlow(c, { reactive: 'switch' })).toMatchObject({ converged: true, qLimited: [] });
    expect(() => resolveStudy(c, parseStudy({ case: 'c', ...ON_PAIR }))).toThrow(/reactive generation at bus 1/);
  });

  it('blames the reactive ranges when they leave no solution', () => {
    const c = pair(60);
    const { diagnosis } = powerFlow(
      { ...c, generators: c.generators.with(0, generator(1, { qmax: 5 })) },
      { reactive: 'switch' },
    );
    expect(diagnosis!.message).toMatch(/^The case solves without reactive limits/);
  });
});

it.each([
  ['vmax', 30, { max: 0 }],
  ['vmin', -30, { min: 0 }],
])('a bus whose %s is its set point may take its voltage up again', async (side, qd, cap) => {
  const c = pair(qd);
  const tied = { ...c, buses: c.buses.with(1, { ...c.buses[1], [side]: 1 }) };
  const study = { ...ON_PAIR, inputs: [{ bus: 2, quantity: 'load-q', ...cap }] } as const;
  const honest = await certify(tied, study, { refine: true });
  // It regulates from 10 MVAr on, and passes the limit where it lets go again, at 50.
  expect(honest.scale).toBeGreaterThan(45);
  expect(honest.scale).toBeLessThan(50);
  expect(await check(tied, honest)).toMatchObject({ valid: true });

  const { scale, box, proof } = await certify(c, study, { refine: true });
  const forged = { ...honest, scale, box, proof: { ...proof, numbers: honest.proof.numbers } };
  expect((await check(tied, forged)).reason).toMatch(/voltage limit of bus 2 fails/);

  // This limit is reached 0.15 MVAr after the generators let go, which is under 1% of their range's end.
  const loose = { ...c, buses: c.buses.with(1, { ...c.buses[1], [side]: 1 + Math.sign(qd) * 1.5e-4 }) };
  const inputs = [{ bus: 2, quantity: 'load-q', min: qd > 0 ? -50.1 : 0, max: qd > 0 ? 0 : 50.1 }] as const;
  const barely = await certify(loose, { ...ON_PAIR, inputs }, { refine: true });
  const relabelled = { ...barely, case: honest.case, proof: { ...barely.proof, numbers: honest.proof.numbers } };
  expect((await check(tied, relabelled)).reason).toMatch(/voltage limit of bus 2 fails/);
});

/** Ranges of a few MVAr about each generator's own output, some of them already exceeded. */
function narrowed(c: Case, widths: number[]): Case {
  const solved = powerFlow(c).generators;
  return {
    ...c,
    generators: c.generators.map((unit, row) => {
      const width = widths[row % widths.length];
      return { ...unit, qmax: solved[row].qg + width - 1, qmin: solved[row].qg - 2 * width - 1 };
    }),
  };
}

describe('a certificate with switching', () => {
  it('ends at the voltage limit, and not where the generator meets its own', async () => {
    const held = await certify(pair(0), { ...ON_PAIR, limits: { active: 'off' } });
    const inputs = [{ ...ON_PAIR.inputs[0], min: 0 }];
    const { scale, binding } = await certify(pair(0), { ...ON_PAIR, inputs }, { refine: true });
    expect(held.scale).toBeCloseTo(20, 1);
    expect(binding).toEqual({ limit: 'voltage', side: 'lower', bus: 2 });
    expect(scale).toBeLessThan(110);
    expect(scale).toBeGreaterThan(0.99 * 110);
  });

  it('holds at the corners and inside, on random networks with narrow ranges', async () => {
    let switched = 0;
    const regulated = arbitraryCase.filter(({ buses }) => buses.some(({ type }) => type === 2));
    const widths = fc.array(tenths(0, 60), { minLength: 3, maxLength: 3 });
    const property = fc.asyncProperty(regulated, widths, fc.boolean(), async (wide, sizes, refine) => {
      const c = narrowed(wide, sizes);
      fc.pre(powerFlow(c, { reactive: 'switch' }).converged);
      const study = parseStudy({ case: 'c', inputs: LOADS, limits: { reactive: 'switch', violatedAtBase: 'hold' } });
      const certificate = await certify(c, study, { ...one, ...(refine && { refine, maxCells: 4 }) });
      fc.pre(certificate.held!.length === 0);
      expect(await check(c, certificate, one)).toMatchObject({ valid: true });
      const [problem, atBase] = [resolveStudy(c, study), String(powerFlow(c, { reactive: 'switch' }).qLimited)];
      for (let point = 0; point < 12; point++) {
        const share = (i: number) => (point < 2 ? 2 * point - 1 : Math.sin(1 + point * (i + 2) ** 2));
        const u = problem.inputs.map((_, i) => certificate.scale! * (point < 8 ? Math.sign(share(i)) : share(i)));
        const { converged, buses, generators, branches, qLimited } = powerFlow(deviated(problem, u), {
          reactive: 'switch',
        });
        expect(converged).toBe(true);
        switched += Number(String(qLimited) !== atBase);
        branches.forEach(({ pf, qf, pt, qt }, l) =>
          expect(Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt))).toBeLessThanOrEqual(c.branches[l].rateA || Infinity),
        );
        buses.forEach(({ bus: number, vm }, k) => {
          expect(Math.abs(vm - 1)).toBeLessThanOrEqual(0.15);
          if (c.buses[k].type === 1) return;
          const rows = [...c.generators.keys()].filter((row) => c.generators[row].bus === number);
          const room = (key: 'qmin' | 'qmax') =>
            rows.reduce((sum, r) => sum + c.generators[r][key] - generators[r].qg, 0);
          const rise = vm - c.generators[rows[0]].vg;
          expect(Math.min(room('qmax'), -room('qmin'))).toBeGreaterThan(-1e-6);
          if (Math.abs(rise) > 1e-9) expect(room(rise < 0 ? 'qmax' : 'qmin')).toBeCloseTo(0, 6);
        });
      }
    });
    await fc.assert(property, { seed: 14, numRuns: 30, endOnFailure: true });
    expect(switched).toBeGreaterThan(50);
  });

  it('equals the one without, if no range has an end', async () => {
    const property = fc.asyncProperty(arbitraryStudy, async ({ c: limited, study }) => {
      const c = {
        ...limited,
        generators: limited.generators.map((unit) => ({ ...unit, qmin: -Infinity, qmax: Infinity })),
      };
      const [plain, switched] = await Promise.all(
        (['case', 'switch'] as const).map((reactive) =>
          certify(c, { ...study, limits: { ...study.limits, reactive } }, one),
        ),
      );
      expect({ ...switched, study }).toEqual({ ...plain, study });
    });
    await fc.assert(property, { seed: 14, numRuns: 15 });
  });

  const wind = {
    ...AS_OPERATED,
    inputs: [14, 21].map((number) => ({ bus: number, quantity: 'injection-p' as const })),
  };
  const narrow = narrowed(loadCase('demo'), [4, 0.5, 9]);
  it.each([
    ['loadability', {}, {}],
    ['volume', {}, {}],
    ['chance', { sigma: 20 }, {}],
    ['given', { min: 5, max: 20 }, {}],
    ['robustness', {}, { method: 'lp' }],
    ['robustness', {}, { refine: true }],
  ] as const)('passes the checker for %s %j %j', async (objective, keys, options) => {
    const inputs = wind.inputs.map((input) => ({ ...input, ...keys }));
    const certificate = await certify(narrow, { ...wind, inputs, objective }, { ...one, ...options });
    expect((await check(narrow, certificate, one)).valid).toBe(true);
    // Without switching, the narrowest range would end every one of these within a few MW.
    expect(certificate.box?.[0].upper ?? certificate.scale).toBeGreaterThan(15);
  });

  it('passes the checker for a polygon', async () => {
    const polygon = await region(narrow, wind, { ...one, maxCells: 24 });
    expect((await check(narrow, polygon, one)).valid).toBe(true);
  });
});

describe('limits as operated', () => {
  const c = smallCase(
    [bus(1, 3), bus(2, 2), bus(3, 2), bus(4, 1, { pd: 100, vmin: 0.9995 })],
    [generator(1, { pmax: 90 }), generator(2, { pg: 30, pmax: 40 }), generator(3, { pg: 20, pmax: 20.05 })],
    [branch(1, 4, { rateA: 45 }), branch(2, 4), branch(3, 4)],
  );
  const resolve = (keys: object) => resolveStudy(c, parseStudy({ case: 'c', ...AS_OPERATED, ...keys }));
  const { buses, branches } = powerFlow(c);
  const flow = Math.hypot(branches[0].pf, branches[0].qf);

  it('are held one allowance beyond the base value', () => {
    expect(resolve({}).held).toMatchObject([
      { limit: 'voltage', bus: 4, side: 'lower', bound: 0.9995, heldAt: expect.closeTo(buses[3].vm - 0.01, 10) },
      { limit: 'thermal', branch: 1, bound: 45, heldAt: expect.closeTo(1.05 * flow, 8) },
    ]);
    const { held } = resolve({ limits: { violatedAtBase: 'hold', allowance: { power: 0.2 } } });
    expect(held.at(-1)!.heldAt).toBeCloseTo(1.2 * flow, 8);
  });

  it('are shared by headroom, without a unit that has next to none', () => {
    expect([...resolve({}).balance.share]).toEqual([expect.closeTo(0.8, 9), expect.closeTo(0.2, 9), 0, 0]);
  });

  it('can be waived one by one, or given in p.u.', () => {
    const waive = [{ limit: 'thermal', branch: 1 }];
    const { limits } = resolve({ limits: { waive, voltage: { min: 0.95 } } });
    expect(limits.filter(({ kind }) => kind !== 'active' && kind !== 'reactive')).toEqual([
      { kind: 'voltage', element: 3, lower: 0.95, upper: 1.1 },
    ]);
    expect(() => resolve({ limits: { waive: [{ limit: 'voltage', bus: 9 }] } })).toThrow(/entry 1: small has no bus 9/);
    expect(() => resolve({ limits: { waive: [{ limit: 'thermal', bus: 1 }] } })).toThrow(/named by its "branch"/);
  });
});

describePublic('the public cases as operated', () => {
  it.each([
    ['as-operated-strict.csv', 0],
    ['as-operated.csv', 0.1],
  ])('reach what one plain cell does in %s, stay under the ceiling, and hold the same limits', async (file, near) => {
    for (const row of referenceRows(file)) {
      const c = loadCase(row.case);
      const certificate = await certify(
        c,
        { ...AS_OPERATED, limits: { ...AS_OPERATED.limits, allowance: { near } } },
        one,
      );
      expect(certificate.scale, row.case).toBeGreaterThan(0.97 * Number(row.oneCell));
      expect(certificate.scale, row.case).toBeLessThan(Number(row.ceiling));
      if (near)
        expect(
          certificate.held!.filter(({ fixed }) => !fixed),
          row.case,
        ).toHaveLength(Number(row.held));
      expect(powerFlow(c, { reactive: 'switch' }).qLimited, row.case).toHaveLength(Number(row.limitedAtBase));
    }
  });
});
