import { describe, expect, it } from 'vitest';
import { refusal } from '../support.js';
import { parseRaw, rawFile, THREE_BUSES, voltagesOf, withRecords, type Sections } from './support.js';

const fileWith = (more: Sections, version = 33, base = THREE_BUSES) => rawFile(version, withRecords(base, more));
const read = (...args: Parameters<typeof fileWith>) => parseRaw(fileWith(...args));
const warned = (text: RegExp) => expect.arrayContaining([expect.stringMatching(text)]);

describe('loads and generators', () => {
  it('holds admittance loads exactly, and fixes current loads at the stored voltage', () => {
    const { buses, warnings } = read({
      bus: ["4,'D',110,1,1,1,1,0.9"],
      load: ["4,'1',1,1,1,1,2,10,20,5,-3", "4,'2',0,1,1,99,99"],
    });
    expect(buses[3]).toMatchObject({ pd: 10, qd: 20, gs: 5, bs: -3 });
    expect(warnings).toEqual([expect.stringMatching(/^constant-current loads .*: bus 4$/)]);
  });

  it('subtracts distributed generation that is switched on', () => {
    const load = [1, 0].map((on) => `1,'${on}',1,1,1,10,4,0,0,0,0,1,1,0,3,1,${on}`);
    expect(read({ load }, 34).buses[0]).toMatchObject({ pd: 17, qd: 7 });
  });

  it('takes reactive limits from a power factor', () => {
    const wind = (mode: number, factor: number) =>
      read({ generator: [`2,'W',40,0,9,-9,1.01${','.repeat(20)}${mode},${factor}`] }).generators[2];
    expect([wind(2, 0.8).qmin, wind(2, 0.8).qmax]).toEqual([expect.closeTo(-30), expect.closeTo(30)]);
    expect([wind(3, -0.8).qg, wind(3, -0.8).qmax]).toEqual([expect.closeTo(-30), expect.closeTo(-30)]);
  });

  it('lets no plant without a reactive range regulate', () => {
    const generator = [THREE_BUSES.generator[0], "2,'1',10,4,4,4,1.05"];
    expect(parseRaw(rawFile(33, { ...THREE_BUSES, generator })).buses[1].type).toBe(1);
  });

  it('leaves out a machine at a load bus, and gives a bare swing bus a source', () => {
    const { generators, warnings } = parseRaw(rawFile(33, { ...THREE_BUSES, generator: ["3,'1',10"] }));
    expect(generators).toMatchObject([{ inService: false }, { bus: 1, inService: true, pmax: Infinity }]);
    expect(warnings).toEqual([expect.stringMatching(/left out.*bus 3/), expect.stringMatching(/swing bus.*bus 1/)]);
  });
});

describe('branches', () => {
  it('reads end shunts, and ratings that are currents', () => {
    const sections = withRecords(THREE_BUSES, { branch: ["1,3,'2',0,0.1,0,50,60,70,0.1,0.2,0.3,0.4"] });
    expect(parseRaw(rawFile(33, sections, '0,100,33,0,1')).branches[2]).toMatchObject({
      shunts: { gFrom: 0.1, bFrom: 0.2, gTo: 0.3, bTo: 0.4 },
      currentRating: { from: 1, to: 1 },
    });
    expect(parseRaw(rawFile(33, sections, '0,100,33,1,0')).branches[2].currentRating).toBeUndefined();
  });

  it('reads switching devices that are open, closed and stuck', () => {
    const switchingDevice = [0, 1, 2].map((status) => `1,3,'@${status}',0.0001,80${','.repeat(12)}${status}`);
    const found = read({ switchingDevice }, 34).branches.slice(2);
    expect(found).toMatchObject([false, true, true].map((inService) => ({ inService, x: 1e-4, rateA: 80 })));
  });

  it('fuses buses that are joined without impedance, under the tighter limits', () => {
    const { buses, branches, warnings } = read({
      bus: ["4,'D',110,1,1,1,1,1,0,1.05,0.85"],
      load: ["4,'1',1,1,1,7,1"],
      branch: ["4,2,'1',0,0,0.02", "4,3,'1',0,0.2"],
    });
    expect(buses).toHaveLength(3);
    expect(buses[1]).toMatchObject({ pd: 37, bs: 2, vmax: 1.05, vmin: 0.9, aliases: [{ number: 4, name: 'D' }] });
    expect(branches.slice(2)).toMatchObject([{ inService: false }, { from: 2, to: 3, inService: true }]);
    expect(warnings).toEqual(warned(/fused.*"4-2 ckt 1"/));
  });

  it.each([
    [0, [false, false, false]],
    [2, [true, false, true]],
    [3, [true, true, false]],
    [4, [false, true, true]],
  ])('takes out the right windings for STAT %i', (status, live) => {
    const transformer = [`1,2,3,'1',1,1,1,0,0,2,'',${status}`, '0,0.3,,0,0.5,,0,0.4', '1', '1', '1'];
    const legs = read({ transformer }).branches.slice(2);
    expect(legs).toMatchObject(live.map((inService, k) => ({ inService, x: expect.closeTo((k + 1) / 10) })));
  });

  it.each([
    ['a tap', 33, '1.05,0,0', ['1, 0.9,0.8, 1,1, 1.1,1.4'], [0, 0.12]],
    ['a tap beyond the table', 33, '1.2,0,0', ['1, 0.9,0.8, 1.1,1.4'], [0, 0.14]],
    ['a phase shift', 33, '1,0,-15', ['1, -30,2, 0,1, 30,2'], [0, 0.15]],
    [
      'complex factors',
      34,
      '1,0,35',
      ['1, -20,1,0, -10,1,0, 0,1,0, 10,1,0, 20,1,0, 30,1,0', '40,2,-1, 0,0,0'],
      [0.05, 0.15],
    ],
  ])('corrects the impedance for %s', (_, version, winding, table, [r, x]) => {
    const transformer = ['1,3', '0,0.1', `${winding}${','.repeat(version < 34 ? 11 : 20)}1`, '1'];
    const { branches, warnings } = read({ transformer, table }, version);
    expect(branches[2]).toMatchObject({ r: expect.closeTo(r, 12), x: expect.closeTo(x, 12) });
    expect(warnings).toEqual(warned(/correction tables are applied/));
  });
});

