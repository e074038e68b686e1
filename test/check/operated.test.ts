import { describe, expect, it } from 'vitest';
import { check } from '../../src/checker/check.js';
import { createGuesses } from '../../src/checker/guesses/index.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { current, edited, marginsOf, narrow, opened, reasonWith, seven, stored, widen } from './stored.js';

const NAMES = ['box', 'refined', 'polygon', 'outage', 'set-point', 'waived'];
const operated = (name: string) => stored(`operated/${name}`);
const reasonOf = async (certificate: unknown, c = narrow) => (await check(c, certificate)).reason;

describe.each(NAMES)('the stored certificate %s, as operated', (name) => {
  it('still passes', async () => expect(await check(narrow, operated(name))).toEqual({ valid: true }));

  it('is refused once widened by 1%', async () =>
    expect(await reasonOf(widen(operated(name), 1.01))).toMatch(/^cell \d+: the \w+ row/));
});

describe('a forged control law', () => {
  const places = [0, 1, 2];

  it.each(['box', 'outage', 'set-point'])('is refused if any one bound on a signal of %s is shrunk', async (name) => {
    for (const [side, i] of (['lower', 'upper'] as const).flatMap((side) => places.map((i) => [side, i] as const))) {
      const forged = operated(name);
      forged.proof.cells[0].bounds.control![side][i] *= 0.97;
      expect(await reasonOf(forged)).toMatch(`cell 1: the control row of bus ${i + 1} fails`);
    }
  });

  it.each(places)('is refused with another gain or slope in place %d', async (i) => {
    const { gain, slope } = operated('box').proof.cells[0].centre;
    const withLaw = (key: string, value: number) =>
      reasonOf(edited(operated('box'), { [`cell.centre.${key}.${i}`]: value }));
    for (const value of [0, -gain![i]]) expect(await withLaw('gain', value)).toMatch('must be positive');
    // Bus 1 holds its voltage throughout, so any positive gain is right for it.
    for (const value of i ? [gain![i] / 2, 5e-324, 1e308] : [])
      expect(await withLaw('gain', value)).toMatch(/^cell 1: /);
    for (const value of [slope![i] + 0.1, slope![i] - 0.1, 1e308]) {
      expect(await withLaw('slope', value)).toMatch(/^cell 1: /);
    }
  });
});

