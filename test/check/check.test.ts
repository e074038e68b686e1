import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Case } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import { check } from '../../src/checker/check.js';
import { InputError } from '../../src/errors.js';
import { edited, reasonWith, seven, stored, STORED, widen } from './stored.js';

const NAMES = readdirSync(STORED).flatMap((file) => (file.endsWith('.json') ? [file.slice(0, -5)] : []));
const GROUPS = ['angle', 'ratio', 'voltage', 'imbalance', 'reactive'] as const;

async function expectRefused(certificate: unknown, reason: string | RegExp, c: Case = seven) {
  expect(await check(c, certificate)).toEqual({ valid: false, reason: expect.stringMatching(reason) });
}

describe.each(['third/box', 'third/controls'])('the stored certificate %s of format 3', (name) => {
  it('still passes', async () => expect(await check(seven, stored(name))).toEqual({ valid: true }));

  it('is refused once widened by a hundredth', () => expectRefused(widen(stored(name), 1.01), /fails, with margin -/));
});

describe('stored certificates of format 1', () => {
  it.each(NAMES.filter((name) => name !== 'set-point'))('%s still passes', async (name) =>
    expect(await check(seven, stored(name))).toEqual({ valid: true }),
  );

  it('set-point is refused, as its range passes the voltage limit of its own bus', () =>
    expectRefused(stored('set-point'), 'the upper voltage limit of bus 2 fails'));

  it.each(['box', 'refined', 'slabs', 'segment', 'polygon', 'participation', 'outage'])(
    '%s is refused once widened by a thousandth, with the cell, the row and the margin',
    (name) => expectRefused(widen(stored(name), 1.001), /^cell \d+: the \w+ row of bus.* fails, with margin -\d/),
  );

  it.each(['box', 'refined', 'segment', 'polygon'])(
    '%s passes for a smaller claim, which empties cells',
    async (name) => {
      expect(await check(seven, widen(stored(name), 0.1))).toEqual({ valid: true });
    },
  );
});

it('still passes a stored generator outage of format 2, with moves, currents and emergency ratings', async () => {
  expect(await check(seven, stored('outages/generator'))).toEqual({ valid: true });
  await expectRefused(widen(stored('outages/generator'), 1.5), /^cell 1: /);
});

