import { describe, expect, it } from 'vitest';
import { continuationPowerFlow } from '../../harness/continuation/cpf.js';
import type { Case, Generator } from '../../src/case/case.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { check } from '../../src/checker/check.js';
import { powerFlow } from '../../src/solver/solve.js';
import { resolveStudy, unmovedGrid } from '../../src/study/resolve.js';
import { expectBothCatch, provedAndTried } from '../support/judges.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Entry, problemOf, type Settings, studyOf } from '../support/studies.js';

const curveOf = (...points: number[][]) => points.map(([p, q]) => ({ p, qmin: -q, qmax: q }));
/** ±(40 - P/5) MVAr. */
const FALLING = curveOf([0, 40], [150, 10]);

/** Where a rising function of MW crosses 0. */
function root(f: (p: number) => number, low: number, high: number): number {
  const middle = (low + high) / 2;
  return high - low < 1e-9 ? middle : f(middle) > 0 ? root(f, low, middle) : root(f, middle, high);
}

/** A source at 1 p.u. feeds 40 MW at unity power factor over x = 0.25 p.u. */
const radial = (...units: Partial<Generator>[]): Case =>
  smallCase(
    [bus(1, 3), bus(2, 1, { pd: 40 })],
    units.map((unit) => generator(1, unit)),
    [branch(1, 2, { x: 0.25 })],
  );
/** In MVAr: that source gives what the line absorbs, x·P²/V² with V² = ½ + √(¼ - (x·P)²). */
const absorbed = (p: number) => (0.0025 * p ** 2) / (0.5 + Math.sqrt(0.25 - (0.0025 * p) ** 2));
const moreLoad: Entry[] = [{ bus: 2, quantity: 'load-p' }];
const FURTHEST: Settings = { objective: 'loadability' };

/** A plant holds 1 p.u. beside a load of 60 MW and `qd`, over x = 0.25 p.u. from a stiff source. */
const withPlant = (qd: number, unit: Partial<Generator> = {}): Case =>
  smallCase(
    [bus(1, 3), bus(2, 2, { pd: 60, qd })],
    [generator(1, { pg: 0, pmin: -999 }), generator(2, { pg: 60, pmax: 150, curve: FALLING, ...unit })],
    [branch(1, 2, { x: 0.25 })],
  );
/** In MVAr at each end of that line, when both hold 1 p.u. */
const forTransfer = (p: number) => 400 * (1 - Math.sqrt(1 - (p / 400) ** 2));
const moreOutput: Entry[] = [{ bus: 2, quantity: 'gen-p' }];
const moreReactiveLoad: Entry[] = [{ bus: 2, quantity: 'load-q' }];
const SWITCH = { reactive: 'switch' } as const;

async function expectEndsAt(c: Case, inputs: Entry[], settings: Settings, truth: number, share = 0.98) {
  const certificate = await provedAndTried(problemOf(c, inputs, { ...FURTHEST, ...settings }), { refine: true });
  expect(certificate.scale).toBeLessThanOrEqual(truth);
  expect(certificate.scale).toBeGreaterThan(share * truth);
  return certificate;
}

