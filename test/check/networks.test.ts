import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import type { Case } from '../../src/case/case.js';
import { loadCase } from '../../src/case/locate.js';
import { check } from '../../src/checker/check.js';
import { Reducer } from '../../src/checker/kernel/elimination.js';
import { NoAnswerError } from '../../src/errors.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { contingencyOf } from '../../src/network/contingency.js';
import { readStudy } from '../../src/study/read-study.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import { describePublic, referencePath, studyPath } from '../support/public-data.js';
import { arbitraryCase } from '../support/random-network.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { drawsFrom } from './exact.js';
import { narrowed } from './narrowed.js';
import { widen, type Editable } from './stored.js';

const LOADS = [{ bus: 'loads', quantity: 'load-scale' }];
const NO_LIMITS = { voltage: 'off', angle: 'off', active: 'off', reactive: 'off', thermal: 'off' };
const OPERATED = { limits: { reactive: 'switch', violatedAtBase: 'hold' }, balance: { participation: 'headroom' } };

async function certify(c: Case, study: object = {}, outage?: number): Promise<Editable> {
  const problem = resolveStudy(c, parseStudy({ case: c.name, inputs: LOADS, ...study }), {
    contingency: contingencyOf({ outage }),
  });
  return JSON.parse(JSON.stringify(await certifyProblem(problem)));
}

describe('certificates from the certifier', () => {
  it('pass on random networks, and are refused once widened by 1%', async () => {
    const balances = fc.constantFrom<unknown>('slack', { participation: 'pmax' });
    const property = fc.asyncProperty(arbitraryCase, balances, fc.boolean(), async (c, balance, limited) => {
      const inputs = [
        ...LOADS,
        { bus: c.buses.find(({ type }) => type === 3)!.number, quantity: 'voltage', weight: 1e-4 },
      ];
      const certificate = await certify(c, { inputs, balance, limits: limited ? {} : NO_LIMITS });
      expect(await check(c, certificate)).toEqual({ valid: true });
      expect(await check(c, widen(certificate, 1.01))).toMatchObject({ valid: false });
    });
    await fc.assert(property, { seed: 4, numRuns: 40, endOnFailure: true });
  });

  it('pass as operated, on random networks with narrow reactive ranges', async () => {
    const property = fc.asyncProperty(arbitraryCase, fc.nat(), fc.boolean(), async (source, seed, steered) => {
      const c = narrowed(source, drawsFrom(seed));
      const setPoint = { bus: c.buses.find(({ type }) => type > 1)!.number, quantity: 'voltage', weight: 2e-4 };
      const study = { ...OPERATED, inputs: steered ? [...LOADS, setPoint] : LOADS };
      const certificate = await certify(c, study).catch((error) => {
        // Ranges this narrow may leave no base point.
        fc.pre(!(error instanceof NoAnswerError));
        throw error;
      });
      expect(await check(c, certificate)).toEqual({ valid: true });
      expect(await check(c, widen(certificate, 1.01))).toMatchObject({ valid: false });
    });
    await fc.assert(property, { seed: 4, numRuns: 20, endOnFailure: true });
  });

  const load = (number: number) => bus(number, 1, { pd: 20, qd: 5 });
  const [first, second] = [generator(1), generator(3, { pg: 10 })];
  const chain = [branch(1, 2), branch(2, 3, { r: 0.01 }), branch(3, 4)];
  const row = (one: 1 | 2 | 3, three: 2 | 3) => [bus(1, one), load(2), bus(3, three, { va: 0.5 }), load(4)];
  const drop = { limits: { violatedAtBase: 'drop' } };
  const withRange = (qmin: number, qmax: number) => smallCase(row(3, 2), [first, { ...second, qmin, qmax }], chain);

  it.each<[string, Case, object?, number?]>([
    ['two references in one island', smallCase(row(3, 3), [first, second], chain)],
    ['an outage that parts two references', smallCase(row(3, 3), [first, second], chain), {}, 2],
    [
      'two islands, one sharing',
      smallCase(row(3, 3), [first, second], chain.toSpliced(1, 1)),
      { balance: { participation: { 3: 1 } } },
    ],
    ['a reference without a generator', smallCase(row(3, 2), [second], chain)],
    ['no reference', smallCase(row(2, 2), [first, second], chain)],
    ['two set points at a bus', smallCase(row(3, 2), [first, second, generator(3, { vg: 1.01 })], chain)],
    ['infinite limits', smallCase(row(3, 2), [generator(1, { pmax: Infinity, qmin: -Infinity }), second], chain)],
    [
      'a limit that is infinite the wrong way',
      smallCase(row(3, 2), [generator(1, { qmin: Infinity }), second], chain),
      drop,
    ],
    ['an angle limit of 0', smallCase(row(3, 2), [first, second], chain.with(2, branch(3, 4, { angmin: -5 }))), drop],
    [
      'a branch from a bus to itself',
      smallCase(row(3, 2), [first, second], [...chain, branch(2, 2, { b: 0.1, tap: 1.01 })]),
    ],
    ['switching at a range of one output', withRange(4, 4), OPERATED],
    ['switching at a range with one side', withRange(-Infinity, 9), OPERATED],
    ['an endless range, which does not switch', withRange(-Infinity, Infinity), OPERATED],
    ['a reversed range, which is held', withRange(30, -30), OPERATED],
    ['two references as operated', smallCase(row(3, 3), [first, second], chain), OPERATED],
    ['two islands as operated', smallCase(row(3, 3), [first, second], chain.toSpliced(1, 1)), OPERATED],
    [
      'switching beside a line of almost no impedance',
      { ...withRange(-5, 5), branches: chain.with(2, branch(3, 4, { x: 1e-8 })) },
      OPERATED,
    ],
    ['a line of almost no impedance', smallCase(row(3, 2), [first, second], chain.with(2, branch(3, 4, { x: 1e-8 })))],
    [
      'such a line, far from angle 0',
      smallCase(
        row(3, 2).map((each) => ({ ...each, va: 150 })),
        [first, second],
        chain.with(2, branch(3, 4, { x: 1e-9 })),
      ),
    ],
  ])('pass with %s', async (_, c, study, outage) => {
    const certificate = await certify(c, study, outage);
    expect(certificate.scale).toBeGreaterThan(1);
    expect(await check(c, certificate)).toEqual({ valid: true });
    expect(await check(c, widen(certificate, 1.01))).toMatchObject({ valid: false });
  });

  it('keep a reference within its range once an outage leaves it alone, where it cannot let go', async () => {
    const c = smallCase(row(3, 3), [first, { ...second, qmax: 6 }], chain);
    const certificate = await certify(c, OPERATED, 2);
    expect(certificate.binding).toEqual({ limit: 'reactive', side: 'upper', bus: 3 });
    expect(await check(c, certificate)).toEqual({ valid: true });
    certificate.proof.cells[0].bounds.reactive.upper[1] *= 1.01;
    expect((await check(c, certificate)).reason).toMatch('the upper reactive limit of bus 3 fails');
  });
});