describe('a forged proof', () => {
  it.each(GROUPS)('is refused if any one %s bound is shrunk', async (group) => {
    for (const side of ['lower', 'upper'] as const) {
      for (const i of stored('participation').proof.cells[0].bounds[group][side].keys()) {
        const forged = stored('participation');
        const bounds = forged.proof.cells[0].bounds[group][side];
        // A row that is zero by construction holds for any bound.
        if (Math.abs(bounds[i]) < 1e-9) continue;
        bounds[i] *= 0.97;
        await expectRefused(forged, new RegExp(`^cell 1: the ${group} row`));
      }
    }
  });

  it.each(GROUPS)('is refused if the %s bounds are malformed', async (group) => {
    const { upper } = stored('box').proof.cells[0].bounds[group];
    const first = [-0.01, 0, null, '1', NaN, Infinity, 1e308].map((value) => [value, ...upper.slice(1)]);
    for (const value of [...first, null, undefined, [], upper.slice(1), [...upper, 0.1]]) {
      await expectRefused(edited(stored('box'), { [`cell.bounds.${group}.upper`]: value }), /./);
    }
  });

  it.each<[Record<string, unknown>, string]>([
    [{ 'proof.cells': [] }, 'no cells'],
    [{ proof: undefined }, 'proof'],
    [{ 'proof.cells.0': null }, 'proof.cells'],
    [{ 'cell.bounds.angle.lower.0': -1.6 }, 'within ±1.5'],
    [{ 'cell.bounds.voltage.lower.0': 0 }, 'lower < 0 < upper'],
    [{ 'cell.bounds.reactive.upper.0': 0.7 }, 'cell 1: the upper reactive limit of bus 1 fails'],
    [{ 'cell.centre.deviation.0': 10 }, 'cell 1: the \\w+ row'],
    [{ 'cell.centre.vm.3': 1.012 }, 'cell 1: the \\w+ row'],
    [{ 'cell.centre.va.3': 7.4 }, 'cell 1: the \\w+ row'],
    [{ 'cell.centre.imbalance.0': 0.001 }, 'imbalance row'],
    [{ 'cell.centre.reactive.1': -0.16 }, 'reactive row of bus 2'],
    [{ 'cell.centre.vm.1': 1.0200000000000002 }, 'voltage at bus 2 contradicts'],
    [{ 'cell.centre.va.0': 10.000000000000002 }, 'voltage at bus 1 contradicts'],
    [{ 'cell.centre.vm.3': -1.0112707043878704, 'cell.centre.va.3': 187.38543689481935 }, 'a whole turn away'],
    [{ 'cell.centre.vm.3': -1.0112707043878704 }, 'bus 4 contradicts'],
    [{ 'cell.centre.vm.3': 1e200 }, '^cell 1'],
    [{ 'cell.centre.va.3': 1e300 }, 'a whole turn away'],
    [{ 'cell.centre.vm.6': 1, 'cell.centre.va.6': 0 }, 'one voltage for each bus'],
    [{ 'cell.centre.va.6': 0 }, 'one voltage for each bus'],
    [{ 'cell.centre.deviation': [0] }, 'needs 2 entries'],
    [{ 'cell.centre.reactive': [] }, "too few entries in the centre's reactive"],
    [{ outage: 3 }, '^cell 1'],
    [{ outage: 8 }, 'row of .* fails'],
    [{ outage: 9 }, 'branch 9 is not in service'],
    [{ outage: 10 }, 'branch 10 is not in service'],
  ])('is refused with %j', async (changes, reason) =>
    expect(await reasonWith('box', changes)).toMatch(new RegExp(reason)),
  );

  it.each(['refined', 'slabs', 'segment', 'polygon'])(
    'is refused if a cell of %s is missing, thin or false',
    async (name) => {
      for (const i of stored(name).proof.cells.keys()) {
        const [missing, thin, untrue] = [stored(name), stored(name), stored(name)];
        missing.proof.cells.splice(i, 1);
        await expectRefused(missing, 'do not cover');
        const cut = thin.proof.cells[i].cuts.at(-1)!;
        cut.at += (cut.side === 'below' ? -1e-15 : 1e-15) * (Math.abs(cut.at) || 1e-300);
        await expectRefused(thin, 'leaves a gap');
        untrue.proof.cells[i].centre.imbalance[0] += 100;
        await expectRefused(untrue, `^cell ${i + 1}: `);
      }
    },
  );
});

