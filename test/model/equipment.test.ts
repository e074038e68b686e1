import { describe, expect, it } from 'vitest';
import { continuationPowerFlow } from '../../harness/continuation/cpf.js';
import { Prober } from '../../harness/probe/prober.js';
import { Sensitivities } from '../../harness/probe/sensitivities.js';
import type { Branch, Case } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import { caseToData, parseCaseData } from '../../src/case/schema.js';
import { buildNetwork } from '../../src/network/build.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { partlyEnergised } from '../../src/solver/cold-start.js';
import { powerFlow } from '../../src/solver/solve.js';
import { describeReading, describeStop } from '../../src/study/describe.js';
import { expectBothCatch, verdicts } from '../support/caught.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { deviated, type Entry, NO_LIMITS, problemOf } from '../support/studies.js';

const feeder = (first: Partial<Branch> = {}, vg = 1): Case =>
  smallCase(
    [bus(0, 3), bus(1, 1, { pd: 50, qd: 20 }), bus(2, 1, { pd: 20, qd: 5 })],
    [generator(0, { vg, pmin: -999 })],
    [branch(0, 1, { r: 0.02, x: 0.1, tap: 0.98, rateA: 120, ...first }), branch(1, 2, { r: 0.02, x: 0.05 })],
  );
const shunts = { gFrom: 0.05, bFrom: -0.08, gTo: 0.03, bTo: -0.1 };
const load: Entry[] = [{ bus: 2, quantity: 'load-p', min: 0 }];
const only = (limits: object) => ({ limits: { ...NO_LIMITS, ...limits } });

describe('shunts at the ends of a branch', () => {
  it('act as bus shunts, outside the tap, and count in the flows', () => {
    const plain = feeder();
    const atBuses = [{ gs: 5, bs: -8 }, { gs: 3, bs: -10 }, {}];
    const moved = powerFlow({ ...plain, buses: plain.buses.map((row, k) => ({ ...row, ...atBuses[k] })) });
    const own = powerFlow(feeder({ shunts }));
    own.buses.forEach(({ vm }, k) => expect(vm).toBeCloseTo(moved.buses[k].vm, 12));
    expect(own.branches[0].pf).toBeCloseTo(moved.branches[0].pf + 5, 9);
    expect(own.branches[0].qt).toBeCloseTo(moved.branches[0].qt + 10 * own.buses[1].vm ** 2, 9);
  });

  it.each(['voltage', 'thermal'])('cannot be left out of a proof of %s limits', async (kind) => {
    const settings = only({ [kind]: 'case' });
    await expectBothCatch(problemOf(feeder({ shunts }), load, settings), problemOf(feeder(), load, settings));
  });

  it('draw nothing at the start of a cold start', () => {
    const { gff, gft, btt, btf } = partlyEnergised(buildNetwork(feeder({ shunts })), 0, new Float64Array(3)).branches;
    expect(Math.hypot(gff[0] + gft[0], btt[0] + btf[0])).toBeLessThan(1e-12);
  });

  it("must be the same in a continuation's target", () => {
    expect(() => continuationPowerFlow(feeder({ shunts }), { target: feeder() })).toThrow('branch 1 differs');
  });
});

describe('a limit on the current', () => {
  const current = only({ thermal: { as: 'current' } });
  const rated = feeder({ currentRating: { from: 1.05, to: 0.85 }, shunts, name: 'line 7' });

  it.each([
    ['the study', feeder({}, 0.95), current, [1, 1]],
    ['the case', rated, only({ thermal: 'case' }), [1.05, 0.85]],
  ] as const)('that %s asks for is proved as tightly as one on MVA', async (_, c, settings, [atFrom, atTo]) => {
    const problem = problemOf(c, load, settings);
    const asPower = { ...problem, limits: problem.limits.map((limit) => ({ ...limit, current: undefined })) };
    const { scale, binding } = await expectBothCatch(problem, asPower);
    expect(describeStop(binding)).toMatch(/^current limit on branch 1 \(0 to 1\)/);

    const { buses, branches } = powerFlow(deviated(problem, [scale!]));
    const { pf, qf, pt, qt } = branches[0];
    const used = Math.max(Math.hypot(pf, qf) / buses[0].vm / atFrom, Math.hypot(pt, qt) / buses[1].vm / atTo);
    expect(used).toBeLessThan(120);
    expect(used).toBeGreaterThan(118);
  });

  it('is read as a current, under the name of its branch', async () => {
    const tight = { ...rated, branches: rated.branches.with(0, { ...rated.branches[0], rateA: 50 }) };
    const problem = problemOf(tight, load, { limits: { violatedAtBase: 'drop' } });
    expect(describeReading(problem.dropped[0])).toMatch(/^current on branch 1 \(0 to 1\) “line 7”: .* MVA at 1 p\.u\./);
    expect(await verdicts(tight, await certifyProblem(problem))).toMatchObject({ valid: true, passed: true });
  });

  it("has the slope in the harness's search that a difference shows", () => {
    const prober = new Prober(problemOf(rated, load));
    const at = (u: number) => {
      const solution = prober.blankSolution();
      prober.probe(Float64Array.of(u), solution);
      return solution.readings[prober.monitor.offsets.thermal];
    };
    const difference = (at(0.1) - at(-0.1)) / 0.2;
    const sensitivities = new Sensitivities(prober);
    sensitivities.linearise();
    expect(sensitivities.gradient({ kind: 'thermal', element: 0, sign: 1 })[0]).toBeCloseTo(difference, 6);
  });
});

