import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { certify, check, contingencies, hosting, region, validate } from '../../index.js';
import { lpVariables } from '../../report/exports/linear.js';
import type { Case } from '../../src/case/case.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { branchOut, generatorOut } from '../../src/network/contingency.js';
import { powerFlow } from '../../src/solver/solve.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { StudyInput } from '../../src/study/study.js';
import { arbitraryStudy } from '../support/random-study.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Entry, problemOf, studyOf } from '../support/studies.js';

/** A lossless ring, so the reference at bus 1 gives 200 - 20 - 120 = 60 MW. Generator 6 is a wind farm at a PQ bus. */
const ring = smallCase(
  [
    bus(1, 3, { area: 1 }),
    bus(2, 2, { area: 1, pd: 30, qd: 6 }),
    bus(3, 1, { area: 1, pd: 90, qd: 9 }),
    bus(4, 2, { area: 2 }),
    bus(5, 2, { area: 2 }),
    bus(6, 1, { area: 2, pd: 80, infeed: { p: 5, q: 0 } }),
  ],
  [
    generator(1, { pmax: 160 }),
    generator(2, { pg: 30, pmax: 80 }),
    generator(4, { pg: 20, pmin: 10, pmax: 100 }),
    generator(4, { pg: 30, pmax: 100 }),
    generator(5, { pg: 40, pmin: 20, pmax: 50 }),
    generator(6, { pg: 15, pmax: 30 }),
  ],
  [1, 2, 3, 4, 5, 6].map((from) => branch(from, (from % 6) + 1, { x: 0.05, rateA: 150 })),
);

const transfer: Entry = { quantity: 'transfer', from: { area: 1 }, to: { area: 2 } };
const zones: Entry[] = ['north', 'south'].map((name, i) => ({
  name,
  bus: { area: i + 1 },
  quantity: 'load-scale',
  together: true,
}));
const ONE_THREAD = { threads: 1 };

/** The MW that one unit of the first input injects, by bus. */
const megawatts = ({ inputs: [{ effects }], network }: Problem) =>
  Object.fromEntries(
    effects.map(({ busIndex, dp }) => [network.buses.number[busIndex], Number((100 * dp).toFixed(7))]),
  );
const near = (parts: Record<number, number>) =>
  Object.fromEntries(Object.entries(parts).map(([at, value]) => [at, Number(value.toFixed(7))]));

