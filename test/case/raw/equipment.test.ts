import { describe, expect, it } from 'vitest';
import { powerFlow } from '../../../src/solver/solve.js';
import { refusal } from '../support.js';
import { parseRaw, rawFile, THREE_BUSES, voltagesOf, withRecords, type Sections } from './support.js';

const fileWith = (more: Sections, version = 33, base = THREE_BUSES) => rawFile(version, withRecords(base, more));
const read = (...args: Parameters<typeof fileWith>) => parseRaw(fileWith(...args));
const warned = (text: RegExp) => expect.arrayContaining([expect.stringMatching(text)]);

describe('loads and generators', () => {
  it('keeps distributed generation and negative loads apart from the load', () => {
    const load = [...[1, 0].map((on) => `1,'${on}',1,1,1,10,4,0,0,0,0,1,1,0,3,1,${on}`), "1,'PV',1,1,1,-5,2"];
    expect(read({ load }, 34).buses[0]).toMatchObject({ pd: 20, qd: 8, infeed: { p: 8, q: -1 } });
  });

  it('marks the voltage limits that the file does not give', () => {
    const bus = ["4,'D',110,1,1,1,1,1,0,1.1,0.9", "5,'E',110,1,1,1,1,1,0,1.05,0", "6,'F',110,1,1,1,1,1,0,Inf,-Inf"];
    expect(
      read({ bus })
        .buses.slice(2)
        .map(({ vmin, vmax, assumed }) => [vmin, vmax, assumed]),
    ).toEqual([
      [0.9, 1.1, ['vmin', 'vmax']],
      [0.9, 1.1, undefined],
      [0.9, 1.05, ['vmin']],
      [-Infinity, Infinity, undefined],
    ]);
  });

  it('reads emergency voltage limits, and gives tied buses the tighter', () => {
    const bus = ["4,'D',110,1,1,1,1,1,0,1.05,0.95,1.1,0.85", "5,'E',110,1,1,1,1,1,0,1.05,0.95,1.05,0.8"];
    expect(
      read({ bus })
        .buses.slice(3)
        .map(({ emergency }) => emergency),
    ).toEqual([{ vmin: 0.85, vmax: 1.1 }, { vmin: 0.8 }]);
    expect(read({ bus, branch: ["3,4,'1',0,0.1", "4,5,'1',0,0"] }).buses[3].emergency).toEqual({ vmin: 0.85 });
  });

  it('takes Inf for no limit', () => {
    const { generators, branches } = read({
      generator: ["2,'2',0,0,Inf,-Inf,1.01,0,100,0,1,0,0,1,1,100,inf,0"],
      branch: ["1,3,'1',0,0.1,0,Inf"],
    });
    expect(generators[2]).toMatchObject({ qmax: Infinity, qmin: -Infinity, pmax: Infinity });
    expect(branches[2].rateA).toBe(0);
  });

  it('refuses two set points for one bus', () => {
    expect(() => read({ generator: ["2,'2',0,0,9,-9,1.03"] })).toThrow(
      /2 unit 1 and 2 unit 2 hold bus 2 at 1.01 and 1.03/,
    );
  });

  it('invents no source where the swing machine has been switched off', () => {
    const generator = ["1,'1',50,0,99,-99,1.02,0,100,0,1,0,0,1,0", THREE_BUSES.generator[1]];
    expect(parseRaw(rawFile(33, { ...THREE_BUSES, generator })).generators).toHaveLength(2);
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
    expect(buses[1]).toMatchObject({ pd: 37, bs: 2, vmax: 1.05, vmin: 0.9, assumed: ['vmin'] });
    expect(buses[1].aliases).toEqual([{ number: 4, name: 'D', area: 1, zone: 1, loadShare: { p: 7 / 37, q: 1 } }]);
    expect(branches.slice(2)).toMatchObject([{ inService: false }, { from: 2, to: 3, inService: true }]);
    expect(warnings).toEqual(warned(/are one.*"4-2-1"/));
  });

  /** Bus 4 hangs on bus 2 by a tie, and may have a unit. */
  const tied = (tie: string, unit?: string): Sections => ({
    bus: ["4,'D',110,2"],
    branch: [`2,4,'1',0,${tie}`],
    generator: unit ? [`4,'1',${unit}`] : [],
  });

  it('shares reactive power equally between like units across a tie', () => {
    const { generators } = powerFlow(read(tied('0.0001', '0,0,99,-99,1.01')));
    expect(Math.abs(generators[1].qg!)).toBeGreaterThan(1);
    expect(generators[2].qg).toBeCloseTo(generators[1].qg!, 9);
  });

  it.each([
    ['GENERAL, THRSHZ=0.001, PQBRAK=0.7', '0.0005', 3],
    ['GENERAL, THRSHZ = 0.0', '0.0001', 4],
    ['NEWTON, ITMXN=20', '0.0005', 4],
  ])("goes by the file's threshold in %s", (record, x, count) => {
    expect(read({ ...tied(x), systemWide: [record] }, 34).buses).toHaveLength(count);
  });

  it('takes no set point from a fixed infeed across a tie', () => {
    expect(voltagesOf(read(tied('0', '10,4,4,4,0.95'))).get(2)!.vm).toBe(1.01);
  });

  it('keeps the flow and the rating of a rated tie, or refuses it', () => {
    const c = read({ ...tied('0,0,25'), load: ["4,'1',1,1,1,30,0"] });
    expect(c.branches[2]).toMatchObject({ inService: true, rateA: 25 });
    expect(powerFlow(c).branches[2].pf).toBeCloseTo(30, 6);
    expect(() => read(tied('0,0,25', '0,0,9,-9,1.01'))).toThrow(/line 19: the rating of "2-4-1".*both hold/);
    expect(() => read(withRecords(tied('0,0,25'), { branch: ["2,4,'2',0,0"] }))).toThrow(/join its two ends/);
  });

  it('takes a winding ratio of 0 as nominal, and a core whose rounded current is all loss', () => {
    const transformer = ["1,3,0,'1',1,1,2,2.00000E+5,3.33333E-3", '0,0.1,60', '0,0,4', '1'];
    expect(read({ transformer }).branches[2]).toMatchObject({
      tap: 1,
      shift: 4,
      shunts: { gFrom: expect.closeTo(0.002, 12), bFrom: 0 },
    });
  });

  it('refuses a transformer in service whose correction table is missing', () => {
    const transformer = ['1,3', '0,0.1', `1,0,0${','.repeat(11)}7`, '1'];
    expect(() => read({ transformer })).toThrow(/"1-3-1" names correction table 7, which the file lacks/);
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
    const { branches } = read({ transformer, table }, version);
    expect(branches[2]).toMatchObject({ r: expect.closeTo(r, 12), x: expect.closeTo(x, 12) });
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

  /** Bus 1 makes 21 MW more than the line takes, and bus 2 draws 20 MW more than it brings. */
  const withLink = withRecords(solved(mw + 20), { generator: ["1,'2',21,6,99,-99,1"] });
  const converter = (bus: number, setting: number) => `${bus},2${','.repeat(11)}${setting}`;
  const THYRISTOR_LINES: [string, (on: number, mw?: number) => Sections][] = [
    ['DC line "L"', (on, sent = 21) => ({ dc: [`'L',${on},23,${sent},100`, '1,2', '2,2'] })],
    [
      'DC line "M"',
      (on, sent = 21) => ({
        multiTerminal: [`'M',2,2,1,${on},2`, converter(1, sent), converter(2, 100), '1,1', '2,2', "1,2,'1',1,5"],
      }),
    ],
  ];

  it.each(THYRISTOR_LINES)('takes the infeed of %s from the voltages, and leaves the load alone', (_, line) => {
    const { buses } = read(line(1), 33, withLink);
    expect(buses).toMatchObject([
      { pd: 0, infeed: { p: expect.closeTo(-21, 8), q: expect.closeTo(-6, 8) } },
      { pd: mw + 20, infeed: { p: expect.closeTo(20, 8), q: expect.closeTo(0, 8) } },
    ]);
  });

  it.each(THYRISTOR_LINES)('refuses %s unless it is off or solved at its schedule', (name, line) => {
    expect(refusal(() => read(line(1))).message).toMatch(new RegExp(`^grid.raw, line \\d+: ${name} can only be`));
    expect(() => read(line(1, 40), 33, withLink)).toThrow(/feed -21.0 MW into bus 1, and it is set to about -40.0/);
    expect(read(line(0)).warnings).toEqual([]);
  });

  it('fixes an induction machine, unless its neighbour is out of balance', () => {
    expect(read({ induction: ["2,'1',1"] }, 33, solved(mw - 8)).buses[1].infeed?.p).toBeCloseTo(-8, 8);
    expect(read({ induction: ["2,'1',1"] }, 33, solved(mw - 8)).unmodelled).toEqual([
      expect.stringContaining('at bus 2'),
    ]);
    expect(() => read({ induction: ["1,'1',1"] }, 33, solved(mw + 20))).toThrow(/20.0 MVA unbalanced at bus 2/);
  });

  it('lets a UPFC deliver its set flow', () => {
    const { buses, unmodelled } = read({ facts: ["'U',1,2,1,20,0,1,30"] }, 33, withLink);
    expect(unmodelled).toEqual([expect.stringContaining('holds a flow')]);
    expect(buses.map(({ infeed }) => infeed?.p)).toEqual([-20, 20]);
    expect(() => read({ facts: ["'U',1,2,1,40,0,1,30"] }, 33, withLink)).toThrow(/20.0 MVA unbalanced at bus 2/);
  });
});

describe('converters', () => {
  it('lets a STATCOM hold its bus within its current, in a file that was never solved', () => {
    const c = read({ facts: ["'S',3,0,1,0,0,1.03,40"] });
    expect(c.generators[2]).toMatchObject({ converter: true, pmax: 0, qmin: -41.2, qmax: 41.2 });
    expect(voltagesOf(c).get(3)!.vm).toBe(1.03);
  });

  it('takes a VSC line from its schedule, losses and ratings', () => {
    // 0.3 kA at 100 kV: 0.45 MW are lost in 5 ohms, and 0.1 + 0.3 MW in each converter.
    const vsc = ["'V',1,5", '1,2,2,-30.85,0.8,100,1', '3,1,1,100,1.02,100,1,0,37,0,1,50,-10'];
    const { buses, generators } = read({ vsc });
    expect(buses[0].infeed).toEqual({ p: -30.85, q: expect.closeTo(-30.85 * 0.75, 9) });
    expect(buses[2]).toMatchObject({ type: 2, pd: 20, infeed: { p: expect.closeTo(29.6, 9), q: 0 } });
    expect(generators.slice(2)).toMatchObject([{ bus: 3, vg: 1.02, qmin: -10, qmax: expect.closeTo(22.2, 9) }]);
  });

  it.each([
    ['FACTS device "F" has a series element', (on: number) => ({ facts: [`'F',1,2,${3 * on}`] })],
    [
      'GNE device "G" follows the model',
      (on: number) => ({ gne: ["'G','m',2,1,2,2,1,0", `${on},1,1`, '0, 0.5', '0'] }),
    ],
  ])('refuses with: %s', (cause, device) => {
    expect(() => read(device(1))).toThrow(cause);
    expect(read(device(0)).warnings).toEqual([]);
  });
});

describe('files as they are written', () => {
  it('finds a bus by its name and base voltage, and refuses a name that fits two', () => {
    const bus = ["4,'C',20,1", "5,'KINGS' MILL',20,1"];
    const c = read({ bus, branch: ["'C           20.000','-KINGS' MILL 20.000','1',0,0.1"] });
    expect([c.branches[2].from, c.branches[2].to, c.buses[4].name]).toEqual([4, 5, "KINGS' MILL"]);
    expect(() => read({ bus, load: ["'C','1',1,1,1,5"] })).toThrow(/bus "C" could be bus 3 or 4/);
  });

  it('needs no bus for a winding that is out', () => {
    const transformer = ["1,2,9,'1',1,1,1,0,0,2,'',3", '0,0.3,,0,0.5,,0,0.4', '1', '1', '99'];
    expect(
      read({ transformer })
        .branches.slice(2)
        .map(({ inService }) => inService),
    ).toEqual([true, true, false]);
  });

  it('is not refused for anything that is out of service', () => {
    const c = read({
      bus: ["4,'D',110,4,1,1,1,nan"],
      load: ["9,'1',0,1,1,5", "4,'1',1,1,1,tbd"],
      generator: [`9,'1',0,0,9,-9,0,0,100,0,1,0,0,1,0${','.repeat(12)}3,0`],
      branch: ["1,9,'1',,,,,,,,,,,0", "3,4,'1'"],
      transformer: ["1,3,0,'1',2,3,1,0,0,2,'',0", '2e7,0.1', `9999,0,0${','.repeat(11)}7`, '1'],
      table: ['1, 1.1,1, 0.9,1'],
    });
    expect(c.branches).toHaveLength(5);
    expect(voltagesOf(c).get(3)).toEqual(voltagesOf(read({})).get(3));
  });

  it.each([
    ['both title lines', 33, 'A title\n\n', /line 2: .*two title lines/],
    ['one title line', 33, 'A title\n', /line 3: .*two title lines/],
    ['the titles before the system-wide data', 35, 'A title\n\n', /line 2: .*two title lines/],
    ['the header too', 33, '0, 100, 33\nA title\n\n', /line 1: the file starts with a bus/],
  ])('says so if it lacks %s', (_, version, lost, cause) => {
    expect(() => parseRaw(fileWith({ systemWide: ['GENERAL, THRSHZ=0'] }, version).replace(lost, ''))).toThrow(cause);
  });

  it('knows version 23 by its bus records', () => {
    expect(() => parseRaw("0 100.0\n\n\n1 3 0 0 0 0 1 1.0 0 'A' 110 1\n0\n")).toThrow(/version 23 or older; open it/);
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
  ['a later version', '100, 33', '100, 36', 1, /version 36; .*save it as one from 29 to 35/],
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
