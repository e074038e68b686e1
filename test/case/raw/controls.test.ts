import { describe, expect, it } from 'vitest';
import { powerFlow } from '../../../src/solver/solve.js';
import { parseRaw, rawFile, type Sections, THREE_BUSES, withRecords } from './support.js';

const read = (more: Sections, version = 33) => parseRaw(rawFile(version, withRecords(THREE_BUSES, more)));
const near = (value: number) => expect.closeTo(value, 9);

describe('a load', () => {
  it('has its parts at 1 p.u., whatever the stored voltage', () => {
    const { buses, warnings } = read({ bus: ["4,'D',110,1,1,1,1,0.9"], load: ["4,'1',1,1,1,5,2,10,20,5,-3"] });
    const loadModel = { p: { z: 0.25, i: 0.5 }, q: { z: 0.12, i: 0.8 } };
    expect([buses[3], warnings]).toMatchObject([{ pd: 20, qd: 25, gs: 0, bs: 0, loadModel }, []]);
  });

  it('draws what its parts do, even if they cancel at 1 p.u.', () => {
    const { buses, branches } = powerFlow(read({ load: ["3,'2',1,1,1,0,45,0,-20,0,30"] }));
    const { vm } = buses[2];
    expect(branches[1].qt).toEqual(near(-50 + 20 * vm + 30 * vm * vm));
  });
});

describe('a tap changer', () => {
  const winding = (control: string, windv = 1.02) => `${windv},0,0,0,0,0,${control}`;
  const two = (control: string): Sections => ({ transformer: ['1,3', '0,0.1', winding(control), '0.8'] });

  it("has its range in the branch's ratio", () => {
    const tap = { type: 'tap', branch: 3, regulates: 3, side: 'to', low: 0.99, high: 1.03 };
    const range = { min: near(0.9 / 0.8), max: near(1.1 / 0.8), step: near(0.01 / 0.8) };
    expect(read(two('1,3,1.1,0.9,1.03,0.99,21')).controls).toMatchObject([{ ...tap, ...range }]);
  });

  it('may be given in kV, on any of three windings', () => {
    const windings = [winding('0', 110), winding('1,-3,121,99,1.03,0.99,11', 110), winding('0', 110)];
    const { controls } = read({ transformer: ["1,3,2,'1',2", '0,0.1,100,0,0.1,100,0,0.1', ...windings] });
    expect(controls).toMatchObject([{ branch: 4, side: 'from', min: near(0.9), step: near(0.02) }]);
  });

  it.each([
    ['-3', 'to'],
    ['1', 'from'],
    ['2', 'to'],
    ['-2', 'from'],
  ])('with CONT %s regulates beyond its %s end', (cont, side) => {
    const bus = ["1,'A',110,1", "2,'B',110,2", "3,'C',110,1", "4,'D',110,3"];
    const { controls } = parseRaw(rawFile(33, { ...THREE_BUSES, bus, ...two(`1,${cont}`) }));
    expect(controls).toMatchObject([{ side }]);
  });

  it.each([
    ['2,0', 'holds a reactive flow'],
    ['3,0', 'shifts its phase'],
    ['1,3,1.1,0.9,1.03,0.99,21,0,0,0.1', 'compensates for the drop'],
    ['1,3,1.1,0.9,1.03,0.99,21,1', 'changes its impedance'],
    ['1,3,0.9,1.1', 'has no band'],
  ])('with %s is refused by name, unless positions are stored', (control, cause) => {
    const c = read({ ...two(control), table: ['1,0.9,0.8,1.1,1.2'] });
    expect(() => powerFlow(c)).toThrow(`transformer "1-3-1" ${cause}`);
    expect(powerFlow(c, { storedPositions: true }).converged).toBe(true);
  });

  it('is none if it is off, has no bus, or is locked', () => {
    const inVersion34 = (code: number) => ['1,3', '0,0.1', `1,0,0${',0'.repeat(12)},${code},3`, '1'];
    const locked = (code: number, systemWide: string[]) =>
      parseRaw(rawFile(34, { ...THREE_BUSES, transformer: inVersion34(code), systemWide }));
    const idle = [
      read(two('-1,3')),
      read(two('1,0')),
      locked(1, ['SOLVER, FNSL, ACTAPS=0']),
      locked(3, ['SOLVER, PHSHFT=0']),
    ];
    expect(idle.map(({ controls, unmodelled }) => controls ?? unmodelled)).toEqual(Array(4).fill(undefined));
    expect(locked(1, ['SOLVER, FNSL, ACTAPS=1, SWSHNT=0']).controls).toHaveLength(1);
  });
});

