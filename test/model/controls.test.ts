// The certifier with load models, controllers and shares that saturate, on networks that have closed forms.
import { describe, expect, it } from 'vitest';
import { certify, check, dispatch, hosting, runStudy } from '../../index.js';
import { summarise } from '../../report/study/summary.js';
import type { Case } from '../../src/case/case.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../../src/certifier/objectives/region.js';
import { describeStop } from '../../src/study/describe.js';
import { expectBothCatch, verdicts } from '../support/caught.js';
import { provedAndTried } from '../support/judges.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Entry, problemOf, type Settings } from '../support/studies.js';

const one = { threads: 1 };
const source = generator(1, { pmin: -999 });
const band = { regulates: 2, low: 0.98, high: 1.02 };
const tap = { type: 'tap', branch: 1, ...band, min: 0.95, max: 1.05, step: 0.01 } as const;
const shunt = { type: 'shunt', bus: 2, ...band, min: 0, max: 30, step: 5 } as const;
const moreQ = (at: number): Entry[] => [{ bus: at, quantity: 'load-q', min: 0 }];
const curve = (...points: number[]) => ({
  type: 'volt-var' as const,
  bus: 2,
  curve: [0, 2].map((i): [number, number] => [points[i], points[i + 1]]),
});

/** From a source at e, bus 2 takes 1000·v·(e - v) MVAr. */
const fed = smallCase([bus(1, 3), bus(2, 1)], [source], [branch(1, 2)]);

describe('the most reactive load before 0.9 p.u.', () => {
  it.each<[string, Settings, number]>([
    ['a tap changer', { controls: [tap] }, 900 * (1 / 0.95 - 0.9)],
    ['a smooth one', { controls: [{ ...tap, step: 0 }] }, 900 * (1 / 0.95 - 0.9)],
    ['one that hunts', { controls: [{ ...tap, low: 0.999, high: 1.001 }] }, 900 * (1 / 0.95 - 0.9)],
    ['a shunt', { controls: [shunt] }, 90 + 30 * 0.81],
    ['a volt-var curve', { controls: [curve(0.94, 20, 0.98, 0)] }, 110],
    ['a load model', { loadModel: { z: 0.5, i: 0.3 } }, 90 / (0.2 + 0.3 * 0.9 + 0.5 * 0.81)],
  ])('is nearly proved with %s', async (_, settings, most) => {
    const { scale } = await provedAndTried(problemOf(fed, moreQ(2), settings), { refine: true });
    expect(scale).toBeLessThan(most);
    expect(scale).toBeGreaterThan(0.98 * most);
  });
});

// The shunt can move its voltage by 0.005 p.u., a tenth of its band.
it.each([0, 1])('a small shunt with a wide band and a step of %d moves in the proof', async (step) => {
  const controls = [{ ...shunt, low: 1.002, high: 1.05, max: 5, step }];
  const most = 980 * (1 - 0.98) + 5 * 0.98 ** 2;
  const { scale } = await provedAndTried(problemOf(fed, moreQ(2), { controls, limits: { voltage: { min: 0.98 } } }));
  expect(scale).toBeLessThan(most);
  expect(scale).toBeGreaterThan(0.8 * most);
});

describe('a controller that cannot act', () => {
  const near = { limits: { voltage: { min: 0.985 } } };
  it.each<[string, Settings]>([
    ['a tap changer with no range', { controls: [{ ...tap, min: 1, max: 1, low: 1.01 }] }],
    ['a shunt with no range', { controls: [{ ...shunt, max: 0, low: 1.01 }] }],
    ['a level curve', { controls: [curve(0.99, 0, 1.01, 0)] }],
    ['a tap changer whose band holds the range', { controls: [tap] }],
  ])('costs no range: %s', async (_, settings) => {
    const { scale } = await provedAndTried(problemOf(fed, moreQ(2), { ...near, ...settings }));
    expect(scale! / (await certifyProblem(problemOf(fed, moreQ(2), near))).scale!).toBeCloseTo(1, 3);
  });
});