describe('a limit that the base point all but touches', () => {
  it.each([0.995e-6, 1.005e-6])('is dropped only within 1e-6: at %d', async (room) => {
    const c = smallCase(
      [bus(1, 3), bus(2, 1, { pd: 100 })],
      [generator(1, { pmax: 100 + 100 * room })],
      [branch(1, 2)],
    );
    const certificate = await certify(c, { limits: { violatedAtBase: 'drop' } });
    expect(certificate.dropped).toHaveLength(room < 1e-6 ? 1 : 0);
    expect(await check(c, certificate)).toEqual({ valid: true });
  });
});

describe('a load behind a reactance of 0.1 p.u., whose nose is at 500 MW', () => {
  const c = smallCase([bus(1, 3), bus(2, 1, { pd: 100 })], [generator(1)], [branch(1, 2)]);
  const study = { inputs: [{ bus: 2, quantity: 'load-p' }], limits: NO_LIMITS, objective: 'loadability' };

  it('has no proof about the nose, where the Jacobian is singular', async () => {
    const forged = await certify(c, study);
    forged.proof.cells[0].centre = {
      deviation: [400],
      vm: [1, Math.SQRT1_2],
      va: [0, -45],
      imbalance: [4],
      reactive: [5],
    };
    expect(await check(c, forged)).toEqual({
      valid: false,
      reason: expect.stringMatching(/^cell 1: .*(singular|row)/),
    });
  });

  it('has no proof beyond the nose, whatever the bounds', async () => {
    const forged = { ...(await certify(c, study)), scale: 400.001 };
    for (let size = 1e-3; size < 1.5; size *= 1.3) {
      for (const [group, ranges] of Object.entries(forged.proof.cells[0].bounds)) {
        const bound = group === 'imbalance' || group === 'reactive' ? 100 : size;
        Object.assign(ranges, { lower: [-bound], upper: [bound] });
      }
      expect(await check(c, forged)).toMatchObject({ valid: false });
    }
  });
});

