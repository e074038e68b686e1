import fc from 'fast-check';
import { expect, it } from 'vitest';
import { InputError } from '../../../src/errors.js';
import { dataOf, refusal } from '../support.js';
import { LINE, oneNetworkAsPandapower, PAIR, parse, read, toJson, TRAFO, type Row } from './support.js';

it('reads the older wrappers, comments, bare NaN and NumPy scalars alike', () => {
  const document = JSON.parse(toJson(PAIR));
  const forms = [
    JSON.stringify({ ...document, _object: JSON.stringify(document._object) }),
    JSON.stringify(document._object),
    `// Winter\n${toJson(PAIR)}`,
    toJson({ ...PAIR, std_types: { q: 'here' } }).replace('"here"', 'NaN'),
    toJson({ ...PAIR, version: '2.4.0', sn_mva: { _module: 'numpy', _class: 'int64', _object: 1 } }),
  ];
  for (const form of forms) expect(dataOf(parse(form))).toEqual(dataOf(read(PAIR)));
});

it('keeps names as text, and finds coordinates in both versions', () => {
  const bus = [{ vn_kv: 10, name: 'NaN "Infinity"', geo: '{"coordinates": [7.5, 48]}' }, { vn_kv: 10 }];
  expect(read({ ...PAIR, bus, bus_geodata: [{ index: 1, x: 1, y: 2 }] }).buses).toMatchObject([
    { name: 'NaN "Infinity"', coordinates: [7.5, 48] },
    { coordinates: [1, 2] },
  ]);
});

const table = (content: object) => ({ _object: JSON.stringify(content) });
const asymmetric = { from_bus: 0, to_bus: 1, sn_mva: 1, rft_pu: 0, xft_pu: 1, rtf_pu: 0, xtf_pu: 2 };

it.each([
  [{ version: 1.6 }, /version: 1.6 is too old/],
  [{ version: '4.0.0' }, /version: expected pandapower 2 or 3/],
  [{ sn_mva: 0 }, /sn_mva: expected a number above 0/],
  [{ line: { _object: 'lines.json' } }, /line: expected a table/],
  [{ line: table({ columns: ['a'], index: [0], data: [[]] }) }, /line: the row with index 0 does not have 1 cells/],
  [{ line: [LINE, { ...LINE, index: 0 }] }, /line: the index 0 appears twice/],
  [{ line: [{ ...LINE, to_bus: 9 }] }, /line 0: to_bus is 9, which is missing from the bus table/],
  [{ line: [{ ...LINE, length_km: '2,5' }] }, /line 0: length_km is "2,5"; it must be a number/],
  [{ line: [{ ...LINE, length_km: 0 }] }, /line 0: it has no impedance/],
  [{ line: [{ ...LINE, in_service: null }] }, /line 0: in_service is empty/],
  [{ load: [{ bus: 1, p_kw: 5 }] }, /load 0: the table has no column p_mw/],
  [{ load: [{ bus: 1, p_mw: 5, q_mvar: 0, scaling: null }] }, /load 0: scaling is empty/],
  [{ trafo: [{ ...TRAFO, vkr_percent: 6 }] }, /trafo 0: vkr_percent is 6, which exceeds/],
  [{ switch: [{ bus: 5, element: 0, et: 'l', closed: false }] }, /switch 0: line 0 does not end at bus 5/],
  [{ gen: [{ bus: 0, p_mw: 1, vm_pu: 1.02 }] }, /gen 0: .* at 1.02, but ext_grid 0 holds it at 1/],
  [{ ext_grid: [] }, /ext_grid: no external grid or slack generator/],
  [{ impedance: [asymmetric] }, /impedance 0: it differs by direction/],
  [{ svc: [{ index: 3, bus: 1, controllable: true }] }, /svc 3: .*set_vm_pu/],
  [{ vsc: [{ bus: 1, control_mode_ac: 'slack' }] }, /vsc 0: .*slack/],
  [{ flywheel: [{ index: 2, bus: 1 }] }, /"flywheel": index 2 is in service/],
])('refuses %j by name', (edit, cause) => {
  const { message } = refusal(() => read({ ...PAIR, ...edit }));
  expect(message).toMatch(/^grid\.json, line \d+: /);
  expect(message).toMatch(cause);
});

it('refuses a table beyond the stated size', () => {
  const [columns, index] = [4000, 3000].map((length) => [...Array(length).keys()]);
  const bus = table({ columns, index, data: index.map(() => []) });
  expect(refusal(() => read({ ...PAIR, bus })).message).toMatch(/bus: more than 10 million cells/);
});

function expectResultOrPlace(text: string) {
  try {
    const { branches, buses } = parse(text);
    expect(branches.every(({ r, x, b, rateA }) => Number.isFinite(r + x + b + rateA))).toBe(true);
    expect(buses.length).toBeGreaterThan(0);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    expect(error.message).toMatch(/^grid\.json(, line \d+|: \w+): /);
  }
}

const RICH = {
  ...oneNetworkAsPandapower(),
  switch: [
    { bus: 4, element: 2, et: 'l', closed: false, z_ohm: 0, in_ka: 1 },
    { bus: 3, element: 4, et: 'b', closed: true },
  ],
  sgen: [{ bus: 5, p_mw: 1, q_mvar: 0, scaling: 1 }],
  xward: [{ bus: 2, ps_mw: 1, qs_mvar: 1, pz_mw: 1, qz_mvar: 1, r_ohm: 0, x_ohm: 9, vm_pu: 1 }],
};

it('gives a result or names the place, whatever happens to the text', () => {
  const text = toJson(RICH);
  const insert = fc.constantFrom('', '"', '\\', ',', '-', '0', '9e9', 'e999', '[', ']', '{', '}', 'null', 'NaN', '\n');
  const damage = fc.property(fc.nat(text.length), fc.nat(12), insert, (at, cut, added) => {
    expectResultOrPlace(text.slice(0, at) + added + text.slice(at + cut));
  });
  fc.assert(damage, { seed: 17, numRuns: 500 });
});

it('gives a result or names the place, whatever stands in the cells', () => {
  const value = fc.constantFrom<unknown>(null, 0, -1, 1, 4, 0.5, 1e308, 1e-308, 2 ** 53, true, false, 'lv', '', [], {});
  const damage = fc.property(fc.array(fc.tuple(fc.nat(), value), { minLength: 1, maxLength: 3 }), (edits) => {
    const net = structuredClone(RICH);
    const rows = Object.values(net).filter(Array.isArray).flat() as Row[];
    const cells = rows.flatMap((row) => Object.keys(row).map((column) => ({ row, column })));
    for (const [at, cell] of edits) cells[at % cells.length].row[cells[at % cells.length].column] = cell;
    expectResultOrPlace(toJson(net));
  });
  fc.assert(damage, { seed: 17, numRuns: 500 });
});