describe('a certifier that ignores a device', () => {
  // Holding up bus 3 takes bus 2 above its limit.
  const chain = (type: 1 | 2) =>
    smallCase([bus(1, 3), bus(2, type, { vmax: 1.02 }), bus(3, 1)], type === 2 ? [source, generator(2)] : [source], [
      branch(1, 2, { x: 0.03 }),
      branch(2, 3),
    ]);
  const rated = smallCase([bus(1, 3), bus(2, 1)], [{ ...source, vg: 1.06 }], [branch(1, 2, { rateA: 50 })]);
  const shared = { ...rated, buses: [bus(1, 3), bus(2, 2)], generators: [source, generator(2, { pmax: 10 })] };
  const moreP: Entry[] = [{ bus: 2, quantity: 'load-p', min: 0 }];
  const halves = { participation: { 1: 1, 2: 1 } };
  const sharing = { limits: { active: 'off' }, balance: halves } as const;
  it.each<[string, Case, Entry[], Settings, Settings?]>([
    ['a tap changer', chain(1), moreQ(3), { controls: [{ ...tap, regulates: 3, min: 0.9 }] }],
    ['a shunt', chain(1), moreQ(3), { controls: [{ ...shunt, regulates: 3, max: 200 }] }],
    ['a regulated bus', chain(2), moreQ(3), { controls: [{ type: 'remote', bus: 2, regulates: 3, setPoint: 1 }] }],
    ['a volt-var curve', fed, moreQ(2), { controls: [curve(0.94, -20, 0.98, 0)] }],
    ['a load model', rated, moreP, { loadModel: { z: 1, i: 0 } }],
    ['a share that saturates', shared, moreP, { limits: {}, balance: { ...halves, saturate: true } }, sharing],
  ])('is caught by the checker and by the harness: %s', async (_, c, inputs, settings, without) => {
    await expectBothCatch(problemOf(c, inputs, settings), problemOf(c, inputs, without));
  });
});

describe('a grid with every kind of device', () => {
  const shunts = { gFrom: 0.01, bFrom: -0.03, gTo: 0.01, bTo: -0.02 };
  const grid = (rest: Partial<Case['branches'][number]>) =>
    smallCase(
      [bus(1, 3), bus(2, 2), bus(3, 1, { pd: 20 }), bus(4, 1, { pd: 30, qd: 10 }), bus(5, 2), bus(6, 1, { pd: 5 })],
      [source, generator(2, { pg: 10, pmax: 12, qmin: -5, qmax: 5 }), generator(5, { pg: 10, qmin: -60, qmax: 60 })],
      [
        branch(4, 3, { x: 3 }),
        branch(3, 4, { r: 0.02, x: 0.15, b: 0.02, shift: 2, tap: 0.99, rateA: 60, shunts, ...rest }),
        ...[1, 2, 5].map((from) => branch(from, 3, { r: 0.01 })),
        branch(1, 6, { x: 0.15 }),
      ],
    );
  const inputs = [4, 6].map((at): Entry => ({ bus: at, quantity: 'load-p', powerFactor: 0.8, sigma: 4 }));
  const settings = (own: object = {}, rest: Settings = {}): Settings => ({
    loadModel: { z: 0.3, i: 0.2 },
    balance: { participation: { 1: 1, 2: 1, 5: 1 }, saturate: true },
    limits: { reactive: 'switch', interfaces: [{ name: 'feed', branches: [2], max: 80 }] },
    controls: [
      { ...shunt, bus: 6, regulates: 6, min: -20, step: 2 },
      { ...tap, branch: 2, regulates: 4, min: 0.9, max: 1.1, ...own },
      { ...curve(0.95, 4, 1.05, -4), bus: 4 },
      ...[2, 5].map((at) => ({ type: 'remote', bus: at, regulates: 3, setPoint: 1.005, share: 1 }) as const),
    ],
    ...rest,
  });
  const bothMove = { proof: { numbers: { controls: [{ low: 0.98 }, { low: 0.98 }] } } };

  it.each<[string, object, object]>([
    ['at the from end', {}, {}],
    ['at the to end', { end: 'to' }, {}],
    [
      'that moves its shunt, on a branch with a current rating',
      { movesShunt: true },
      { currentRating: { from: 1, to: 1 } },
    ],
  ])('is proved up to the rating of a tap changer %s', async (_, own, rest) => {
    const certificate = await provedAndTried(problemOf(grid(rest), inputs, settings(own)), {
      refine: true,
      maxCells: 8,
    });
    expect(certificate).toMatchObject({ ...bothMove, binding: { limit: 'thermal', branch: 2 } });
  });

  it.each<Settings>([
    { objective: 'loadability' },
    { objective: 'volume' },
    { objective: 'chance' },
    { objective: 'risk' },
    { set: 'ellipsoid' },
  ])('is proved for %j', async (rest) => {
    const c = grid({});
    const certificate = await certifyProblem(problemOf(c, inputs, settings({}, rest)));
    expect(await check(c, certificate, one)).toMatchObject({ valid: true });
    expect(certificate.proof.numbers?.controls?.[1]).toEqual({ low: 0.98, high: 1.02 });
  });

  it('has a polygon, a range away from the base point, and a linear restriction', async () => {
    const c = grid({});
    const away = inputs.map((input) => ({ ...input, min: 12, max: 15 }));
    const certificates = [
      await regionOfProblem(problemOf(c, inputs, settings()), { maxCells: 4 }),
      await certifyProblem(problemOf(c, away, settings({}, { objective: 'given' }))),
      await certifyProblem(problemOf(c, inputs, settings()), { method: 'lp' }),
    ];
    expect(certificates[1]).toMatchObject({
      verdict: 'certified',
      proof: { numbers: { controls: [{}, { low: 0.98 }] } },
    });
    for (const each of certificates)
      expect(await verdicts(c, each)).toMatchObject({ reason: undefined, valid: true, passed: true });
  });
});

