// What a certificate means: which limits bind a set point, who takes an outage's losses, and what a given range covers.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { provedShare } from '../../report/format.js';
import { certify, check, contingencies, powerFlow, trace, validate, type Case } from '../../index.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { seven, stored } from '../check/stored.js';
import { arbitraryCase } from '../support/random-network.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { studyOf } from '../support/studies.js';

const one = { threads: 1 };
const load = { bus: 2, quantity: 'load-p' } as const;

describe('a set point', () => {
  const grid = (vmax: number) =>
    smallCase([bus(1, 3, { vmax }), bus(2, 1, { pd: 30, qd: 5 })], [generator(1, { vg: 1.03 })], [branch(1, 2)]);
  const inputs = [{ bus: 1, quantity: 'voltage' }] as const;

  it('that is an input keeps to the voltage limits of its own bus', async () => {
    const certificate = await certify(grid(1.045), { inputs });
    expect(certificate.scale).toBeLessThanOrEqual(0.015);
    expect(certificate.scale).toBeGreaterThan(0.0147);
    expect(certificate.binding).toEqual({ limit: 'voltage', side: 'upper', bus: 1 });
    expect((await check(grid(1.045), certificate)).valid).toBe(true);
    expect((await validate(grid(1.045), certificate)).witness).toMatchObject({ limit: 'voltage', bus: 1 });
  });

  it('is caught by both judges when a certifier leaves those limits out', async () => {
    const c = grid(1.045);
    const problem = resolveStudy(c, studyOf(c, [...inputs]));
    const limits = problem.limits.filter(({ kind, element }) => kind !== 'voltage' || element !== 0);
    const certificate = await certifyProblem({ ...problem, limits });
    expect((await check(c, certificate)).reason).toMatch(/upper voltage limit of bus 1/);
    expect((await validate(c, certificate)).passed).toBe(false);
  });

  it('that is fixed above Vmax is a broken limit, and changes no range once it is held', async () => {
    await expect(certify(grid(1.02), { inputs: [load] })).rejects.toThrow('voltage set point at bus 1: 1.03 p.u.');
    const high = await certify(grid(1.02), { inputs: [load], limits: { violatedAtBase: 'hold' } });
    expect(high.held).toMatchObject([{ limit: 'voltage', bus: 1, fixed: true, heldAt: 1.04 }]);
    expect(high.scale).toBe((await certify(grid(1.03), { inputs: [load] })).scale);
  });
});

/** The flows with `factors` sharing all that the references would have to add to their intact output. */
function solveShared(intact: Case, changed: Case, factors: number[]) {
  const total = factors.reduce((sum, factor) => sum + factor);
  const scheduled = powerFlow(intact).generators.map(({ pg }) => pg);
  for (let imbalance = 0, round = 0; round < 200; round++) {
    const wanted = scheduled.map((pg, row) => pg + (imbalance * factors[row]) / total);
    const solved = powerFlow({
      ...changed,
      generators: changed.generators.map((unit, row) => ({ ...unit, pg: wanted[row] })),
    });
    const left = solved.generators.reduce((sum, { pg }, row) => sum + pg - wanted[row], 0);
    if (Math.abs(left) < 1e-8) return solved;
    imbalance += left;
  }
  throw new Error('the shares do not settle');
}

describe('an outage with participation', () => {
  it('overloads a line when the change in losses is shared, though the reference alone would not', async () => {
    const lossy = { r: 0.08, x: 0.1 };
    const c = smallCase(
      [bus(1, 3), bus(2, 1, { pd: 120, vmin: 0.7 }), bus(3, 2)],
      [generator(1), generator(3, { pg: 20 })],
      [branch(1, 2, lossy), branch(1, 2, lossy), branch(3, 2, { x: 0.5, rateA: 29 })],
    );
    const without = { ...c, branches: c.branches.with(0, { ...c.branches[0], inService: false }) };
    const flow = ({ branches: [, , { pf, qf }] }: ReturnType<typeof powerFlow>) => Math.hypot(pf, qf);
    const shared = flow(solveShared(c, without, [1, 9]));
    expect(flow(powerFlow(without))).toBeLessThan(29);
    const study = { inputs: [load], balance: { participation: { 1: 1, 3: 9 } }, contingencies: [1] };
    const [outage] = (await contingencies(c, study, one)).outages;
    expect(outage).toMatchObject({ status: 'insecure', violations: [{ branch: 3, value: expect.closeTo(shared, 5) }] });
  });

  it('holds, once certified, in a solver that shares the change in losses', async () => {
    let judged = 0;
    const property = fc.asyncProperty(arbitraryCase, async (c) => {
      const site = c.buses.find(({ type, pd }) => type === 1 && pd > 0)!;
      const inputs = [{ bus: site.number, quantity: 'load-p' }] as const;
      const { outages } = await contingencies(c, { inputs, balance: { participation: 'pmax' } }, one);
      const regulates = (number: number) => c.buses.find((each) => each.number === number)!.type !== 1;
      const factors = c.generators.map((unit) => (regulates(unit.bus) ? unit.pmax : 0));
      for (const { branch: row, scale } of outages.filter(({ status }) => status === 'certified')) {
        for (const u of [-scale!, scale!]) {
          const { buses, branches, generators } = solveShared(
            c,
            {
              ...c,
              buses: c.buses.map((each) => (each === site ? { ...each, pd: each.pd + u } : each)),
              branches: c.branches.with(row - 1, { ...c.branches[row - 1], inService: false }),
            },
            factors,
          );
          for (const { vm } of buses) expect(Math.abs(vm - 1)).toBeLessThanOrEqual(0.15);
          branches.forEach(({ pf, qf, pt, qt }, l) =>
            expect(Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt))).toBeLessThanOrEqual(
              c.branches[l].rateA || Infinity,
            ),
          );
          for (const number of c.generators.map((unit) => unit.bus).filter(regulates)) {
            const sum = <T extends { bus: number }>(table: readonly T[], key: keyof T) =>
              table.reduce((total, unit) => total + (unit.bus === number ? Number(unit[key]) : 0), 0);
            for (const kind of ['p', 'q'] as const) {
              expect(sum(generators, `${kind}g`)).toBeLessThanOrEqual(sum(c.generators, `${kind}max`));
              expect(sum(generators, `${kind}g`)).toBeGreaterThanOrEqual(sum(c.generators, `${kind}min`));
            }
          }
          judged++;
        }
      }
    });
    await fc.assert(property, { seed: 12, numRuns: 20 });
    expect(judged).toBeGreaterThan(80);
  });
});