describe('a capability curve at a bus whose output moves', () => {
  it('ends the range where the reactive output meets it', async () => {
    const truth = root((p) => absorbed(p) - (40 - p / 5), 40, 150) - 40;
    const { binding } = await expectEndsAt(radial({ curve: FALLING }), moreLoad, {}, truth);
    expect(binding).toEqual({ limit: 'reactive', side: 'upper', bus: 1, curve: true });
  });

  it('counts piece by piece, and together with Qmax', async () => {
    const curve = curveOf([0, 50], [60, 48], [80, 40], [120, 0]);
    await expectEndsAt(radial({ curve }), moreLoad, {}, root((p) => absorbed(p) - (120 - p), 80, 120) - 40);
    await expectEndsAt(radial({ curve, qmax: 15 }), moreLoad, {}, root((p) => absorbed(p) - 15, 40, 120) - 40);
  });

  it('is followed by the output of a gen-p input, and on its lower side', async () => {
    await expectEndsAt(
      withPlant(10),
      moreOutput,
      {},
      root((u) => 10 + forTransfer(u) - (28 - u / 5), 0, 90),
    );
    await expectEndsAt(
      withPlant(-25),
      moreOutput,
      {},
      root((u) => 25 - forTransfer(u) - (28 - u / 5), 0, 80),
    );
  });

  it.each([
    ['a dent', curveOf([0, 40], [50, 30], [60, 12], [70, 35], [150, 30]), 12],
    ['a step', curveOf([0, 60], [40 - 1e-8, 60], [40, 30], [70 - 1e-8, 30], [70, 10]), 29],
  ])('is never passed at %s', async (_, curve, least) => {
    const { scale = 0 } = await provedAndTried(problemOf(radial({ curve }), moreLoad, FURTHEST), { refine: true });
    const allowed = (p: number) => {
      const i = curve.findIndex((point) => point.p > p);
      const [a, b] = i < 0 ? [curve.at(-1)!, curve.at(-1)!] : [curve[i - 1], curve[i]];
      return a === b ? a.qmax : a.qmax + ((b.qmax - a.qmax) * (p - a.p)) / (b.p - a.p);
    };
    for (let p = 40; p <= 40 + scale; p += 0.1) expect(absorbed(p)).toBeLessThan(allowed(p));
    expect(scale).toBeGreaterThan(0.85 * least);
  });

  it('holds whichever of several units makes the change', async () => {
    const c = radial({ pg: 30, qmax: 5 }, { pg: 10, curve: curveOf([0, 22], [100, 2]) });
    await expectEndsAt(c, moreLoad, {}, root((p) => absorbed(p) - (25 - (p - 40) / 5), 40, 150) - 40);
  });

  it("is read at the reference's solved output, whatever Pg the file has", () => {
    const c = radial({ pg: 140, curve: curveOf([0, 8], [40, 4.1], [140, 0]) });
    expect(problemOf(c, moreLoad).held).toEqual([]);
    expect(() => problemOf(radial({ curve: curveOf([0, 8], [40, 4]) }), moreLoad)).toThrow(
      'reactive generation at bus 1: 4.041 MVAr, above its upper limit of 4 (capability curve)',
    );
  });

  it('is held as a whole, dropped and waived like a plain range', async () => {
    const c = radial({ curve: curveOf([0, 7], [70, 0]) });
    const truth = root((p) => absorbed(p) - (absorbed(40) + 1 - (p - 40) / 10), 40, 70) - 40;
    const { held } = await expectEndsAt(c, moreLoad, { limits: { violatedAtBase: 'hold' } }, truth);
    expect(held).toMatchObject([{ limit: 'reactive', side: 'upper', bound: 3 }]);
    for (const limits of [{ violatedAtBase: 'drop' }, { waive: [{ limit: 'reactive', bus: 1 }] }] as const) {
      expect((await provedAndTried(problemOf(c, moreLoad, { ...FURTHEST, limits }))).scale).toBeGreaterThan(20);
    }
  });

  it('is a face of a polytope', async () => {
    const problem = problemOf(radial({ curve: FALLING }), [{ ...moreLoad[0], sigma: 10 }], { objective: 'risk' });
    const { polytope } = await provedAndTried(problem);
    expect(polytope?.faces.map(({ name }) => name)).toContain('curve_1');
  });

  it('is judged at the output that an outage leaves', async () => {
    const c = withPlant(0, { pg: 30, curve: undefined });
    const source = generator(1, { curve: curveOf([0, 40], [30, 30], [60, 5]) });
    const lost = { ...c, generators: [source, c.generators[1]] };
    expect(() =>
      resolveStudy(lost, studyOf(lost, moreLoad), { contingency: { branches: [], generators: [2] } }),
    ).toThrow(`${absorbed(60).toPrecision(4)} MVAr, above its upper limit of 5 (capability curve)`);
  });

  it('cannot be ignored, or taken as level, by a certifier', async () => {
    const problem = problemOf(radial({ curve: FALLING }), moreLoad, FURTHEST);
    const plain = problem.limits.filter(({ sum }) => !sum);
    const level = { kind: 'reactive', element: 0, lower: -0.32, upper: 0.32 } as const;
    for (const limits of [plain, [...plain, level]]) {
      await expectBothCatch(problem, limits, 'is not stated within its capability curve', 'reactive');
    }
  });

  it('cannot be stated a little too high or too flat', async () => {
    const c = radial({ curve: FALLING });
    const certificate = await certifyProblem(problemOf(c, moreLoad, FURTHEST));
    const numbers = certificate.proof.numbers!;
    for (const [rise, turn] of [
      [1e-6, 0],
      [-0.4e-5, 1e-5],
    ]) {
      const curves = numbers.curves!.map((line) =>
        line.upper !== null && line.slope < 0 ? { ...line, upper: line.upper + rise, slope: line.slope + turn } : line,
      );
      const edited = { ...certificate, proof: { ...certificate.proof, numbers: { ...numbers, curves } } };
      expect((await check(c, edited)).reason).toMatch('capability curve');
    }
  });
});