describe('stored operating points', () => {
  // Both ends of 0.1 p.u. are at 1 p.u. and 0.05 rad apart, so it carries sin(0.05)/0.1 and each end gives it Q.
  const [mw, mvar, degrees] = [1000 * Math.sin(0.05), 1000 * (1 - Math.cos(0.05)), (-0.05 * 180) / Math.PI];
  /** Bus 2 draws `load` MW, and whatever else the line brings. */
  const solved = (load: number): Sections => ({
    bus: ["1,'A',110,3", `2,'B',110,2,1,1,1,1,${degrees}`],
    load: [`2,'1',1,1,1,${load},0`],
    generator: [`1,'1',${mw},${mvar},99,-99,1`, `2,'1',0,${mvar},99,-99,1.04`],
    branch: ["1,2,'1',0,0.1"],
  });

  it('holds the stored voltage in a solved file, and VS in an unsolved one', () => {
    const [snapshot, edited] = [mw, mw + 10].map((load) => read({}, 33, solved(load)));
    expect(voltagesOf(snapshot).get(2)).toEqual({ vm: 1, va: expect.closeTo(degrees, 6) });
    expect(snapshot.warnings).toEqual(warned(/solved case.*VS differs: bus 2/));
    expect(voltagesOf(edited).get(2)!.vm).toBe(1.04);
    expect(edited.warnings).toEqual(warned(/10.0 MVA unbalanced at bus 2.*hold VS/));
  });

  it('warns of remote regulation, switched shunts and tap changers', () => {
    const { warnings } = read({
      generator: ["2,'2',0,0,9,-9,1.01,3"],
      switchedShunt: ["3,1,0,1,1.05,0.95,0,100,'',5"],
      transformer: ['1,3', '0,0.1', '1,0,0,0,0,0,1,3', '1'],
    });
    for (const text of [/remote bus.*bus 2/, /switched shunts.*bus 3/, /taps.*"1-3 ckt 1"/]) {
      expect(warnings).toEqual(warned(text));
    }
  });

  const DEVICES: [string, (on: number) => Sections][] = [
    ['DC line "L"', (on) => ({ dc: [`'L',${on},5,20,400`, '1,2', '2,2'] })],
    ['DC line "V"', (on) => ({ vsc: [`'V',${on},1`, '1,1', '2,2'] })],
    ['DC line "M"', (on) => ({ multiTerminal: [`'M',2,2,1,${on}`, '1,2', '2,2', '1,1', '2,2', "1,2,'1',1,5"] })],
    ['FACTS device "F"', (on) => ({ facts: [`'F',1,2,${on}`] })],
    ['GNE device "G"', (on) => ({ gne: ["'G','model',2,1,2,2,1,0", `${on},1,1`, '0, 0.5', '0'] })],
  ];
  /** Bus 1 makes 21 MW more than the line takes, and bus 2 draws 20 MW more than it brings. */
  const withLink = withRecords(solved(mw + 20), { generator: ["1,'2',21,6,99,-99,1"] });

  it.each(DEVICES)('fixes %s at the power that the voltages show', (name, device) => {
    const { buses, warnings } = read(device(1), 33, withLink);
    expect(buses.map(({ pd, qd }) => [pd, qd])).toEqual(
      [
        [21, 6],
        [mw, 0],
      ].map((s) => s.map((x) => expect.closeTo(x, 8))),
    );
    expect(warnings).toEqual(warned(new RegExp(`${name} \\(21.0 MW and 6.0 MVAr at bus 1; -20.0 MW`)));
  });

  it.each(DEVICES)('refuses %s in an unsolved file, unless it is off', (name, device) => {
    expect(refusal(() => read(device(1))).message).toMatch(new RegExp(`^grid.raw, line \\d+: ${name} can only be`));
    expect(read(device(0)).warnings).toEqual([]);
  });

  it('refuses a DC line that would have to make power, or whose neighbour is out of balance', () => {
    expect(() => read(DEVICES[0][1](1), 33, solved(mw + 20))).toThrow(/make 20.0 MW/);
    expect(() => read({ facts: ["'F',1,0,1"] }, 33, solved(mw + 20))).toThrow(/20.0 MVA unbalanced at bus 2/);
  });

  it('fixes an induction machine', () => {
    expect(read({ induction: ["2,'1',1"] }, 33, solved(mw - 8)).buses[1].pd).toBeCloseTo(mw, 8);
  });
});