describe('a forged certificate as operated', () => {
  const [voltage, angle, thermal] = operated('box').held!;
  const met = { limit: 'voltage', side: 'lower', bus: 4, value: 1.0117, bound: 0.94, unit: 'p.u.', heldAt: 1.0017 };

  it.each<[string, Record<string, unknown>, string]>([
    ['box', { 'cell.bounds.control': undefined }, 'too few entries in the control bounds'],
    ['box', { 'cell.bounds.control.lower.0': 0 }, 'lower < 0 < upper'],
    ['box', { 'cell.centre.gain': undefined }, "too few entries in the centre's gain"],
    ['box', { 'cell.centre.slope.3': 1 }, "too many entries in the centre's slope"],
    ['box', { 'cell.centre.reactive.1': -0.15 }, '^cell 1: the \\w+ row'],
    ['box', { 'study.limits.reactive': 'case' }, 'does not solve the power flow'],
    ['box', { 'study.limits.reactive': 'off' }, 'does not solve the power flow'],
    ['box', { 'study.limits.waive': [{ limit: 'reactive', bus: 3 }] }, 'too many entries in the voltage bounds'],
    ['box', { 'study.balance.participation': 'pmax' }, 'stated share'],
    ['box', { 'study.balance': 'slack' }, 'stated share'],
    ['box', { 'held.0.heldAt': voltage.heldAt + 1e-5 }, 'voltage limit of bus 7 is held at .* not its allowance'],
    ['box', { 'held.0.heldAt': voltage.heldAt - 1e-5 }, 'not its allowance'],
    ['box', { 'held.1.heldAt': angle.heldAt + 1e-3 }, 'angle limit of branch 4 .* not its allowance'],
    ['box', { 'held.2.heldAt': thermal.heldAt + 1e-3 }, 'thermal limit of branch 8 .* not its allowance'],
    ['box', { 'study.limits.allowance': { voltage: 0.005 } }, 'not its allowance'],
    ['box', { 'held.0.value': 1.02 }, 'wrong figures'],
    ['box', { 'held.0.bound': 1.01 }, 'wrong figures'],
    ['box', { 'held.2.unit': 'p.u.' }, 'wrong bus or unit'],
    ['box', { 'held.2.as': 'current' }, 'does not limit the current'],
    ['box', { 'held.3': met }, 'lower voltage limit of bus 4 is listed as held, but'],
    ['box', { 'held.3': voltage }, 'held twice'],
    ['box', { held: [angle, thermal] }, 'upper voltage limit of bus 7 is stated wider'],
    ['box', { held: [voltage, thermal] }, 'angle limit of branch 4 .* is stated wider'],
    ['box', { held: [voltage, angle] }, 'thermal limit of branch 8 .* is stated wider'],
    ['box', { held: [angle, thermal], dropped: [voltage] }, 'the study drops none'],
    ['box', { held: undefined }, 'needs a list "held"'],
    ['box', { 'study.limits.violatedAtBase': 'drop' }, 'has no list "held"'],
    ['box', { 'study.limits.waive': [{ limit: 'voltage', bus: 7 }] }, 'bus 7 is listed as held, but'],
    ['box', { 'study.limits.voltage': { max: 1.0215 } }, 'bus 7 is listed as held, but'],
    ['outage', { outage: undefined }, 'is left out'],
    ['waived', { 'study.limits.waive': [{ limit: 'thermal', branch: 8 }] }, '^cell 1: the \\w+ row'],
    ['waived', { 'study.limits.waive.0.branch': 7 }, 'thermal limit of branch 8 .* is left out'],
    ['waived', { 'study.limits.waive.1.side': 'lower' }, '^cell 1: the \\w+ row'],
    ['waived', { 'study.limits.voltage.min': 1.001 }, 'lower voltage limit of bus \\d is stated wider'],
  ])('%s is refused with %j', async (name, changes, reason) =>
    expect(await reasonWith(`operated/${name}`, changes)).toMatch(new RegExp(reason)),
  );

  // The lower voltage limit of bus 3 ends both ranges.
  it.each([
    ['box', 'control.upper.2'],
    ['set-point', 'voltage.lower.2'],
  ])('%s has its voltage limit proved from the bound %s', (name, path) => {
    const marginWith = (changes: Record<string, number>) => {
      const margins = marginsOf(opened(narrow, edited(current(`operated/${name}`), changes)).proof);
      return margins.find((each) => each.name === 'the lower voltage limit of bus 3')!.margin;
    };
    expect(marginWith({})).toBeGreaterThan(0);
    expect(marginWith({ [`cell.bounds.${path}`]: path.includes('upper') ? 0.06 : -0.006 })).toBeLessThan(0);
  });

  it('is refused if switching is turned on for a proof without it', async () => {
    const forged = edited(stored('box'), { format: 'flowcert-certificate/2', 'study.limits.reactive': 'switch' });
    expect(await reasonOf(forged, seven)).toMatch('cell 1: too few entries in the voltage bounds');
  });
});

describe('a guess of the base point', () => {
  const certificate = current('operated/box');
  const withGenerator = (row: number, change: object) => ({
    ...narrow,
    generators: narrow.generators.with(row, { ...narrow.generators[row], ...change }),
  });

  // Each solves the power flow, for other generators than the case's.
  it.each([
    ['an output beyond its range', withGenerator(1, { qmin: -99 }), 2],
    ['a free voltage, and an output short of its limit', withGenerator(1, { qmin: -8 }), 2],
    ['a voltage below its set point, at Qmin', withGenerator(3, { qmin: 10, qmax: 10 }), 3],
    ['a voltage above its set point, at Qmax', withGenerator(3, { qmin: 24, qmax: 24 }), 3],
  ])('is not believed with %s', (_, other, bus) => {
    const { base } = createGuesses(new KnownCase(other));
    expect(() => opened(narrow, certificate, { base })).toThrow(`power flow at bus ${bus}`);
  });
});