describe('a capability curve at a fixed output', () => {
  it('gives the range at Pg, after the moves', async () => {
    await expectEndsAt(withPlant(10), moreReactiveLoad, {}, 18);
    const moves = [{ bus: 2, quantity: 'gen-p', by: 40 }] as const;
    await expectEndsAt(withPlant(10), moreReactiveLoad, { moves }, 10 - forTransfer(40));
  });

  it('adds up over twin units, even if they are one object', async () => {
    const c = withPlant(10, { pg: 30 });
    const twins = { ...c, generators: [...c.generators, c.generators[1]] };
    await expectEndsAt(twins, moreReactiveLoad, { moves: [{ bus: 2, quantity: 'load-q', by: 5 }] }, 68 - 15);
  });

  it("takes the place of a pandapower unit's range", async () => {
    const c = withPlant(10, { qmin: -28, qmax: 28, controllable: { p: true, q: true, voltage: true } });
    const moves = [{ bus: 2, quantity: 'gen-p', by: -40 }] as const;
    await expectEndsAt(c, moreReactiveLoad, { moves }, 26 - forTransfer(40));
  });

  it('is not held where only a move breaks it', async () => {
    const limits = { violatedAtBase: 'hold' } as const;
    const settings = { ...FURTHEST, moves: [{ bus: 2, quantity: 'gen-p', by: 40 }] as const, limits };
    const c = withPlant(25);
    expect(() => problemOf(c, moreReactiveLoad, settings)).toThrow('After the moves');
    const lax = await certifyProblem(
      problemOf(c, moreReactiveLoad, { ...settings, limits: { ...limits, relaxAfterMoves: true } }),
    );
    expect((await check(c, lax)).valid).toBe(true);
    const study = studyOf(c, moreReactiveLoad, settings);
    const held = lax.held!.map((entry) => ({ ...entry, value: 25, heldAt: 26.25 }));
    expect((await check(c, { ...lax, study, held })).valid).toBe(false);
  });

  it('limits a unit at a PQ bus', () => {
    const c = withPlant(10, { qg: 29 });
    const asPQ = { ...c, buses: [c.buses[0], { ...c.buses[1], type: 1 as const }] };
    expect(() => problemOf(asPQ, moreLoad)).toThrow('of generator 2 at bus 2: 29 MVAr, above its upper limit of 28');
  });

  /** With no active power on the line, the bus draws V·(1 - V)/x from it: 36 MVAr at 0.9 p.u. */
  it('is where the bus lets go of its voltage', async () => {
    await expectEndsAt(withPlant(10), moreReactiveLoad, { limits: SWITCH }, 28 + 36 - 10);
  });

  it('is so at each step of a series', () => {
    const c = withPlant(25);
    const study = studyOf(c, moreReactiveLoad, { limits: SWITCH, moves: [{ bus: 2, quantity: 'gen-p', by: 40 }] });
    const { switching, base } = resolveStudy(c, study, { unmoved: unmovedGrid(c, study) });
    expect([switching?.qmax[1], base.vm[1] < 0.99]).toEqual([0.2, true]);
  });
});

describe('a bus that switches, and whose output moves', () => {
  it('is certified up to its curve', async () => {
    const truth = root((u) => 10 + forTransfer(u) - (28 - u / 5), 0, 90);
    await expectEndsAt(withPlant(10), moreOutput, { limits: SWITCH }, truth);
  });

  it('never lets go at the range of its base output', async () => {
    const inputs = [{ ...moreOutput[0], weight: -1 }, ...moreReactiveLoad];
    const problem = problemOf(withPlant(10), inputs, { ...FURTHEST, limits: SWITCH });
    expect((await provedAndTried(problem)).scale).toBeLessThan(18);
    const lines = problem.limits.filter(({ kind, sum }) => kind !== 'reactive' || sum);
    const broken = await certifyProblem({ ...problem, limits: lines });
    expect((await check(problem.case, broken)).reason).toMatch('capability curve');
  });

  it('is refused if it has let go at the base point, and takes no share by headroom', async () => {
    const limits = { ...SWITCH, violatedAtBase: 'hold' } as const;
    expect(() => problemOf(withPlant(35), moreOutput, { limits })).toThrow('switching along a curve is not modelled');
    const problem = problemOf(withPlant(35), moreLoad, { limits, balance: { participation: 'headroom' } });
    expect([...problem.balance.share]).toEqual([1, 0]);
    await provedAndTried(problem);
  });
});

describe('a power flow', () => {
  it.each([{ enforceQLimits: true }, { reactive: 'switch' }] as const)('stops a unit at its curve: %j', (options) => {
    const { generators, buses } = powerFlow(withPlant(64), options);
    expect(generators[1].qg).toBeCloseTo(28, 6);
    expect(buses[1].vm).toBeCloseTo(0.9, 6);
  });

  it('stops a reference at its curve, at its solved output', () => {
    const c = withPlant(0, { pg: 10, curve: undefined });
    const buses = [{ ...c.buses[0], qd: 45 }, c.buses[1]];
    const lossy = { ...c, buses, branches: [branch(1, 2, { r: 0.05, x: 0.25 })] };
    const source = generator(1, { curve: FALLING });
    const [{ pg, qg }] = powerFlow({ ...lossy, generators: [source, c.generators[1]] }, SWITCH).generators;
    expect([pg > 50, qg]).toEqual([true, expect.closeTo(40 - pg / 5, 6)]);
  });

  it('that is continued notes where it crosses the curve', () => {
    const { crossings } = continuationPowerFlow(radial({ pg: 40, curve: FALLING }));
    const truth = root((p) => absorbed(p) - (40 - p / 5), 40, 150) / 40 - 1;
    expect(crossings[0]).toMatchObject({ limit: 'reactive', curve: true, lambda: expect.closeTo(truth, 4) });
  });

  it('that is continued switches at the narrowest range, unless that would change its base point', () => {
    const { switches } = continuationPowerFlow(withPlant(5), SWITCH);
    expect(switches?.[0]).toMatchObject({ bus: 2, lambda: expect.closeTo(1, 6) });
    expect(() => continuationPowerFlow(withPlant(20), SWITCH)).toThrow('switching along a curve is not modelled');
  });
});