describe('what is said of a controller', () => {
  it('gives its positions, and says that it is at its end', async () => {
    const findings = await runStudy(fed, { inputs: moreQ(2), controls: [tap] }, { ...one, samples: 10 });
    expect(findings.controllers).toMatchObject([{ branch: 1, position: 1, lowest: 0.95 }]);
    expect(summarise(findings).join('\n')).toMatch('where the tap changer of branch 1 is at its end, 0.95');
  });

  it('names the band where two on one bus cannot be proved to move, and calls nothing insecure', async () => {
    const twin = { ...fed, branches: [branch(1, 2, { x: 0.2 }), branch(1, 2, { x: 0.2 })] };
    const study = { inputs: [{ ...moreQ(2)[0], max: 40 }], controls: [tap, { ...tap, branch: 2 }] };
    const certificate = await certify(twin, { ...study, objective: 'given' }, one);
    expect(describeStop(certificate.binding)).toMatch('lower edge of the band in which the tap changer');
    expect([certificate.verdict, certificate.witness]).toEqual(['unknown', undefined]);
    expect(certificate.box![0].upper).toBeCloseTo(19.6, 0);
  });
});

describe('hosting with a volt-var curve', () => {
  // At 1.1 p.u., bus 2 of this branch has r·P + x·Q ≈ 0.11 p.u.
  const weak = smallCase([bus(1, 3), bus(2, 1)], [source], [branch(1, 2, { r: 0.4, x: 0.2 })]);
  const voltVar = curve(1.02, 0, 1.05, -0.3).curve;

  it('finds the plant whose own curve takes it to the limit', async () => {
    // With v = 1.1 and Q = -0.3·P: (v² - (r - 0.3x)·P)² + ((x + 0.3r)·P)² = v²
    const [a, b] = [0.34 ** 2 + 0.32 ** 2, 1.21 * 0.34];
    const most = (100 * (b - Math.sqrt(b * b - a * 1.21 * 0.21))) / a;
    const [{ capacity, limit }] = (await hosting(weak, {}, { ...one, buses: [2], voltVar })).buses;
    expect([limit, capacity! < most, capacity! > 0.985 * most]).toEqual(['voltage', true, true]);
  });

  it('refuses outages', () =>
    expect(hosting(weak, {}, { voltVar, contingencies: true })).rejects.toThrow(
      'takes no other quantity and no outages',
    ));
});

it("keeps a case's controllers in the case that dispatch writes", async () => {
  const c = {
    ...fed,
    buses: [bus(1, 3, { vmin: 1, vmax: 1.001 }), bus(2, 1)],
    controls: [{ ...tap, side: 'to' as const }],
  };
  const found = await dispatch(c, { inputs: moreQ(2) }, one);
  expect(found.case.controls).toEqual(c.controls);
  expect(found.certificate.scale).toBeGreaterThan(100);
  expect(await check(found.case, found.certificate, one)).toMatchObject({ valid: true });
});
