import { describe, expect, it } from 'vitest';
import { powerFlow } from '../../../src/solver/solve.js';
import { busesAt10kV, type Net, PAIR, read, type Row, solve, TRAFO } from './support.js';

const object = (_class: string, fields: Row) => ({ object: { _class, _object: JSON.stringify(fields) } });
const TAP = { tap_neutral: 0, tap_min: -4, tap_max: 4, tap_step_percent: 1.5, tap_pos: 1, pfe_kw: 9, i0_percent: 2 };
const BAND = { element: 'trafo', element_index: 0, side: 'lv', vm_lower_pu: 1, vm_upper_pu: 1.02 };
const load = [{ bus: 1, p_mw: 1, q_mvar: 0.5 }];
const fed = (trafo: Row, more: Net = {}): Net => ({
  ...PAIR,
  line: [],
  load,
  trafo: [{ ...TRAFO, ...TAP, tap_side: 'hv', ...trafo }],
  ...more,
});
const controlled = (trafo: Row, _class = 'DiscreteTapControl', fields: Row = BAND) =>
  read(fed(trafo, { controller: [object(_class, fields)] }));

/** Both have the same voltages and flows. */
function expectSame(net: Net, byHand: Net) {
  const [own, expected] = [net, byHand].map((each) => solve(read(each)));
  expect(own.buses.map(({ vm }) => vm)).toEqual(expected.buses.map(({ vm }) => expect.closeTo(vm, 10)));
  expect(own.generators[0].qg).toBeCloseTo(expected.generators[0].qg, 9);
}

describe('a tap controller', () => {
  it.each([
    ['hv', -2],
    ['lv', 2],
  ])('on the %s side moves tap_pos to %s', (tap_side, tap_pos) => {
    expectSame(fed({ tap_side }, { controller: [object('DiscreteTapControl', BAND)] }), fed({ tap_side, tap_pos }));
  });

  it('of version 2 moves a winding of three to its end', () => {
    const sides = ['hv', 'mv', 'lv'].flatMap((side, bus) =>
      Object.entries({
        [`${side}_bus`]: bus,
        [`vn_${side}_kv`]: 10,
        [`sn_${side}_mva`]: 2,
        [`vk_${side}_percent`]: 8,
        [`vkr_${side}_percent`]: 1,
      }),
    );
    const star = (tap_pos: number) => ({
      ...PAIR,
      bus: busesAt10kV(3),
      line: [],
      load,
      trafo3w: [{ ...Object.fromEntries(sides), ...TAP, tap_side: 'mv', tap_pos }],
    });
    const fields = { tid: [0], trafotype: '3W', side: 'mv', vm_lower_pu: 1.08, vm_upper_pu: 1.1 };
    expectSame({ ...star(1), controller: [object('DiscreteTapControl', fields)] }, star(4));
  });

  it('may be continuous', () => {
    const c = controlled({}, 'ContinuousTapControl', { ...BAND, vm_set_pu: 1.01, tol: 1e-6 });
    expect(solve(c).buses[1].vm).toBeCloseTo(1.01, 5);
  });

  it('is idle at an external grid, or with its transformer', () => {
    expect(controlled({}, 'DiscreteTapControl', { ...BAND, side: 'hv' }).controls).toBeUndefined();
    expect(controlled({ in_service: false }).controls).toBeUndefined();
  });
});

it('a shunt controller takes whole steps', () => {
  const net = (step: number) => ({ ...PAIR, load, shunt: [{ bus: 1, p_mw: 0, q_mvar: -0.25, step, max_step: 8 }] });
  const fields = { shunt_index: 0, controlled_bus: 1, vm_set_pu: 1, tol: 0.003, increment: 1 };
  expectSame({ ...net(1), controller: [object('DiscreteShuntController', fields)] }, net(4));
});

it("a characteristic takes the place of an sgen's stored reactive power", () => {
  const wiring = {
    input_element: 'res_bus',
    input_variable: 'vm_pu',
    output_element: 'sgen',
    output_variable: 'q_mvar',
  };
  const c = read({
    ...PAIR,
    sgen: [{ bus: 1, p_mw: 2, q_mvar: 0.7 }],
    characteristic: [object('Characteristic', { x_vals: [1, 1.05], y_vals: [0, -1] })],
    controller: [
      object('CharacteristicControl', {
        ...wiring,
        input_element_index: 1,
        output_element_index: 0,
        characteristic_index: 0,
      }),
    ],
  });
  const { buses, branches } = solve(c);
  expect(branches[0].qt).toBeCloseTo(-20 * (buses[1].vm - 1), 9);
});

it.each<[string, Row, Row, string]>([
  ['DiscreteTapControl', BAND, { tap_step_degree: 30 }, 'shifts its phase'],
  ['DiscreteTapControl', { ...BAND, vm_lower_pu: 1.1 }, {}, 'low must not be above high'],
  ['DERController', { q_model: 'QModelQVCurve' }, {}, 'saves only the name'],
  ['BinarySearchControl', {}, {}, 'does not know'],
])('a %s with %o on %o is refused by name, unless positions are stored', (kind, fields, trafo, cause) => {
  const c = controlled(trafo, kind, fields);
  expect(() => powerFlow(c)).toThrow(new RegExp(`controller 0 \\("${kind}"\\).*${cause}`));
  expect(powerFlow(c, { storedPositions: true }).converged).toBe(true);
});

it.each(['ConstControl', 'DERController'])('a %s that only feeds a time series is none', (kind) => {
  const { controls, unmodelled, warnings } = controlled({}, kind, { q_model: null, saturate_sn_mva: [null] });
  expect([controls, unmodelled, warnings]).toEqual([undefined, undefined, []]);
});