describe('a switched shunt', () => {
  const shunt = (mode: number, order: number, at = 3) => ({
    switchedShunt: [`${at},${mode},${order},1,1.05,1.02,0,100,'',5,1,-10,2,5,1,12`],
  });

  it.each([
    [0, [-10, 0, 5, 10, 22]],
    [1, [-10, -5, 0, 2, 5, 7, 10, 12, 17, 22]],
  ])('with ADJM %s has its levels', (order, levels) => {
    expect(read(shunt(1, order)).controls).toMatchObject([{ regulates: 3, stored: 5, min: -10, max: 22, levels }]);
  });

  it('counts only the blocks in service', () => {
    const { controls } = read({ switchedShunt: ["3,'1',1,0,1,1.05,1.02,0,0,100,'',0,0,1,7,1,2,5"] }, 35);
    expect(controls).toMatchObject([{ levels: [0, 5, 10] }]);
  });

  it('may be smooth, and then takes the voltage to the edge of its band', () => {
    expect(powerFlow(read(shunt(2, 0))).buses[2].vm).toBeCloseTo(1.02, 7);
  });

  it("that follows its own bus's plant holds that set point, and one that follows another device is refused", () => {
    expect(read(shunt(3, 0, 2)).controls).toMatchObject([{ low: 1.01, high: 1.01, step: 0 }]);
    expect(() => powerFlow(read(shunt(4, 0)))).toThrow('the switched shunt at bus 3 follows another device');
  });
});

describe('remote regulation', () => {
  const plant = (at: number, ireg: number, share: number, qg = 0) =>
    `${at},'1',0,${qg},99,-99,1.03,${ireg},100,0,1,0,0,1,1,${share}`;
  const grid = (generator: string[], bus = [...THREE_BUSES.bus, "4,'D',110,2"]) =>
    parseRaw(
      rawFile(33, {
        ...THREE_BUSES,
        bus,
        generator: [THREE_BUSES.generator[0], ...generator],
        branch: [...THREE_BUSES.branch, "3,4,'1',0,0.1"],
      }),
    );

  it('holds the named bus at VS, and shares by RMPCT', () => {
    const { buses, generators } = powerFlow(grid([plant(2, 3, 75), plant(4, 3, 25)]));
    expect([buses[2].vm, generators[1].qg / generators[2].qg]).toEqual([near(1.03), near(3)]);
  });

  it("counts the named bus's own plant, and holds its own bus in place of a swing bus", () => {
    const { buses, generators } = powerFlow(grid([plant(2, 0, 20), plant(4, 2, 80)]));
    expect([buses[1].vm, generators[2].qg / generators[1].qg]).toEqual([near(1.03), near(4)]);
    expect(grid([plant(2, 1, 100)]).controls).toBeUndefined();
  });

  it('keeps the voltages of a solved file, whatever its shares', () => {
    const solved = powerFlow(grid([plant(2, 3, 75), plant(4, 3, 25)])).buses;
    const bus = solved.map(({ bus: at, vm, va }) => `${at},'',110,${[3, 2, 1, 2][at - 1]},1,1,1,${vm},${va}`);
    const again = powerFlow(grid([plant(2, 3, 50), plant(4, 3, 50)], bus)).buses;
    expect(again.map(({ vm }) => vm)).toEqual(solved.map(({ vm }) => near(vm)));
  });

  it('refuses two set points for one bus', () => {
    expect(() => grid([plant(2, 3, 50), plant(4, 3, 50).replace('1.03', '1.05')])).toThrow(
      'hold bus 3 at 1.03 and 1.05',
    );
  });
});
