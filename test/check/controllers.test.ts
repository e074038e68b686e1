// What the checker asks of taps and shunts beyond their equations.
import { describe, expect, it } from 'vitest';
import { certify, check } from '../../index.js';
import { BandController } from '../../src/checker/model/devices/law.js';
import { gridOf, nodesOf } from '../../src/checker/model/grid.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { edited, refusalOf, type Editable } from './stored.js';

const one = { threads: 1 };
const band = { regulates: 2, low: 0.98, high: 1.02 };
const tap = { type: 'tap', branch: 1, ...band, min: 0.9, max: 1.1, step: 0.01 } as const;
const source = generator(1, { pmin: -999 });
const fed = smallCase([bus(1, 3), bus(2, 1, { qd: 5 })], [source], [branch(1, 2)]);
const given = (max: number) =>
  ({ inputs: [{ bus: 2, quantity: 'load-q', min: 0, max }], objective: 'given' }) satisfies Parameters<
    typeof certify
  >[1];

describe('a still controller', () => {
  // Bus 2 takes 1000·v·(1 - v) MVAr, so it leaves the band at 19.6 MVAr.
  const stored = certify(fed, given(30), one);
  const asStill = async (control: object, low: number) => {
    const honest = await stored;
    const study = { ...honest.study, controls: [{ ...tap, low, side: 'to' as const }] };
    const proof = { ...honest.proof, numbers: { ...honest.proof.numbers, controls: [control] } };
    return (await check(fed, { ...honest, study, proof }, one)).reason;
  };

  it('must keep its voltage in its band, to the last digits of the bounds', async () => {
    const [{ centre, bounds }] = (await stored).proof.cells;
    const lowest = centre.vm[1] * Math.exp(bounds.voltage.lower[0]);
    expect(await asStill({ position: 1 }, lowest)).toBeUndefined();
    expect(await asStill({ position: 1 }, lowest + 2e-9)).toMatch('which is stated as still');
  });

  it('cannot state a wider band', async () =>
    expect(await asStill({ position: 1, low: 0.5, high: 2 }, 0.98)).toMatch('which is stated as still'));

  it('stands where the base point has it, even if its bus takes up the difference', async () => {
    const shunt = { type: 'shunt', bus: 1, ...band, min: 0, max: 30, step: 10 } as const;
    const honest = await certify(fed, { ...given(5), controls: [shunt] }, one);
    expect(honest.proof.numbers?.controls).toEqual([{ position: 0 }]);
    const moved = {
      'proof.numbers.controls.0.position': 30,
      'cell.centre.reactive.0': honest.proof.cells[0].centre.reactive[0] - 0.3,
    };
    expect(await refusalOf(fed, honest, (own) => edited(own, moved))).toMatch('where the base point does not have it');
    const unchained = { ...moved, reached: false };
    expect(await refusalOf(fed, honest, (own) => edited(own, unchained))).toMatch('must follow from the base point');
  });
});

describe('a controller that moves', () => {
  it('must move its voltage in the sense that it is declared with', async () => {
    const honest = await certify(fed, { ...given(30), controls: [tap] }, one);
    expect(honest).toMatchObject({ verdict: 'certified', proof: { numbers: { controls: [{ low: 0.98 }] } } });
    expect(await refusalOf(fed, honest, () => {})).toBeUndefined();
    const reversed = { 'study.controls.0.side': 'from' };
    expect(await refusalOf(fed, honest, (own) => edited(own, reversed))).toMatch('is unique');
  });

  it('is not proved past the nose that the grid has between its steps', async () => {
    // With any fixed shunt, a load of unity power factor has its nose at 45°. At 1.02 p.u. that is 204·sin 45° MW.
    const c = smallCase([bus(1, 3), bus(2, 1, { pd: 130, bs: 48 })], [source], [branch(1, 2, { x: 0.5 })]);
    const shunt = { type: 'shunt', bus: 2, ...band, min: 0, max: 300, step: 1 } as const;
    const proved = await certify(c, { inputs: [{ bus: 2, quantity: 'load-p', min: 0 }], controls: [shunt] }, one);
    expect(await check(c, proved, one)).toMatchObject({ valid: true });
    expect(130 + proved.box![0].upper).toBeLessThan(204 * Math.SQRT1_2);
  });
});

describe('a shunt whose step can cross its band', async () => {
  const c = smallCase([bus(1, 3), bus(2, 1, { qd: 1, vmax: 1.05 })], [source], [branch(1, 2, { x: 0.3 })]);
  const shunt = { type: 'shunt', bus: 2, regulates: 2, low: 0.995, high: 1.005, min: -50, max: 300, step: 10 } as const;
  const honest = await certify(c, { ...given(140), controls: [shunt] }, one);

  it('stays within the stated band, though its steps grow with the load', async () => {
    // With q MVAr of load and b of shunt, (1 - 0.003·b)·v² - v + 0.003·q = 0.
    const voltage = (q: number, b: number) => (1 + Math.sqrt(1 - 0.012 * q * (1 - 0.003 * b))) / (2 - 0.006 * b);
    const positions = Array.from({ length: 30 }, (_, i) => 10 * i);
    const { upper } = honest.box![0];
    expect([upper > 20, await refusalOf(c, honest, () => {})]).toEqual([true, undefined]);
    for (let q = 1; q < 1 + upper; q += 0.1) {
      const overshot = positions.map((b) => voltage(q, b)).find((v) => v >= shunt.low);
      expect(overshot).toBeLessThan(honest.proof.numbers!.controls![0].high!);
    }
  });

  it('has the steps of its levels, whatever its step says', async () => {
    const levels = Array.from({ length: 15 }, (_, i) => 20 * i);
    const coarser = { 'study.controls.0.levels': levels };
    expect(await refusalOf(c, honest, (own) => edited(own, coarser))).toMatch('may cross its band');
    const study = { ...given(10), controls: [{ ...shunt, levels, min: -20, step: 1 }] };
    const proved = await certify(c, { ...study, limits: { voltage: 'off' } }, one);
    // One level of 20 MVAr moves the voltage by 0.06 p.u.
    expect(proved.proof.numbers!.controls![0].high).toBeGreaterThan(0.995 + 0.06);
    expect(await refusalOf(c, proved, () => {})).toBeUndefined();
  });

  it.each([
    [{ low: 0.995 }, 'may cross its band'],
    [{ high: 1.005 }, 'may cross its band'],
    [{ high: 1.028 }, 'is unique'],
  ])('is refused with the narrower band %j', async (band, reason) => {
    const narrow = ({ proof }: Editable) => Object.assign(proof.numbers!.controls![0], band);
    expect(await refusalOf(c, honest, narrow)).toMatch(reason);
  });
});

it('refuses a reversed band, which no reader gives but a case that a program builds may have', () => {
  const [, node] = gridOf(fed, nodesOf(fed)).nodes;
  const controller = { place: node, min: 0, max: 1, sense: 1 };
  expect(() => new BandController(controller, node, { low: 1.02, high: 0.98 })).toThrow('band of bus 2 is reversed');
});
