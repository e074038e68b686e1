// What the checker asks of taps and shunts beyond their equations.
import { describe, expect, it } from 'vitest';
import { certify, check } from '../../index.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { edited, refusalOf } from './stored.js';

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