describe('a proof that is large enough for threads', () => {
  it('gets the same verdict and reason from one thread and from two', async () => {
    const numbers = Array.from({ length: 2900 }, (_, i) => i + 2);
    const buses = [bus(1, 3), ...numbers.map((number) => bus(number, 1, { pd: 0.01 }))];
    const c = smallCase(
      buses,
      [generator(1)],
      numbers.map((number) => branch(number >> 1, number)),
    );
    const inputs = [{ bus: 2901, quantity: 'load-p', min: -1, max: 1 }];
    const certificate = await certify(c, { inputs });
    const [cell] = certificate.proof.cells;
    certificate.proof.cells = (['below', 'above'] as const).map((side) => ({
      ...structuredClone(cell),
      cuts: [{ normal: 0, at: 0, side }],
    }));
    const onProgress = vi.fn();
    expect(await check(c, certificate, { threads: 2, onProgress })).toEqual({ valid: true });
    expect(onProgress).toHaveBeenLastCalledWith(
      expect.objectContaining({ task: 'Checking the proof', done: 6, total: 6 }),
    );

    // The last condition of one cell, and the first of the next, which a second thread reaches sooner.
    const [one, two] = certificate.proof.cells;
    one.bounds.reactive.upper[0] = 20;
    two.centre.va[1] += 1;
    const reason = expect.stringMatching('^cell 1: the upper reactive limit of bus 1');
    for (const threads of [1, 2]) expect(await check(c, certificate, { threads })).toEqual({ valid: false, reason });
  });
});

describePublic('the public studies up to 1,354 buses', () => {
  const rows = readFileSync(referencePath('scales.csv'), 'utf8').trim().split(/\r?\n/).slice(1);
  const small = rows.map((row) => row.split(',')).filter(([name]) => !/2869|9241|13659|10k/.test(name));

  it.each(small)('%s passes, and is refused just beyond its ceiling', async (name, _, ceiling) => {
    const study = readStudy(studyPath(name));
    const c = loadCase(study.case);
    const certificate = await certify(c, study);
    const { reduce } = Reducer.prototype;
    let worst = 0;
    Reducer.prototype.reduce = function (rows) {
      const reduced = reduce.call(this, rows);
      for (const { inputs, rest, error } of reduced) {
        const reach = inputs.reduce(
          (total, slope, i) => total + Math.abs(slope) * certificate.box![i].upper,
          rest.size,
        );
        worst = Math.max(worst, error / Math.max(reach, 1e-6));
      }
      return reduced;
    };
    const result = await check(c, certificate, { threads: 1 }).finally(() => (Reducer.prototype.reduce = reduce));
    expect(result).toEqual({ valid: true });
    // Rigour adds under 0.1% to any row's reach, or to the least room that a limit can leave if that is more.
    expect(worst).toBeLessThan(1e-3);

    const beyond = 1.0001 * Number(ceiling);
    expect(await check(c, { ...certificate, scale: beyond })).toMatchObject({ valid: false });
    expect((await check(c, widen(certificate, beyond / certificate.scale!))).reason).toMatch(/^cell 1/);
  });
});

describePublic('the public cases as operated', () => {
  const rows = readFileSync(referencePath('as-operated.csv'), 'utf8').trim().split(/\r?\n/).slice(1);

  it.each(rows.map((row) => row.split(',')))('%s passes, and is refused beyond its ceiling', async (name, ...row) => {
    const c = loadCase(name);
    const certificate = await certify(c, OPERATED);
    expect(await check(c, certificate)).toEqual({ valid: true });
    const beyond = 1.02 * Number(row[3]);
    expect((await check(c, widen(certificate, beyond / certificate.scale!))).reason).toMatch(/^cell 1/);
  });
});
