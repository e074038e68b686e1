import { describe, expect, it } from 'vitest';
import { runContingencies } from '../../jobs/contingencies.js';
import { resolveStatement } from '../../harness/claim/statement.js';
import { contingencyReport } from '../../report/contingencies.js';
import { filesOf } from '../../report/render/files.js';
import { describeScope } from '../../report/description.js';
import type { Branch, Case, Generator } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import { check } from '../../src/checker/check.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { branchOut, contingencyOf, generatorOut } from '../../src/network/contingency.js';
import { powerFlow } from '../../src/solver/solve.js';
import { afterOutage } from '../../src/study/outage.js';
import type { Problem } from '../../src/study/problem.js';
import { scopeOf } from '../../src/study/scope.js';
import { expectBothCatch, verdicts } from '../support/caught.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Entry, problemOf, type Settings, studyOf } from '../support/studies.js';

const line = (from: number, to: number, rest: Partial<Branch> = {}) => branch(from, to, { r: 0.01, x: 0.08, ...rest });
const unit = (at: number, pg: number, rest: Partial<Generator> = {}) =>
  generator(at, { pg, vg: 1.02, pmax: 200, qmin: -60, qmax: 60, ...rest });

/** Two units at the reference, two at bus 2, one at bus 3, and one that regulates nothing at bus 4. */
const ring = smallCase(
  [bus(1, 3), bus(2, 2), bus(3, 2, { va: -2 }), bus(4, 1, { pd: 110, qd: 30 }), bus(5, 1, { pd: 80, qd: 20 })],
  [
    ...[unit(1, 0), unit(1, 20), unit(2, 30, { qmax: 15 }), unit(2, 25, { qmax: 10, pmax: 100 })],
    ...[unit(3, 40), unit(4, 10, { qg: 5 })],
  ],
  [line(1, 2), line(2, 4, { rateA: 110, rateB: 150 }), line(4, 3), line(3, 5), line(5, 1, { rateA: 140 }), line(1, 4)],
);
const loads: Entry[] = [4, 5].map((bus) => ({ bus, quantity: 'load-p', min: 0 }));

const editUnits = (c: Case, edit: (unit: Generator, row: number) => Partial<Generator> | false): Case => ({
  ...c,
  generators: c.generators.map((each, i) => ({ ...each, ...edit(each, i + 1) })),
});
const editBranches = (c: Case, edit: (branch: Branch, row: number) => Partial<Branch> | false): Case => ({
  ...c,
  branches: c.branches.map((each, i) => ({ ...each, ...edit(each, i + 1) })),
});
const switchedOff = (c: Case, lost: number) => editUnits(c, (_, row) => row === lost && { inService: false });

/** Both certify the same range up to the same limit, and the outage's certificate passes both judges. */
async function expectSame(outage: Problem, separate: Problem) {
  const [ours, theirs] = [await certifyProblem(outage), await certifyProblem(separate)];
  expect(ours.scale! / theirs.scale!).toBeCloseTo(1, 2);
  expect(ours.binding).toEqual(theirs.binding);
  expect(await verdicts(outage.case, ours)).toMatchObject({ valid: true, reason: undefined, passed: true });
  return ours;
}

/**
 * The case as it stands after the loss: each unit's Pg is its intact output, the lost one has status 0, and the Pg of
 * each bus's first unit then rises in proportion to the bus's factor until the reference has nothing left to cover.
 */
function redispatched(c: Case, lost: number, factors: Record<number, number>, reactive: 'switch' | 'off'): Case {
  const solved = powerFlow(c, { reactive }).generators;
  let edited = switchedOff(
    editUnits(c, (_, row) => ({ pg: solved[row - 1].pg })),
    lost,
  );
  const total = Object.values(factors).reduce((a, b) => a + b);
  for (let round = 0; round < 12; round++) {
    const { generators } = edited;
    const outputs = powerFlow(edited, { reactive }).generators;
    const gap = generators.reduce((sum, { pg, inService }, i) => sum + (inService ? outputs[i].pg - pg : 0), 0);
    const isFirst = (own: Generator) => generators.find(({ bus, inService }) => inService && bus === own.bus) === own;
    edited = editUnits(edited, (own) => isFirst(own) && { pg: own.pg + (gap * (factors[own.bus] ?? 0)) / total });
  }
  return edited;
}