describe('an input at a fixed power factor', () => {
  it.each([
    ['load-p', 0.8, 1, 0.75],
    ['injection-p', 0.8, -1, -0.75],
    ['load-p', -0.8, 1, -0.75],
  ] as const)('moves Q with %s at %d', async (quantity, powerFactor, pd, qd) => {
    const [c, settings] = [feeder(), only({ voltage: { band: 0.02 } })];
    const at = (factor: number) => problemOf(c, [{ bus: 2, quantity, min: 0, powerFactor: factor }], settings);
    const { scale } = await expectBothCatch(at(powerFactor), at(powerFactor > 0 ? 1 : -0.95));
    const buses = c.buses.with(2, { ...c.buses[2], pd: 20 + pd * scale!, qd: 5 + qd * scale! });
    const moved = [1, 2].map((k) => Math.abs(powerFlow({ ...c, buses }).buses[k].vm / powerFlow(c).buses[k].vm - 1));
    expect(Math.max(...moved)).toBeLessThan(0.02);
    expect(Math.max(...moved)).toBeGreaterThan(0.015);
  });

  it.each([
    [{ quantity: 'load-q', powerFactor: 0.9 }, 'is for load-p and injection-p only'],
    [{ quantity: 'load-p', powerFactor: 95 }, 'must be from 0.01 to 1'],
    [{ quantity: 'load-p', powerFactor: 0 }, 'must be from 0.01 to 1'],
  ] as const)('refuses %j', (entry, message) => {
    expect(() => problemOf(feeder(), [{ bus: 2, ...entry }])).toThrow(message);
  });
});

describe('fused and internal buses', () => {
  const c = smallCase(
    [
      bus(0, 3, { aliases: [{ number: 5 }] }),
      bus(2, 1, { pd: 40, aliases: [{ number: 1, name: 'Mill' }] }),
      bus(9, 1, { internal: true, vmin: -Infinity, vmax: Infinity }),
    ],
    [generator(0, { pmin: -999 })],
    [branch(0, 9, { name: 'T1' }), branch(9, 2)],
  );

  it("give a row to each of the file's buses, and to no other", () => {
    const { buses, branches } = powerFlow(c);
    expect(buses.map(({ bus }) => bus)).toEqual([0, 1, 2, 5]);
    expect([buses[1].vm, buses[3].vm, branches[0].name]).toEqual([buses[2].vm, 1, 'T1']);
  });

  it('may be named by any of their numbers, which the claim keeps', async () => {
    const sites = (...buses: number[]): Entry[] => buses.map((bus) => ({ bus, quantity: 'injection-p' }));
    const settings = { balance: { participation: { 5: 1 } }, limits: { voltage: { band: 0.02 } } };
    const two = await certifyProblem(problemOf(c, sites(1, 2), settings));
    const one = await certifyProblem(problemOf(c, sites(2), settings));
    expect(two.box!.map(({ bus }) => bus)).toEqual([1, 2]);
    expect((2 * two.scale!) / one.scale!).toBeCloseTo(1, 2);
    expect(await verdicts(c, two)).toMatchObject({ valid: true, passed: true });
  });

  it('may have a limit waived by any of their numbers', async () => {
    const settings = {
      limits: { voltage: { min: 1.05 }, waive: [0, 1].map((bus) => ({ limit: 'voltage', bus }) as const) },
    };
    const certificate = await certifyProblem(problemOf(c, [{ bus: 2, quantity: 'load-p' }], settings));
    expect(await verdicts(c, certificate)).toMatchObject({ valid: true, passed: true });
  });

  it('have one load between them, and no input inside a device', () => {
    const scaled = (...buses: number[]) =>
      problemOf(
        c,
        buses.map((bus) => ({ bus, quantity: 'load-scale' })),
      );
    expect(scaled(1).inputs[0].effects).toEqual(scaled(2).inputs[0].effects);
    expect(() => scaled(1, 2)).toThrow('repeats input 1');
    expect(() => problemOf(c, [{ bus: 9, quantity: 'load-p' }])).toThrow('inside a device');
  });

  it('travel as data', () => expect(parseCaseData(caseToData(c))).toEqual(c));
});

it('digests what changes the physics or the limits, and nothing else', () => {
  const digests = (changes: Partial<Branch>[]) => new Set([{}, ...changes].map((each) => caseHash(feeder(each)))).size;
  expect(digests([{ name: 'line' }, { rateB: 5 }, { rateC: 6 }])).toBe(1);
  expect(digests([{ shunts }, { unit: 0 }, { currentRating: { from: 1, to: 1 } }])).toBe(4);
});