describe('what an input moves', () => {
  const cases: [string, Entry, number | undefined, Record<number, number>][] = [
    ['load by its size', { bus: { area: 1 }, quantity: 'load-p', together: true }, undefined, { 2: -0.25, 3: -0.75 }],
    ['infeed equally', { bus: [3, 4], quantity: 'injection-p', together: true }, undefined, { 3: 0.5, 4: 0.5 }],
    ['a percentage at each bus', zones[0], undefined, { 2: -0.3, 3: -0.9 }],
    ['generation by headroom', { bus: { area: 2 }, quantity: 'gen-p', together: true }, undefined, { 4: 0.8, 5: 0.2 }],
    ['the same, less a unit', { bus: { area: 2 }, quantity: 'gen-p', together: true }, 4, { 4: 0.5, 5: 0.5 }],
    ['fixed infeed', { bus: 'infeeds', quantity: 'infeed-scale' }, undefined, { 6: 0.2 }],
    ['the same, less its wind farm', { bus: 'infeeds', quantity: 'infeed-scale' }, 6, { 6: 0.05 }],
    ['a transfer', transfer, undefined, { 1: 2 / 3, 2: 1 / 3, 4: -2 / 3, 5: -1 / 3 }],
    ['the same, less a whole plant', transfer, 5, { 1: 2 / 3, 2: 1 / 3, 4: -1 }],
    ['the same, less the reference', transfer, 1, { 2: 1, 4: -2 / 3, 5: -1 / 3 }],
    [
      'explicit effects',
      { effects: [3, 3, 6].map((at) => ({ bus: at, quantity: 'load-p', factor: at })), unit: 'K' },
      undefined,
      { 3: -6, 6: -6 },
    ],
  ];
  it.each(cases)('%s, which the checker confirms', async (_, entry, lost, expected) => {
    const study = studyOf(ring, [entry], { limits: { active: lost === 1 ? 'off' : 'case' } });
    const problem = resolveStudy(ring, study, { contingency: lost ? generatorOut(lost) : undefined });
    expect(megawatts(problem)).toEqual(near(expected));
    expect(await check(ring, await certifyProblem(problem), ONE_THREAD)).toMatchObject({ valid: true });
  });

  it('takes only its own side of buses that are fused across a border', async () => {
    const aliases = [{ number: 30, area: 2, loadShare: { p: 1 / 3, q: 0 } }];
    const fused = { ...ring, buses: ring.buses.map((own) => (own.number === 3 ? { ...own, aliases } : own)) };
    expect(megawatts(problemOf(fused, [zones[0]]))).toEqual({ 2: -0.3, 3: -0.6 });
    expect(megawatts(problemOf(fused, [zones[1]]))).toEqual({ 3: -0.3, 6: -0.8 });
    expect(await check(fused, await certify(fused, { inputs: zones }, ONE_THREAD))).toMatchObject({ valid: true });
  });

  it('is the same after the loss of a branch', () => {
    const problem = resolveStudy(ring, studyOf(ring, [transfer]), { contingency: branchOut(2) });
    expect(megawatts(problem)).toEqual(megawatts(problemOf(ring, [transfer])));
  });

  it.each<[Entry[], RegExp]>([
    [[{ bus: { area: 7 }, quantity: 'load-p' }], /load-p in area 7.*1.*2/],
    [[{ bus: { area: 1 }, quantity: 'infeed-scale' }], /area 1 has no bus with fixed infeed/],
    [[{ ...transfer, to: [4, 2] }], /bus 2: it is in the transfer twice/],
    [[{ ...transfer, to: 3 }], /bus 3.*this is a PQ bus/],
    [[zones[0], { ...zones[1], name: 'north' }], /input 2 \(north\): it repeats input 1/],
  ])('refuses %j', (inputs, cause) => expect(() => problemOf(ring, inputs)).toThrow(cause));

  it('refuses a transfer with no room on one side', () => {
    const full = {
      ...ring,
      generators: ring.generators.map((unit) => (unit.bus > 3 ? { ...unit, pmin: unit.pg } : unit)),
    };
    expect(() => problemOf(full, [transfer])).toThrow(/receiving side has room to fall/);
  });
});

describe('a transfer', () => {
  it('ends when the receiving side is at its Pmin', async () => {
    const study = { inputs: [transfer], objective: 'loadability' as const };
    const certificate = await certify(ring, study, { refine: true, ...ONE_THREAD });
    expect(certificate.scale).toBeGreaterThan(59.4);
    expect(certificate.scale).toBeLessThanOrEqual(60);
    expect(await validate(ring, certificate, { samples: 50, ...ONE_THREAD })).toMatchObject({ passed: true });
  });

  it('is studied under outages, and beside new infeed', async () => {
    const inputs = [{ ...transfer, min: 0, max: 5 }];
    const listed = { inputs, objective: 'given' as const, contingencies: [1], generatorContingencies: [4, 5] };
    expect((await contingencies(ring, listed, ONE_THREAD)).counts).toMatchObject({ certified: 3 });
    // The reference has 60 MW to give up.
    const [{ capacity }] = (await hosting(ring, { inputs }, { buses: [3], ...ONE_THREAD })).buses;
    expect(capacity).toBeGreaterThan(59);
    expect(capacity).toBeLessThanOrEqual(60);
  });
});