describe('a forged statement', () => {
  const met = { limit: 'voltage', side: 'lower', bus: 4, value: 0.9, bound: 0.94, unit: 'p.u.' };

  it.each<[string, Record<string, unknown>, string]>([
    ['box', { 'proof.numbers': undefined }, 'does not state its numbers'],
    ['box', { 'proof.numbers.effects.0.p': -0.0099 }, 'stated effect of input 1'],
    ['box', { 'proof.numbers.effects.0.generated': true }, 'stated effect of input 1'],
    ['box', { 'proof.numbers.effects.1.bus': 4 }, 'stated effect of input 2'],
    ['box', { 'proof.numbers.effects.length': 1 }, 'stated effect of input 2'],
    [
      'box',
      { 'proof.numbers.effects.2': { input: 0, bus: 5, p: 0.01, q: 0, vm: 0, generated: false, load: false } },
      'no input of the study',
    ],
    ['box', { 'proof.numbers.schedule': [] }, 'stated schedule of bus 1'],
    ['box', { 'proof.numbers.schedule.1': { bus: 4, p: 0 } }, 'stated schedule of bus 4'],
    ['box', { 'proof.numbers.shares.1': { bus: 2, share: 1e-9 } }, 'stated share of bus 2'],
    ['participation', { 'proof.numbers.shares.length': 1 }, 'stated share of bus 3'],
    ['box', { 'proof.numbers.limits.voltage.lower.0': 0.9399999 }, 'lower voltage limit of bus \\d is stated wider'],
    ['box', { 'proof.numbers.limits.reactive.upper.0': null }, 'upper reactive limit of bus 1 is left out'],
    ['box', { 'proof.numbers.limits.thermal': { at: [], lower: [], upper: [] } }, 'thermal limit .* is left out'],
    ['box', { 'proof.numbers.limits.active.lower': [] }, 'active limit'],
    ['box', { scale: 36.36 }, 'beyond the box'],
    ['box', { scale: -1 }, 'negative'],
    ['box', { scale: undefined }, 'needs "scale"'],
    ['box', { 'box.0.upper': 36.4 }, '^cell 1'],
    ['box', { 'box.1.lower': -29 }, 'beyond the box'],
    ['box', { 'box.1.upper': 29 }, 'beyond the box'],
    ['box', { 'box.0.lower': -1.7e308, 'box.0.upper': 1.7e308 }, '^cell 1'],
    ['box', { 'box.0.bus': 5 }, 'input 1 of the claim'],
    ['box', { 'box.0.quantity': 'injection-p' }, 'input 1 of the claim'],
    ['box', { 'box.1.unit': '%' }, 'input 2 of the claim'],
    ['box', { 'box.length': 1 }, 'has 1 inputs'],
    ['box', { probability: 1 }, 'has no "probability"'],
    ['box', { 'study.set': 'ellipsoid' }, 'has no "box"'],
    ['chance', { 'study.correlation': -0.5 }, 'is for independent inputs'],
    ['volume', { 'study.set': 'ellipsoid' }, 'has no ellipsoid'],
    ['box', { verdict: 'certified' }, 'has no "verdict"'],
    ['box', { scale: 1e6, 'study.inputs.0.weight': 0, 'study.inputs.1.weight': 0 }, 'every weight is zero'],
    ['box', { scale: 1e6, 'study.inputs.0.weight': -1 }, 'is empty'],
    ['box', { 'study.inputs.0.bus': 9 }, 'bus 9, which is not in service'],
    ['box', { 'study.inputs.0.quantity': 'voltage' }, 'which is a PQ bus'],
    ['box', { 'study.inputs.0.quantity': 'gen-p', 'study.inputs.0.bus': 1 }, 'which is a reference bus'],
    ['box', { 'study.balance': { participation: { 4: 1 } } }, 'not PV or reference'],
    ['box', { 'study.balance': { participation: { 2: 0 } } }, 'positive participation'],
    ['box', { 'study.balance': { participation: 'pmax' } }, 'stated share of bus 1'],
    ['box', { 'study.limits.thermal': { timesBase: 1.1 } }, 'thermal limit of branch'],
    ['box', { 'study.limits.violatedAtBase': 'error' }, 'the study drops none'],
    ['box', { dropped: [] }, 'upper voltage limit of bus 7 is left out of the proof'],
    ['box', { 'dropped.1': met }, 'lower voltage limit of bus 4 is listed as dropped, but the case meets it'],
    ['box', { 'dropped.0.unit': 'kV' }, 'wrong bus or unit'],
    ['box', { dropped: [stored('box').dropped[0], ...stored('box').dropped] }, 'dropped twice'],
    ['box', { 'dropped.0.value': 0.951 }, 'wrong figures'],
    ['box', { 'dropped.0.bound': 1.01 }, 'wrong figures'],
    ['outage', { outage: undefined }, 'branch \\d .* is left out'],
    ['outage', { outage: 2 }, 'branch \\d .* is left out'],
    ['segment', { 'direction.1.weight': 0.5 }, 'weight for input 2'],
    ['segment', { 'study.inputs.0.max': 50 }, 'passes its cap'],
    ['segment', { 'study.inputs.1.min': -10 }, 'passes its cap'],
    ['segment', { box: stored('box').box }, 'has no "box"'],
    ['polygon', { polygon: stored('polygon').polygon!.toReversed() }, 'not convex'],
    ['polygon', { scale: 1e3 }, 'has no "scale"'],
    ['polygon', { 'axes.0.bus': 5 }, 'input 1 of the claim'],
    ['given', { verdict: 'certified' }, 'does not fit'],
    ['given', { fraction: 0.9 }, 'must equal the scale'],
    ['given', { scale: 1, fraction: 1, verdict: 'certified' }, 'beyond the box'],
    ['given', { scale: 0.35, fraction: 0.35 }, 'beyond the box'],
    ['given', { 'box.0.lower': 5.001 }, 'beyond the box'],
    ['given', { 'study.inputs.0.max': undefined }, 'finite min and max'],
    ['given', { box: undefined, 'proof.cells': [] }, 'needs "box"'],
  ])('%s is refused with %j', async (name, changes, reason) =>
    expect(await reasonWith(name, changes)).toMatch(new RegExp(reason)),
  );

  // The box is -20..10 by 0..20, so with σ = 10 these are tabulated values of the normal distribution.
  const probability = (0.8413447460685429 - 0.022750131948179195) * 0.4772498680518208;
  it.each([
    ['chance', 'probability', probability],
    ['volume', 'logVolume', Math.log(30) + 0.8 * Math.log(20)],
  ])('has the %s figure confirmed against the box', async (objective, figure, value) => {
    const claim = (stated: number) =>
      edited(stored('box'), {
        ...{ 'box.0.lower': -20, 'box.0.upper': 10, 'box.1.lower': 0, 'box.1.upper': 20 },
        ...{ 'study.inputs.0.sigma': 10, 'study.inputs.1.sigma': 10, 'study.objective': objective },
        ...{ scale: undefined, [figure]: stated },
      });
    expect(await check(seven, claim(value))).toEqual({ valid: true });
    await expectRefused(claim(value * (1 + 1e-8)), `the box has ${figure}`);
    await expectRefused(edited(claim(value), { 'box.0.lower': 11 }), 'is empty');
  });
});