describe('substations', () => {
  const substation = (status: number) => [
    ...["1,'S'", "1,'bar',3,1", "2,'feeder',3,1", '0', `1,2,'1','breaker',2,${status}`, '0'],
    ...["3,1,'B',2,'1'", "3,2,'L','1'", '0'],
  ];

  it('accepts switches that agree with the buses', () => {
    expect(read({ substation: substation(1) }, 35).warnings).toEqual([]);
    expect(read({ substation: substation(0) }, 35, { ...THREE_BUSES, load: ["3,'1',0,1,1,20"] }).warnings).toEqual([]);
  });

  it('refuses an open switch that parts equipment in service', () => {
    expect(() => read({ substation: substation(0) }, 35)).toThrow(
      /line \d+: open switches part the equipment of bus 3/,
    );
  });
});

it.each([
  ['a change case', '0, 100', '1, 100', 1, /IC = 1/],
  ['a later version', '100, 33', '100, 36', 1, /version 36; save it as one from 29 to 35/],
  ['no version', '100, 33', '100', 1, /version is not given/],
  ['a duplicate bus', "3,'C'", "2,'C'", 6, /duplicate bus 2, which is already on line 5/],
  ['an open quote', "'C'", "'C", 6, /quote .* is not closed/],
  ['a word for a number', '30,0', 'thirty,0', 8, /PL \(field 6\) of the load must be a number, not "thirty"/],
  ['a missing bus', "2,3,'1'", "2,9,'1'", 16, /bus 9 is not in the bus data/],
  ['a missing reactance', "2,3,'1',0,0.1", "2,3,'1',0", 16, /X \(field 5\) of the branch is missing/],
  ['a set point of 0', '1.01', '0', 13, /Vg = 0/],
  ['kV under CW 1', '\n1.05\n', '\n115\n', 20, /115 times the base voltage of bus 1/],
  ['more loss than impedance', "'T'\n0,0.1", "'T',1,3\n2e7,0.1", 19, /load loss R1-2 is more than/],
  ['sections out of step', '20,5\n0', '20,5\n0 / END OF GENERATOR DATA', 10, /version 33 has load data here/],
  ['data after the last section', 'Q', '1,2\nQ', 36, /after the last section/],
  ['a huge line', 'A title', 'x'.repeat(5000), 2, /at most 4096 characters/],
  ['too many lines', 'Q', '\n'.repeat(2e6), 2_000_001, /at most 2000000 lines/],
])('refuses %s', (_, before, after, line, cause) => {
  const text = fileWith({ transformer: ["1,3,0,'T'", '0,0.1', '1.05', '1'] }).replace(before, after);
  const { message } = refusal(() => parseRaw(text));
  expect(message).toMatch(new RegExp(`^grid.raw, line ${line}: `));
  expect(message).toMatch(cause);
});