describe('the outage of a generator', () => {
  const rows = [1, 2, 3, 4, 5, 6];
  const roomy = editUnits(ring, () => ({ qmax: 150 }));
  const oneAtReference = switchedOff(roomy, 2);
  const lose = (c: Case, generatorOutage: number, settings?: Settings) =>
    afterOutage(problemOf(c, loads, settings), generatorOut(generatorOutage));

  it.each(rows)('%d equals the case with its status 0', async (row) => {
    await expectSame(lose(roomy, row), problemOf(switchedOff(roomy, row), loads));
  });

  it.each(rows)('%d as operated equals the case dispatched anew by the headroom that is left', async (row) => {
    const solved = powerFlow(ring, { reactive: 'switch' }).generators;
    const room = (at: number) => {
      const left = ring.generators.flatMap((own, i) =>
        own.bus === at && i !== row - 1 ? { ...own, ...solved[i] } : [],
      );
      const [p, pmax] = (['pg', 'pmax'] as const).map((key) => left.reduce((sum, own) => sum + own[key], 0));
      return left.length > 0 ? [[at, Math.min(p, pmax - p)]] : [];
    };
    const factors = Object.fromEntries([1, 2, 3].flatMap(room));
    const limits = { reactive: 'switch', violatedAtBase: 'hold' } as const;
    await expectSame(
      lose(ring, row, { limits, balance: { participation: 'headroom' } }),
      problemOf(redispatched(ring, row, factors, 'switch'), loads, { limits, balance: { participation: factors } }),
    );
  });

  it('hands the reference to the first PV bus if it was the last one there', async () => {
    const { warnings } = await expectSame(lose(oneAtReference, 1), problemOf(switchedOff(oneAtReference, 1), loads));
    expect(warnings).toEqual(['reference bus 1: no generator is in service; PV bus 2 takes over']);
    const settings = { balance: { participation: 'pmax' } } as const;
    const separate = redispatched(oneAtReference, 1, { 2: 300, 3: 200 }, 'off');
    await expectSame(lose(oneAtReference, 1, settings), problemOf(separate, loads, settings));
  });

  it('leaves the balance to the reference if no other bus has a factor', async () => {
    await expectSame(lose(roomy, 5, { balance: { participation: { 3: 1 } } }), problemOf(switchedOff(roomy, 5), loads));
  });

  it('cannot keep the lost output, or the lost reactive range', async () => {
    const stillFeeding = { ...roomy, buses: roomy.buses.with(2, { ...roomy.buses[2], pd: -40 }) };
    await expectBothCatch(lose(roomy, 5), lose(stillFeeding, 5));
    const withRange = (qmax: number) => editUnits(roomy, (_, row) => row === 4 && { qmax });
    const [{ qg: first }, { qg: second }] = powerFlow(switchedOff(roomy, 3)).generators.slice(2);
    await expectBothCatch(lose(withRange(first + second + 3), 3), lose(withRange(300), 3));
  });

  it('judges a held output by the units that are left, and holds none of their reactive range', async () => {
    const settings = { limits: { violatedAtBase: 'hold' }, balance: { participation: 'headroom' } } as const;
    const underrun = editUnits(roomy, (_, row) => row <= 2 && { pmin: 80 });
    const [before, after] = [problemOf(underrun, loads, settings), lose(underrun, 2, settings)];
    expect([before.held[0].bound, after.held[0].bound]).toEqual([160, 80]);
    expect(after.held[0].heldAt).toBeCloseTo(0.95 * (before.held[0].value - 20), 9);
    expect(await verdicts(underrun, await certifyProblem(after))).toMatchObject({ valid: true, passed: true });
    const strained = editUnits(roomy, ({ bus }) => bus === 2 && { qmax: 1 });
    expect(() => lose(strained, 3, settings)).toThrow(/reactive generation at bus 2: .* upper limit of 1$/m);
  });

  it('keeps the voltage limits of a bus that is left to regulate alone', async () => {
    // Bus 2 draws bus 1 below 1.05 p.u., where it is at Qmax. Alone, bus 1 returns to its set point of 1.07.
    const pair = (vmax: number) =>
      smallCase(
        [bus(1, 3, { vmax }), bus(2, 2, { vmax: 1.1 }), bus(4, 1, { pd: 30, vmax: 1.1 })],
        [unit(1, 10, { vg: 1.07, qmax: 20 }), unit(2, 10, { vg: 1 })],
        [line(1, 2), line(2, 4), line(1, 4)],
      );
    const lose = (c: Case) =>
      afterOutage(problemOf(c, loads.slice(0, 1), { limits: { reactive: 'switch' } }), generatorOut(2));
    const [loose, strict] = [pair(1.1), pair(1.05)];
    expect(() => lose(strict)).toThrow(/voltage set point at bus 1/);

    const certificate = await certifyProblem(lose(loose));
    expect(await verdicts(loose, certificate)).toMatchObject({ valid: true, passed: true });
    const moved = { ...certificate, case: { ...certificate.case, sha256: caseHash(strict) } };
    expect((await check(strict, moved)).reason).toMatch(/upper voltage limit of bus 1 is|voltage set point at bus 1/);
  });

  it('is listed by its row, and an input there does nothing', async () => {
    const study = studyOf(roomy, [...loads, { bus: 3, quantity: 'gen-p' }], { generatorContingencies: [5, 3] });
    const result = await runContingencies(roomy, { ...study, contingencies: [6] }, { threads: 1 });
    expect(result.outages.map(({ branch, generator, status }) => [branch, generator, status])).toEqual([
      [6, undefined, 'certified'],
      [undefined, 3, 'certified'],
      [undefined, 5, 'certified'],
    ]);
    const alone = await certifyProblem(lose(roomy, 5));
    expect(result.outages[2].scale! / alone.scale!).toBeCloseTo(1, 2);
    expect((await filesOf(contingencyReport(result, roomy)))['contingencies.csv']).toMatch(/,generator,bus,/);

    const lone = smallCase([bus(1, 3), bus(4, 1, { pd: 7 }), bus(5, 1)], [unit(1, 0)], [line(1, 4), line(4, 5)]);
    const { outages } = await runContingencies(lone, {
      ...studyOf(lone, loads),
      contingencies: 'none',
      generatorContingencies: 'all',
    });
    expect(outages).toMatchObject([{ generator: 1, status: 'islanding', buses: [1, 4, 5], lostLoad: 7 }]);
  });
});

