import { describe, expect, it } from 'vitest';
import { caseHash } from '../../../src/case/hash.js';
import { caseToData, parseCaseData } from '../../../src/case/schema.js';
import { buildNetwork } from '../../../src/network/build.js';
import { powerFlow } from '../../../src/solver/solve.js';
import { parse, SMALL } from '../support.js';

const edited = (code: string) => parse(SMALL + code);
const voltages = (code: string) => powerFlow(edited(code)).buses.map(({ vm, va }) => [vm!, va!]);
const closeTo = (rows: number[][]) => rows.map((row) => row.map((value) => expect.closeTo(value, 8)));

describe('DC lines', () => {
  /** 40 MW from bus 2 to bus 3, of which 1 MW and 5% are lost. */
  const line = (range: string, flow = 40) => `mpc.dcline = [2 3 1 ${flow} 0 0 0 1 1.03 -50 50 -9 9 ${range} 1 0.05];`;

  it('carry their schedule less losses, as infeed and not as load', () => {
    const { buses, generators } = edited(line('0 0'));
    expect(buses.slice(1)).toMatchObject([
      { pd: 20, infeed: { p: -40, q: 0 } },
      { pd: 50, infeed: { p: 37, q: 0 }, type: 1 },
    ]);
    expect(generators).toHaveLength(2);
    expect(voltages(line('0 0'))).toEqual(closeTo(voltages('mpc.bus(2:3, 3) = [60 13];')));
  });

  it('hold a voltage that nothing else holds, within their range', () => {
    const c = edited(`${line('-30 25')} mpc = toggle_dcline(mpc, 'on');`);
    expect(c.generators.slice(2)).toMatchObject([{ bus: 3, converter: true, pmin: 0, pmax: 0, qmin: -30, qmax: 25 }]);
    expect(voltages(line('-30 25'))[2][0]).toBe(1.03);
    expect(caseHash(parseCaseData(caseToData(c)))).toBe(caseHash(c));
  });

  it('leave the output of a generator at a load bus fixed', () => {
    const { generators } = powerFlow(edited(`${line('-30 25')} mpc.gen(3, :) = [3 5 2 9 -9 1 100 1 9 0];`));
    expect(generators[2].qg).toBeCloseTo(2, 9);
  });

  it('never become the reference', () => {
    expect(() => buildNetwork(edited(`${line('-30 25')} mpc.gen(:, 8) = 0;`))).toThrow(/no PV bus .* can take over/);
  });

  it('change nothing while idle between buses that hold their voltages', () => {
    const idle = edited('mpc.dcline = [1 2 1 0 0 0 0 1 1 -9 9 -Inf Inf -Inf Inf 0 0];');
    expect([caseHash(idle), idle.warnings]).toEqual([caseHash(parse(SMALL)), []]);
  });

  it.each([
    [line('0 0', 60), /line 18: dcline row 1: .*60 MW, which is not between its PMIN and PMAX/],
    [line('0 0', -40), /would make power/],
    [line('NaN 0'), /QMINT is NaN/],
    [line('0 0').replace('2 3', '2 9'), /bus 9, which is missing/],
    ['mpc.dcline = [1 3 1 10 9];', /5 columns, and needs 17/],
  ])('refuses %s', (code, cause) => expect(() => edited(code)).toThrow(cause));
});

it("draws a capability curve on to the unit's limits, as MATPOWER does", () => {
  const { generators } = edited('mpc.gen(1, 11:16) = [50 150 -60 80 -40 40];');
  expect(generators[0].curve?.map(({ p, qmin, qmax }) => [p, qmin, qmax])).toEqual(
    closeTo([
      [0, -70, 100],
      [40, -62, 84],
      [50, -60, 80],
      [150, -40, 40],
      [200, -30, 20],
    ]),
  );
  expect(generators[1]).not.toHaveProperty('curve');
  expect(() => edited('mpc.gen(1, 11:16) = [0 150 NaN 80 -40 40];')).toThrow(/gen row 1: the capability curve/);
});

it('assumes voltage limits that were never set, and takes Inf for none', () => {
  expect(
    edited('mpc.bus(2:3, 12:13) = [0 0; Inf -Inf];').buses.map(({ vmin, vmax, assumed }) => [vmin, vmax, assumed]),
  ).toEqual([
    [0.9, 1.1, undefined],
    [0.9, 1.1, ['vmin', 'vmax']],
    [-Infinity, Infinity, undefined],
  ]);
});

