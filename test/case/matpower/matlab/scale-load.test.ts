import { expect, it } from 'vitest';
import { parse, refusal, SMALL } from '../../support.js';

// Bus 2, in area 1, takes 20 MW and 5 MVAr. Bus 3, in area 2, takes 50 MW and 10 MVAr.
/** A load at bus 3 that draws 8 MW of at most 10. */
const DISPATCHABLE = 'mpc.gen(3, :) = [3 -8 -4 0 -5 1 100 1 0 -10];';

it.each([
  ['mpc = scale_load(2, mpc);', [40, 10, 100, 20]],
  ['mpc = scale_load([2 3], mpc);', [40, 10, 150, 30]],
  ['mpc = scale_load(2, mpc, [0 0 1]);', [20, 5, 100, 20]],
  ["mpc = scale_load(2, mpc, [], struct('pq', 'P'));", [40, 5, 100, 10]],
  ["mpc = scale_load(35, mpc, [], struct('scale', 'QUANTITY'));", [10, 2.5, 25, 5]],
  ['mpc.bus = scale_load(2, mpc.bus);', [40, 10, 100, 20]],
  ['[mpc.bus, mpc.gen] = scale_load([2 3], mpc.bus, mpc.gen, [0 2 1]);', [60, 15, 100, 20]],
  ['other = scale_load(2, mpc); bus = scale_load(2, mpc.bus);', [20, 5, 50, 10]],
])('scales fixed loads by %s', (code, loads) => {
  expect(parse(SMALL + code).buses.flatMap(({ pd, qd }) => [pd, qd])).toEqual([0, 0, ...loads]);
});

it.each([
  ['2', '', 100, [-16, -20, -8, -10]],
  ['2', "'pq', 'P'", 100, [-16, -20, -4, -5]],
  ['2', "'which', 'FIXED'", 100, [-8, -10, -4, -5]],
  ['2', "'which', 'DISPATCHABLE'", 50, [-16, -20, -8, -10]],
  ['160', "'scale', 'QUANTITY'", 100, [-16, -20, -8, -10]],
  ['150', "'scale', 'QUANTITY', 'which', 'FIXED'", 100, [-8, -10, -4, -5]],
  ['90', "'scale', 'QUANTITY', 'which', 'DISPATCHABLE'", 50, [-16, -20, -8, -10]],
])('scales beside a dispatchable load by %s with options (%s)', (amount, options, pd, [pg, pmin, qg, qmin]) => {
  const { buses, generators } = parse(
    `${SMALL + DISPATCHABLE} mpc = scale_load(${amount}, mpc, [], struct(${options}));`,
  );
  expect(buses[2].pd).toBe(pd);
  expect(generators).toMatchObject([{ pg: 40 }, { pg: 30, pmin: 10 }, { pg, pmin, qg, qmin }]);
});

it('finds dispatchable loads with isload, and the columns of DC lines with idx_dcline', () => {
  const code = 'mpc.gen(isload(mpc.gen), :) = []; c = idx_dcline; mpc.baseMVA = c.LOSS1;';
  const { generators, baseMVA } = parse(SMALL + DISPATCHABLE + code);
  expect([generators.length, baseMVA]).toEqual([2, 17]);
});

it.each([
  ["mpc = scale_load(2, 'demo');", /name of a case is not supported/],
  ['[mpc.bus, mpc.gen, cost] = scale_load(2, mpc.bus, mpc.gen, [], struct(), [2 0]);', /gencost is not supported/],
  [`${DISPATCHABLE} mpc.gen(4, :) = mpc.gen(3, :); mpc = scale_load(2, mpc);`, /several dispatchable loads/],
  ["mpc = scale_load(2, mpc, [], struct('pq', 'Q'));", /opt.pq must be one of PQ, P/],
  ['mpc = scale_load(2, mpc, [1 1 2]);', /no amount for zone 2/],
  ['mpc = scale_load(2, mpc, [1 1]);', /3 buses, but zones for 2/],
  ["mpc = scale_load(5, mpc, [1 0 0], struct('scale', 'QUANTITY'));", /zone 1 has no load/],
])('refuses %s', (code, cause) => {
  const { message } = refusal(() => parse(SMALL + code));
  expect(message).toMatch(/line 18: scale_load: /);
  expect(message).toMatch(cause);
});