it('a contingency of several elements equals the case with all of them switched off', () => {
  const ring = smallCase(
    [bus(1, 3), bus(2, 2), bus(3, 1, { pd: 40, qd: 10 })],
    [generator(1), generator(2, { pg: 20 })],
    [branch(1, 2), branch(2, 3), branch(1, 3), branch(1, 3), branch(1, 2)],
  );
  const edited = {
    ...ring,
    generators: ring.generators.map((unit, i) => ({ ...unit, inService: i !== 1 })),
    branches: ring.branches.map((line, i) => ({ ...line, inService: i !== 0 && i !== 2 })),
  };
  const load = [{ bus: 3, quantity: 'load-p' } as const];
  const after = afterOutage(problemOf(ring, load), { branches: [1, 3], generators: [2] });
  const separate = problemOf(edited, load);
  expect([...after.base.vm]).toEqual([...separate.base.vm].map((vm) => expect.closeTo(vm, 9)));
  expect(after.limits).toEqual(separate.limits);
});

describe('an outage rating', () => {
  const c = editBranches(
    editUnits(ring, () => ({ qmax: 300, pmax: 999 })),
    (_, row) => row === 5 && { rateA: 250 },
  );
  const rated = (rates: Partial<Branch>) => editBranches(c, (_, row) => row === 2 && rates);
  const atRateB = (own: Case) => editBranches(own, ({ rateA, rateB }) => ({ rateA: rateB || rateA }));
  const under = (own: Case, limits: Settings['limits'], rows: object = { outage: 6 }) =>
    afterOutage(problemOf(own, loads, { limits }), contingencyOf(rows));

  it.each([{ outage: 6 }, { outage: 4 }, { generatorOutage: 5 }])(
    'under %j equals rateB copied to rateA',
    async (rows) => {
      await expectSame(under(c, { outageRating: 'B' }, rows), under(atRateB(c), {}, rows));
    },
  );

  it('is not used on the intact network, and falls back to rateA', () => {
    expect(problemOf(c, loads, { limits: { outageRating: 'B' } }).limits).toEqual(problemOf(c, loads).limits);
    expect(under(c, { outageRating: 'C' }).limits).toEqual(under(c, {}).limits);
  });

  it.each(['hold', 'drop'] as const)('stays in force where "%s" has relaxed rateA', async (violatedAtBase) => {
    const own = rated({ rateA: 20 });
    const certificate = await expectSame(under(own, { outageRating: 'B', violatedAtBase }), under(atRateB(own), {}));
    expect([certificate.binding, certificate.dropped, certificate.held ?? []]).toMatchObject([{ branch: 2 }, [], []]);
  });

  it('is held like rateA where the base point breaks both', async () => {
    const [own, rows] = [rated({ rateA: 20, rateB: 25 }), { generatorOutage: 3 }];
    const limits = { violatedAtBase: 'hold' } as const;
    const { held } = await expectSame(
      under(own, { ...limits, outageRating: 'B' }, rows),
      under(atRateB(own), limits, rows),
    );
    expect(held).toMatchObject([{ branch: 2, bound: 25 }]);
  });

  it('cannot be taken from another column', async () => {
    const own = rated({ rateC: 180 });
    await expectBothCatch(under(own, { outageRating: 'B' }), under(own, { outageRating: 'C' }));
  });

  it('is stated in the description, with currents, power factors and the outage', () => {
    const inputs: Entry[] = [loads[0], { ...loads[1], powerFactor: -0.9 }];
    const intact = problemOf(c, inputs, { limits: { outageRating: 'B', thermal: { as: 'current' } } });
    expect(describeScope(scopeOf(afterOutage(intact, generatorOut(5))))).toEqual(
      expect.arrayContaining([
        ['Outage', 'generator 5 (bus 3) is out of service, and the balance makes up its output'],
        ['Inputs', 'active load at bus 4'],
        ['Inputs', 'active load at bus 5, at power factor 0.9, with Q moving against P'],
        [
          'Thermal limits',
          expect.stringMatching(/2 on the current .*; under an outage, rateB on the 1 branch with one/),
        ],
      ]),
    );
  });

  it('is bound by a digest of its own', async () => {
    const [certificate, raised] = [await certifyProblem(under(c, { outageRating: 'B' })), rated({ rateB: 151 })];
    expect((await check(raised, certificate)).reason).toContain('outage ratings');
    expect(() => resolveStatement(raised, certificate)).toThrow('differ');
    expect((await check(raised, await certifyProblem(under(c, {})))).valid).toBe(true);
  });
});