it("puts half of pandapower's branch conductance at each end, inside the tap", () => {
  const asShunts = `mpc.bus(2:3, 5) = [${1 / 0.98 ** 2} 1];`;
  expect(voltages('mpc.branch_g = [0 0.02 0];')).toEqual(closeTo(voltages(asShunts)));
});

it.each([
  ['mpc.convdc = mystery();', /"convdc" describes a DC grid/],
  ['mpc.bus3p = [1 1];', /line 18: "bus3p" describes a part of a three-phase network/],
  ['mpc.STATCOM = [2 50];', /FACTS equipment/],
  ['mpc.storage(1, [1 17]) = 1;', /energy storage/],
  ['mpc.branch_x_asym = [0 0.1 0];', /two ends of branches/],
  ['mpc.branch(2, 23) = 0.1;', /branch row 2: column 23 is not part/],
  ['mpc.bus(3, [14 18]) = [0.4 0];', /bus row 3: column 14 may be pandapower's dependence/],
  ['mpc.A = [1 -1]; mpc.l = 0; mpc.u = 0.1;', /"A" describes further linear limits/],
  ['mpc.A = sparse(1, 2, 1); mpc.u = 0.1;', /"A" describes further linear limits/],
  ['mpc.gen(1, 27) = 1;', /gen row 1: column 27 is not part/],
  ['mpc.if.map = [1 4]; mpc.if.lims = [1 -10 10];', /if.map row 1: 4 is no row of the branch table/],
  ['mpc.if.map = [1 1]; mpc.if.lims = [2 -10 10];', /if.lims row 1: interface 2 has no branch/],
  ['mpc.if.map = [1 1]; mpc.if.lims = [1 10 NaN];', /10 to NaN MW is no range/],
  ['mpc.if.lims = [1 -10 10];', /if.map must be a table of numbers/],
])('refuses what the model would lack: %s', (code, cause) => expect(() => edited(code)).toThrow(cause));

it('warns of tables that it does not know', () => {
  const { warnings } = edited("mpc.sites = {3, 'north'}; mpc.weights = [1 2];");
  expect(warnings).toEqual([expect.stringMatching(/are not read: "sites", "weights"$/)]);
});

it.each([
  'mpc.svc = zeros(0, 11); mpc.branch_g = [0 0 0]; mpc.branch(1, 23) = 0; mpc.if.map = [1 1];',
  "mpc.gencost = [2 0 0 2 1 0]; mpc.areas = [1 1]; mpc.year = 2030; mpc.owners = {'a'; 'b'};",
  'mpc.bus(:, 14:17) = 1; mpc.gen(:, 22:26) = 1; mpc.branch(:, 14:21) = 1;',
  'mpc.dcline = [1 9 0 NaN 9]; mpc.storage(1, [1 17]) = [1 0];',
])('finds no equipment in %s', (code) => {
  expect([caseHash(edited(code)), edited(code).warnings]).toEqual([caseHash(parse(SMALL)), []]);
});

it("does not take a script's working variables for equipment", () => {
  const script = (start: string) => parse(SMALL.replace(/^function.*/, start).replaceAll('mpc.', ''));
  expect(script('weights = [1 2 3]; shunts = [2 5];').warnings).toEqual([]);
  expect(() => script('convdc = [1 2];')).toThrow(/"convdc"/);
});

it('is not refused for anything that is out of service', () => {
  const code = `mpc.bus(4, :) = [4 4 NaN(1, 11)];
mpc.gen(3:4, :) = [9 NaN(1, 6) 0 NaN NaN; 4 NaN(1, 9)];
mpc.branch(4:5, :) = [1 9 NaN Inf NaN(1, 6) 0 NaN NaN; 3 4 NaN(1, 11)];
mpc.branch(4, 22) = 1;
mpc.dcline = [3 4 1 NaN(1, 14)];`;
  expect(voltages(code).slice(0, 3)).toEqual(voltages(''));
  expect(caseHash(parseCaseData(caseToData(edited(code))))).toBe(caseHash(edited(code)));
});