describe('a given range away from the base point', () => {
  const pair = (rateA: number) =>
    smallCase([bus(1, 3), bus(2, 1, { pd: 60 })], [generator(1)], [branch(1, 2, { rateA }), branch(1, 2, { rateA })]);
  const given = (min: number, max: number) => ({ inputs: [{ ...load, min, max }], objective: 'given' as const });

  it('is judged under an outage by its own points', async () => {
    expect((await contingencies(pair(45), given(-35, -20), one)).secure).toBe(true);
    const { outages } = await contingencies(pair(45), given(-35, -10), one);
    expect(outages[0]).toMatchObject({ status: 'insecure', witness: { deviation: [-10], limit: 'thermal' } });
  });

  it('is judged so on the intact network too, with the broken limit in force', async () => {
    const c = pair(25);
    const certificate = await certify(c, given(-35, -20));
    expect(certificate).toMatchObject({ verdict: 'certified', dropped: [] });
    expect((await check(c, certificate)).valid).toBe(true);
    const { passed, closest } = await validate(c, certificate);
    expect(passed).toBe(true);
    expect(closest.find(({ limit }) => limit === 'thermal')!.base).toBeCloseTo(30, 1);
    expect((await certify(c, given(-35, -5))).verdict).toBe('refuted');
    await expect(certify(c, given(-35, 0))).rejects.toThrow(/already breaks/);
  });

  it('is not traced from an insecure origin', async () => {
    const inputs = [...given(-35, -20).inputs, { bus: 2, quantity: 'load-q', min: 0, max: 1 }] as const;
    await expect(trace(pair(25), await certify(pair(25), { inputs, objective: 'given' }))).rejects.toThrow(/insecure/);
  });
});

describe('a probability', () => {
  it.each([
    [0.99975, '99.975%'],
    [0.9997599, '99.975%'],
    [0.95678, '95.6%'],
    [1 - 1e-13, '99.99999999%'],
    [1, '100%'],
    [0.012349, '1.23%'],
  ])('of %d is shown as %s', (share, text) => expect(provedShare(share)).toBe(text));

  it('stays below 1, and the checker accepts no more than the box holds', async () => {
    const c = smallCase([bus(1, 3), bus(2, 1, { pd: 30 })], [generator(1, { pmin: -999 })], [branch(1, 2)]);
    const certificate = await certify(c, { inputs: [{ ...load, sigma: 1 }], objective: 'chance' });
    expect(certificate.probability).toBeLessThan(1);
    expect((await check(c, certificate)).valid).toBe(true);
    for (const probability of [1, 1 + 1e-10])
      expect((await check(c, { ...certificate, probability })).valid).toBe(false);
    const old = { ...certificate, format: 'flowcert-certificate/1' };
    expect((await check(c, { ...old, probability: 1 })).valid).toBe(true);
    expect((await check(c, { ...old, probability: 1 + 1e-10 })).valid).toBe(false);
  });
});

describe('a certificate of the first format', () => {
  it('is refused by both judges where its set point passes the voltage limits of its bus', async () => {
    expect((await check(seven, stored('set-point'))).reason).toMatch('the upper voltage limit of bus 2');
    expect((await validate(seven, stored('set-point'), { samples: 100 })).passed).toBe(false);
  });

  it.each(['box', 'refined', 'outage', 'shared-outage'])(
    '%s is valid, and says that it proves existence only',
    async (name) => {
      const warnings = [expect.stringContaining('not that it is the one that the grid reaches')];
      expect(await check(seven, stored(name))).toMatchObject({ valid: true, reached: false, warnings });
      expect((await validate(seven, stored(name), { samples: 100 })).passed).toBe(true);
    },
  );
});

it('does not take a proof about the low-voltage solution for the one that is reached', async () => {
  const c = smallCase([bus(1, 3), bus(2, 1, { pd: 100 })], [generator(1)], [branch(1, 2, { x: 0.4 })]);
  // V² = (1 ± √(1 - 4·(0.4)²)) / 2, and sin θ = -0.4 / V.
  const vm = Math.sqrt(0.2);
  const problem = resolveStudy(c, studyOf(c, [{ ...load, min: -1, max: 1 }], { limits: { voltage: 'off' } }));
  const base = { ...problem.base, vm: Float64Array.of(1, vm), va: Float64Array.of(0, -Math.asin(0.4 / vm)) };
  expect((await check(c, await certifyProblem({ ...problem, base }))).reached).toBe(false);
  expect((await check(c, await certifyProblem(problem))).warnings).toEqual([]);
});