describe('the outage of a device', () => {
  const inner = { internal: true, vmin: 0.9, vmax: 1.1 } as const;
  const winding = (from: number, to: number, rest: Partial<Branch> = {}) =>
    line(from, to, { unit: 1, rateA: 500, name: 'T1', ...rest });
  const magnetising = { gFrom: 0.02, bFrom: -0.1, gTo: 0.01, bTo: -0.05 };
  const terminals = [bus(1, 3), bus(4, 1, { pd: 50, qd: 10 }), bus(5, 1, { pd: 30, qd: 10, aliases: [{ number: 6 }] })];
  const lines = [line(1, 4, { x: 0.2 }), line(4, 5)];
  const units = [generator(1, { pmin: -999 })];
  // Bus 9 is the star point, and 8 the open end of a fourth winding. 7 is the open end of a line.
  const c = smallCase([...terminals, bus(7, 1, inner), bus(8, 1, inner), bus(9, 1, { ...inner, bs: -5 })], units, [
    ...lines,
    ...[winding(9, 8), winding(5, 9, { tap: 1.04, b: 0.1, shunts: magnetising }), winding(1, 9), winding(4, 9)],
    line(5, 7, { b: 0.2 }),
  ]);
  const lose = (outage: number, own = c) => afterOutage(problemOf(own, loads), branchOut(outage));

  it.each([3, 5])('named by row %d equals the case with all its rows switched off', async (row) => {
    await expectSame(
      lose(row),
      problemOf(
        editBranches(c, ({ unit }) => unit === 1 && { inService: false }),
        loads,
      ),
    );
  });

  it('takes the open end of a line along', async () => {
    await expectSame(
      lose(7),
      problemOf(
        editBranches(c, (_, row) => row === 7 && { inService: false }),
        loads,
      ),
    );
  });

  it('cannot leave a winding in service', async () => {
    await expectBothCatch(
      lose(6),
      lose(
        6,
        editBranches(c, () => ({ unit: undefined })),
      ),
    );
  });

  it('is listed once, and with what it cuts off', async () => {
    const radial = editBranches(c, (_, row) => row === 2 && { inService: false });
    const { outages } = await runContingencies(radial, studyOf(radial, loads), { threads: 1 });
    expect(outages).toMatchObject([
      { branch: 1, status: 'certified' },
      { branch: 3, name: 'T1', rows: [3, 4, 5, 6], status: 'islanding', buses: [5, 6], lostLoad: 30 },
      { branch: 7, status: 'certified' },
    ]);
  });
});