describe('a changed network', () => {
  const withBranch = (change: object) => ({
    ...seven,
    branches: seven.branches.with(4, { ...seven.branches[4], ...change }),
  });

  it('is refused by its hash', () =>
    expectRefused(stored('box'), 'not those that were certified', withBranch({ x: 0.0900001 })));

  it.each<[object, string]>([
    [{ x: 0.1 }, '^cell 1|wrong figures'],
    [{ shift: 0.1 }, '^cell 1'],
    [{ rateA: 52 }, 'cell 1: the upper thermal limit of branch 5'],
    [{ angmin: -1, angmax: 2 }, 'cell 1: the upper angle limit of branch 5'],
    [{ r: 0, x: 0 }, 'impedance'],
  ])('is refused with %j even if the hash is forged too', (change, reason) => {
    const c = withBranch(change);
    return expectRefused(edited(stored('box'), { 'case.sha256': caseHash(c) }), reason, c);
  });

  it('is refused if a whole turn at the centre takes an angle round a limit with one side', async () => {
    const c = withBranch({ angmin: -360, angmax: 2 });
    const forged = edited(stored('box'), { 'case.sha256': caseHash(c) });
    forged.proof.cells[0].centre.va[2] -= 360;
    await expectRefused(forged, 'angle limit of branch 5 .* a whole turn away', c);
  });
});

describe('a damaged document', () => {
  it.each([null, [], 'text', {}, { format: 1 }])('%j is not a certificate', (value) =>
    expect(check(seven, value)).rejects.toThrow('not a certificate'),
  );

  it('of a later version gets a clear message', async () => {
    const result = check(seven, { format: 'flowcert-certificate/99' });
    await expect(result).rejects.toThrow(InputError);
    await expect(result).rejects.toThrow(/unknown certificate version "flowcert-certificate\/99".*Upgrade/);
  });

  const pathsOf = (value: unknown): string[] =>
    Object.entries(typeof value === 'object' ? value! : {}).flatMap(([key, item]) => [
      key,
      ...pathsOf(item).map((path) => `${key}.${path}`),
    ]);
  const junk = fc.constantFrom<unknown>(
    null,
    undefined,
    0,
    -1,
    1,
    2,
    99,
    1e-320,
    1e308,
    -1e308,
    'x',
    [],
    {},
    [0, 0],
    [[]],
    true,
  );

  it('never crashes the checker, and no damage gets a false claim through', async () => {
    const property = fc.asyncProperty(
      fc.constantFrom(...NAMES),
      fc.nat(),
      junk,
      fc.boolean(),
      async (name, place, value, untrue) => {
        const certificate = untrue ? widen(stored(name), 2) : stored(name);
        const paths = pathsOf(JSON.parse(JSON.stringify(certificate))).filter((path) =>
          untrue ? path.startsWith('proof') : path !== 'format',
        );
        const { valid, reason } = await check(seven, edited(certificate, { [paths[place % paths.length]]: value }));
        return valid ? !untrue : reason !== '';
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 500 });
  });
});
