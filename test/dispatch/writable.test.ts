// A written case must mean what its source meant, and its plain tables must give MATPOWER the same voltages.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { dispatch, loadCase, powerFlow, type StudySpec } from '../../index.js';
import { caseHash } from '../../src/case/hash.js';
import { formatMatpower } from '../../src/case/matpower/write.js';
import { oneNetworkAsPandapower, read } from '../case/pandapower/support.js';
import { parse, SMALL } from '../case/support.js';
import { scratchFolders } from '../support/scratch.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

const scratch = scratchFolders();
const shunts = { gFrom: 0.01, bFrom: -0.05, gTo: 0, bTo: 0.1 };
const aliases = [{ number: 9, loadShare: { p: 0.25, q: 0 } }];
const c = smallCase(
  [bus(0, 3), bus(4, 1, { pd: 50.1, infeed: { p: 7.3, q: 1 }, aliases, name: "Mill's", assumed: ['vmax'] })],
  [generator(0, { pmax: Infinity, pmin: -Infinity })],
  [branch(0, 4, { r: 0.02, shunts, rateA: 100, currentRating: { from: 1, to: 0.9 } }), branch(0, 4, { rateA: 50 })],
);
const study: StudySpec = { objective: 'given', inputs: [{ bus: 9, quantity: 'load-p', min: -5, max: 5 }] };
const { text } = formatMatpower(c, []);

it('keeps bus 0, fused buses, infeed, branch shunts and both kinds of rating', async () => {
  const result = await dispatch(c, study);
  expect(result.case.buses[0].number).toBe(0);
  expect(result.case.buses[1]).toEqual({
    ...c.buses[1],
    area: 1,
    zone: 1,
    vm: expect.any(Number),
    va: expect.any(Number),
  });
  expect(result.case.branches).toEqual(c.branches);
  expect(result.warnings).toEqual([]);
});

it('keeps a star point, its three windings as one unit, and what a dispatch may move', () => {
  const load = [{ bus: 5, p_mw: 1, q_mvar: 0, controllable: true, min_p_mw: 0 }];
  const source = read({ ...oneNetworkAsPandapower(), load });
  const back = parse(formatMatpower(source, []).text);
  expect(caseHash(back)).toBe(caseHash(source));
  expect(back.generators).toEqual(source.generators);
  expect(back.flexible).toMatchObject([{ bus: 5, partOf: 'load', pg: -1, pmin: -Infinity }]);
});

it('has the same voltages in its plain tables', () => {
  const plain = parse(`${text}mpc = rmfield(mpc, 'flowcert');`);
  expect(plain.buses.map(({ number, pd }) => [number, pd])).toEqual([
    [10, 0],
    [4, 50.1 - 7.3],
  ]);
  expect(powerFlow(plain).buses[1].vm).toBeCloseTo(powerFlow(c).buses[1].vm, 10);
});

it('follows edits of the tables, and refuses rows that have moved', () => {
  const edited = parse(`${text}mpc.bus(2, 3) = mpc.bus(2, 3) + 10;\nmpc.branch(3, :) = mpc.branch(2, :);`);
  expect(edited.buses[1]).toMatchObject({ pd: expect.closeTo(60.1, 10), infeed: { p: 7.3 } });
  expect(edited.branches[2].from).toBe(0);
  expect(() => parse(`${text}mpc.branch(1, :) = [];`)).toThrow(/another row 2 of the branches/);
  expect(() => parse(text.replace('"p":7.3', '"p":"x"'))).toThrow(/mpc.flowcert: buses.1.infeed.p/);
});

it('counts a DC line once, and can be dispatched again', async () => {
  const folder = scratch();
  const extra = `mpc.dcline = [1 3 1 10 9 0 0 1 1 0 50 -90 90 -90 90 1 0];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 20 0];\nmpc.genfuel = {'coal'; 'wind'};`;
  let written = SMALL + extra;
  for (const name of ['first.m', 'second.m']) {
    writeFileSync(join(folder, name), written);
    const inputs = [{ bus: 3, quantity: 'load-p', min: 0, max: 0 }] as const;
    const result = await dispatch(loadCase(join(folder, name)), { objective: 'given', inputs });
    expect(result.case.buses.map(({ infeed }) => infeed?.p)).toEqual([-10, undefined, 9]);
    expect(result.case.generators[2]).toMatchObject({ converter: true, vg: 1, pg: 0 });
    expect(result.case.costs).toHaveLength(2);
    written = result.text;
  }
});