describe('the checker refuses', () => {
  it('a certifier that keeps the part of a lost unit', async () => {
    const study = studyOf(ring, [transfer]);
    const problem = resolveStudy(ring, study, { contingency: generatorOut(4) });
    const certificate = await certifyProblem({ ...problem, inputs: resolveStudy(ring, study).inputs });
    expect((await check(ring, certificate, ONE_THREAD)).reason).toMatch(/effect of input 1 at bus 4/);
  });

  it("one zone's name over another's range", async () => {
    const certificate = await certify(ring, { inputs: zones }, ONE_THREAD);
    const box = certificate.box!.map((range, i) => ({ ...range, name: zones[1 - i].name }));
    expect((await check(ring, { ...certificate, box }, ONE_THREAD)).reason).toMatch("not the study's north");
  });

  it.each<[object]>([
    [{ inputs: zones }],
    [{ inputs: [transfer] }],
    [{ inputs: [{ effects: [{ bus: { area: 1 }, quantity: 'load-p', factor: 1 }] }] }],
    [{ inputs: [{ bus: 3, quantity: 'load-p' }], moves: [{ bus: { area: 1 }, quantity: 'load-scale', by: 1 }] }],
  ])('a case whose areas differ, for %j', async (study) => {
    const certificate = await certify(ring, study as { inputs: Entry[] }, ONE_THREAD);
    expect(await check(ring, certificate, ONE_THREAD)).toMatchObject({ valid: true });
    const other = { ...ring, buses: ring.buses.map((own) => (own.number === 6 ? { ...own, area: 3 } : own)) };
    expect((await check(other, certificate, ONE_THREAD)).reason).toMatch(/areas/);
  });
});

it("a region's inputs have their names, which an LP takes as its variables", async () => {
  const { axes } = await region(ring, { inputs: zones }, ONE_THREAD);
  expect(lpVariables(axes!)).toEqual(['north', 'south']);
  const named = ['Süd-Ost', 'Sud Ost', 'free', '2nd', 'u1', 'theta_2', '北'].map((name) => ({ name, unit: 'MW' }));
  expect(lpVariables(named, ['theta_2'])).toEqual(['Sud_Ost', 'u2', 'u_free', 'u_2nd', 'u_u1', 'u6', 'u7']);
});

describe('on random networks', () => {
  const property =
    (seed: number, body: (c: Case, posed: (inputs: StudyInput[]) => Problem, loads: Case['buses']) => Promise<void>) =>
    () =>
      fc.assert(
        fc.asyncProperty(arbitraryStudy, async ({ c, study }) => {
          const { number, loadP } = resolveStudy(c, study).network.buses;
          const loads = c.buses.filter((own) => loadP[number.indexOf(own.number)] > 0);
          fc.pre(loads.length > 0);
          await body(c, (inputs) => resolveStudy(c, { ...study, inputs }), loads);
        }),
        { seed, numRuns: 15, endOnFailure: true },
      );

  it(
    "a group's claim holds at the same points stated bus by bus",
    property(1, async (c, posed, loads) => {
      const group = posed([{ bus: 'loads', quantity: 'load-p', together: true, weight: 1, min: -50, max: 50 }]);
      const certificate = await certifyProblem(group);
      expect(await check(c, certificate, ONE_THREAD)).toMatchObject({ valid: true });
      const total = loads.reduce((sum, { pd }) => sum + pd, 0);
      const [{ lower, upper }] = certificate.box!;
      for (const end of [lower, upper / 2, upper]) {
        const inputs = loads.map(({ number, pd }) => ({
          bus: number,
          quantity: 'load-p' as const,
          min: (end * pd) / total,
          max: (end * pd) / total,
        }));
        const point = { ...group.study, inputs, objective: 'given' as const };
        expect((await certify(c, point, ONE_THREAD)).verdict).toBe('certified');
      }
    }),
  );

  it(
    'a group of one bus equals that bus',
    property(2, async (_, posed, [{ number }]) => {
      for (const quantity of ['load-p', 'load-scale', 'injection-q'] as const) {
        const alone = await certifyProblem(posed([{ bus: number, quantity, weight: 1 }]));
        const group = await certifyProblem(posed([{ bus: [number], together: true, quantity, weight: 1 }]));
        expect([group.scale, group.proof]).toEqual([alone.scale, alone.proof]);
      }
    }),
  );
});

it('a move of infeed scales each unit, so that its loss takes what is left', async () => {
  const study = studyOf(ring, [{ bus: 3, quantity: 'load-p' }], {
    moves: [{ bus: 'infeeds', quantity: 'infeed-scale', by: -40 }],
  });
  const problem = resolveStudy(ring, study, { contingency: generatorOut(6) });
  expect(powerFlow(problem.network.source).generators[0].pg).toBeCloseTo(60 + 15 + 2, 6);
  expect(await check(ring, await certifyProblem(problem), ONE_THREAD)).toMatchObject({ valid: true });
});
