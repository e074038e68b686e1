import { describe, expect, it } from 'vitest';
import { parseCase } from '../../../src/case/read-case.js';
import { ONE_NETWORK, oneNetworkAsMatpower } from '../../support/one-network.js';
import { busesAt10kV, LINE, oneNetworkAsPandapower, PAIR, read, solve, TRAFO, type Row } from './support.js';

/** Matches these fields, the numbers to nine decimals. */
const near = (fields: Record<string, number>) =>
  Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, expect.closeTo(value, 9)]));
const withTrafo = (edit: Row, rest = {}) => read({ ...PAIR, line: [], trafo: [{ ...TRAFO, ...edit }], ...rest });
const MVA_PER_KA = 10 * Math.sqrt(3);

it('gives our network the result of its MATPOWER form', () => {
  const ours = solve(read(oneNetworkAsPandapower()));
  const theirs = solve(parseCase(Buffer.from(oneNetworkAsMatpower()), 'one.m'));
  for (const { number } of ONE_NETWORK.buses) {
    expect(ours.at.get(number)!.vm).toBeCloseTo(theirs.at.get(number)!.vm, 8);
    expect(ours.at.get(number)!.va).toBeCloseTo(theirs.at.get(number)!.va, 6);
  }
});

describe('lines and limits', () => {
  it('combines parallel systems, and rates their current', () => {
    const line = { ...LINE, index: 7, name: 'Ring', parallel: 2, c_nf_per_km: 100, max_i_ka: 0.2, df: 0.9 };
    const [branch] = read({ ...PAIR, line: [{ ...line, max_loading_percent: 50 }] }).branches;
    expect(branch).toMatchObject(near({ r: 0.005, x: 0.01, b: 0.004 * Math.PI, rateA: 0.18 * MVA_PER_KA }));
    expect(branch).toMatchObject({ name: 'line.7 (Ring)', currentRating: { from: 1, to: 1 } });
  });

  it('reads the N-1 columns, within the rating of a switch', () => {
    const line = [{ ...LINE, max_i_ka: 0.2, max_loading_percent: 50, max_loading_percent_nminus1: 120 }];
    const bus = busesAt10kV(2).map((own) => ({ ...own, min_vm_pu: 0.95, min_vm_nminus1_pu: 0.88 }));
    const { buses, branches } = read({ ...PAIR, bus, line });
    expect([buses[1].emergency, branches[0].emergencyRate]).toEqual([
      { vmin: 0.88 },
      expect.closeTo(0.24 * MVA_PER_KA, 9),
    ]);
    const [switched] = read({
      ...PAIR,
      line,
      switch: [{ bus: 0, element: 0, et: 'l', closed: true, in_ka: 0.15 }],
    }).branches;
    expect(switched.emergencyRate).toBeCloseTo(0.15 * MVA_PER_KA, 9);
  });

  it('leaves a missing rating or range open', () => {
    const c = read({ ...PAIR, line: [{ ...LINE, max_i_ka: null }], gen: [{ bus: 1, p_mw: 1, vm_pu: 1 }] });
    expect(c.branches[0].rateA).toBe(0);
    for (const unit of c.generators) {
      expect(unit).toMatchObject({ pmin: -Infinity, pmax: Infinity, qmin: -Infinity, qmax: Infinity });
    }
  });

  it('assumes each voltage limit that the file does not give', () => {
    // pandapower writes 0 and 2 for a bus without limits, once another has them.
    const limits = [{}, { min_vm_pu: 0.95 }, { min_vm_pu: 0, max_vm_pu: 2 }, { min_vm_pu: 0.8, max_vm_pu: 1.2 }];
    const { buses } = read({ ...PAIR, bus: limits.map((own) => ({ vn_kv: 10, ...own })) });
    expect(buses.map(({ vmin, vmax, assumed }) => [vmin, vmax, assumed])).toEqual([
      [0.9, 1.1, ['vmin', 'vmax']],
      [0.95, 1.1, ['vmax']],
      [0.9, 1.1, ['vmin', 'vmax']],
      [0.8, 1.2, undefined],
    ]);
  });

  it('holds a line to the rated current of its switch', () => {
    const switches = [{ bus: 1, element: 0, et: 'l', closed: true, in_ka: 0.1 }];
    const [branch] = read({ ...PAIR, line: [{ ...LINE, max_i_ka: 0.2 }], switch: switches }).branches;
    expect(branch).toMatchObject({ ...near({ rateA: 0.1 * MVA_PER_KA }), currentRating: near({ from: 2, to: 1 }) });
  });

  it('puts an impedance on the base of the network', () => {
    const impedance = { from_bus: 0, to_bus: 1, sn_mva: 4, rft_pu: 0.04, xft_pu: 0.2, rtf_pu: 0.04, xtf_pu: 0.2 };
    const [branch] = read({ ...PAIR, line: [], impedance: [{ ...impedance, gf_pu: 0.01, bt_pu: 0.02 }] }).branches;
    expect(branch).toMatchObject({ r: 0.01, x: 0.05, shunts: { gFrom: 0.04, bFrom: 0, gTo: 0, bTo: 0.08 } });
  });
});

describe('transformers', () => {
  const tap = { tap_side: 'hv', tap_neutral: 1, tap_pos: 3, tap_step_percent: 5, tap_changer_type: 'Ratio' };
  const degrees = (radians: number) => (radians * 180) / Math.PI;

  it.each([
    [{}, 1 / 1.1, 0],
    [{ tap_side: 'lv' }, 1.1, 0],
    [{ tap_step_degree: 90 }, 1 / Math.sqrt(1.01), -degrees(Math.atan(0.1))],
    [{ tap_changer_type: 'Ideal' }, 1, -2 * degrees(Math.asin(0.05))],
    [
      { tap_changer_type: 'Ideal', tap_side: 'lv', tap_step_percent: null, tap_step_degree: 2, shift_degree: 30 },
      1,
      -26,
    ],
    [{ tap2_side: 'lv', tap2_neutral: 0, tap2_pos: 1, tap2_step_percent: 10, tap2_changer_type: 'Ratio' }, 1, 0],
    [{ tap_changer_type: null }, 1, 0],
  ])('gives the no-load voltage of the tap %j', (edit, vm, va) => {
    const bus = solve(withTrafo({ ...tap, ...edit })).at.get(1)!;
    expect(bus.vm).toBeCloseTo(vm, 7);
    expect(bus.va).toBeCloseTo(va, 6);
  });

  it('draws the no-load power through half the leakage', () => {
    // 1/y = 1/(0.06 − 0.08j) = 6 + 8j, and half of z is 0.0075 + 0.01j.
    const { generators } = solve(withTrafo({ pfe_kw: 60, i0_percent: 5 }));
    const [r, x] = [6.0075, 8.01];
    expect(generators[0].pg).toBeCloseTo(r / (r * r + x * x), 7);
    expect(generators[0].qg).toBeCloseTo(x / (r * r + x * x), 7);
  });

  it("rates each winding's current at its own rated voltage, or the power if the file says so", () => {
    const edit = { vn_hv_kv: 12.5, parallel: 2, max_loading_percent: 50 };
    const rating = { ...near({ rateA: 1.6 }), currentRating: near({ from: 1, to: 1.25 }) };
    expect(withTrafo(edit).branches[0]).toMatchObject(rating);
    const [byPower] = withTrafo(edit, { user_pf_options: { trafo_loading: 'power' } }).branches;
    expect([byPower.rateA, byPower.currentRating]).toEqual([2, undefined]);
  });

  it('takes values from a tap table or a characteristic at the stored position', () => {
    const entry = { id_characteristic: 4, voltage_ratio: 1.07, angle_deg: 2, vk_percent: 10, vkr_percent: 6 };
    const table = {
      trafo_characteristic_table: [
        { ...entry, step: 2, vk_percent: 7 },
        { ...entry, step: 3 },
      ],
    };
    const tabled = withTrafo({ ...tap, tap_dependency_table: true, id_characteristic_table: 4 }, table);
    expect(tabled.branches[0]).toMatchObject(near({ r: 0.03, x: 0.04, tap: 1.07, shift: 2 }));
    const object = { _class: 'Characteristic', _object: JSON.stringify({ x_vals: [2, 4], y_vals: [8, 12] }) };
    const edit = { ...tap, vkr_percent: 0, tap_dependent_impedance: true, vk_percent_characteristic: 0 };
    const curved = withTrafo(edit, { characteristic: [{ object }] });
    expect(curved.branches[0].x).toBeCloseTo(0.05, 12);
  });

  it('makes three windings one unit around an internal bus', () => {
    const { branches, buses } = read(oneNetworkAsPandapower());
    const arms = branches.filter(({ unit }) => unit === 0).map(({ name }) => name);
    expect(arms).toEqual(['trafo3w.0 hv', 'trafo3w.0 mv', 'trafo3w.0 lv']);
    expect(buses.at(-1)).toMatchObject({ number: 8, internal: true, vmax: Infinity });
  });
});

describe('switches', () => {
  const coupler = { bus: 2, element: 1, et: 'b', closed: true };

  it('fuses buses, with their loads and the tighter limits', () => {
    const bus = [{ vn_kv: 10 }, { vn_kv: 10, max_vm_pu: 1.1 }, { vn_kv: 10, name: 'B', max_vm_pu: 1.05 }];
    const load = [1, 2].map((at) => ({ bus: at, p_mw: at, q_mvar: 0 }));
    const { buses } = read({ ...PAIR, bus, load, switch: [coupler] });
    expect(buses).toMatchObject([{ number: 0 }, { number: 1, pd: 3, vmax: 1.05, aliases: [{ number: 2, name: 'B' }] }]);
    expect(buses[1].aliases![0].loadShare).toEqual({ p: 2 / 3, q: 0 });
  });

  it('limits the current through a rated coupler', () => {
    const load = [{ bus: 2, p_mw: 1, q_mvar: 0 }];
    const net = { ...PAIR, bus: busesAt10kV(3), load };
    const c = read({ ...net, switch: [{ ...coupler, in_ka: 0.1 }] });
    expect(c.branches[1]).toMatchObject({ ...near({ rateA: 0.1 * MVA_PER_KA }), currentRating: { from: 1, to: 1 } });
    expect(solve(c).at.get(2)!.vm).toBeCloseTo(solve(read({ ...net, switch: [coupler] })).at.get(2)!.vm, 6);
    expect(() => read({ ...net, switch: [{ ...coupler, in_ka: 0.1 }, coupler] })).toThrow(/switch 0: .*bypass it/);
  });

  it('makes a branch of a switch that has an impedance', () => {
    const { branches } = read({ ...PAIR, bus: busesAt10kV(3), switch: [{ ...coupler, z_ohm: Math.sqrt(5) }] });
    expect(branches[1]).toMatchObject({ name: 'switch.0', ...near({ r: 0.02, x: 0.01 }) });
  });

  it('keeps a line charged from one end, and does not energise what lies behind its switch', () => {
    const c = read({
      ...PAIR,
      line: [{ ...LINE, c_nf_per_km: 100 }],
      gen: [{ bus: 1, p_mw: 1, vm_pu: 1 }],
      switch: [{ bus: 1, element: 0, et: 'l', closed: false }],
    });
    expect(c.buses.map(({ type }) => type)).toEqual([3, 4, 1]);
    expect(c.warnings).toEqual([expect.stringMatching(/^bus 1: .*not energised/)]);
    expect(solve(c).generators[0].qg).toBeCloseTo(-0.002 * Math.PI, 6);
  });
});

describe('injections', () => {
  const power = { bus: 1, p_mw: 2, q_mvar: 1, scaling: 0.5 };
  const ward = { bus: 1, ps_mw: 1, qs_mvar: 2, pz_mw: 3, qz_mvar: 4 };
  const motor = { bus: 1, pn_mech_mw: 0.9, efficiency_percent: 90, loading_percent: 80, cos_phi: 0.8 };
  const zip = { ...power, const_z_percent: 20, const_i_percent: 50 };

  it("weighs the loads' models by their power", () => {
    const { loadModel } = read({ ...PAIR, load: [zip, { ...power, p_mw: 6 }] }).buses[1];
    expect(loadModel).toEqual({ p: { z: 0.05, i: 0.125 }, q: { z: 0.1, i: 0.25 } });
  });

  it.each([
    [{ load: [power, { ...power, in_service: false }] }, { pd: 1, qd: 0.5 }],
    [{ motor: [motor] }, { pd: 0.8, qd: 0.6 }],
    [{ shunt: [{ ...power, step: 2, vn_kv: 20 }] }, { gs: 1, bs: -0.5 }],
    [{ ward: [ward] }, { pd: 1, qd: 2, gs: 3, bs: -4 }],
    [
      { load: [zip], res_bus: [{ index: 1, vm_pu: 0.9 }] },
      { pd: 1, gs: 0, bs: 0 },
    ],
    [
      { load: [zip], user_pf_options: { voltage_depend_loads: false } },
      { pd: 1, gs: 0 },
    ],
    [
      { sgen: [power], gen: [{ bus: 1, p_mw: 0, vm_pu: 1 }] },
      { pd: 0, qd: 0 },
    ],
  ])('adds %j to its bus', (tables, fields) => {
    expect(read({ ...PAIR, ...tables }).buses[1]).toMatchObject(near(fields));
  });

  it('keeps what flows in at a regulated bus, or from a ward, apart from the load', () => {
    const gen = [{ bus: 1, p_mw: 0, vm_pu: 1 }];
    const storage = [{ ...power, p_mw: 6 }];
    const c = read({ ...PAIR, gen, load: [power], sgen: [power], storage, ward: [{ ...ward, ps_mw: -7 }] });
    expect(c.buses[1]).toMatchObject({ pd: 1, qd: 0.5, infeed: { p: 1 - 3 + 7, q: -2 } });
    expect(c.warnings).toEqual([]);
  });

  it('gives static generators and storage their signs', () => {
    const { generators } = read({ ...PAIR, sgen: [power], storage: [{ ...power, max_p_mw: 3 }] });
    expect(generators.slice(1)).toMatchObject([
      { name: 'sgen 0', pg: 1, qg: 0.5 },
      { name: 'storage 0', pg: -1, qg: -0.5, pmin: -3, pmax: Infinity },
    ]);
  });

  it("puts an extended ward's source behind its impedance", () => {
    const c = read({ ...PAIR, xward: [{ ...ward, r_ohm: 1, x_ohm: 5, vm_pu: 1.02 }] });
    expect(c.branches[1]).toMatchObject({ from: 1, to: 2, r: 0.01, x: 0.05 });
    expect(c.generators[1]).toMatchObject({ bus: 2, pg: 0, vg: 1.02 });
  });

  it('reads a capability curve, straight or in steps', () => {
    const gen = { bus: 1, p_mw: 1, vm_pu: 1, reactive_capability_curve: true, id_q_capability_characteristic: 0 };
    const curve = [0, 4].map((p) => ({ id_q_capability_curve: 0, p_mw: p, q_min_mvar: -2, q_max_mvar: 6 - p }));
    const { generators } = read({ ...PAIR, gen: [gen], q_capability_curve_table: curve });
    expect(generators[1]).toMatchObject({
      qmin: -2,
      qmax: 5,
      curve: [
        { p: 0, qmax: 6 },
        { p: 4, qmax: 2 },
      ],
    });
    const stepped = read({
      ...PAIR,
      gen: [{ ...gen, curve_style: 'constantYValue' }],
      q_capability_curve_table: curve,
    });
    expect(stepped.generators[1].curve).toMatchObject([{ qmax: 6 }, { p: expect.closeTo(4, 6), qmax: 6 }, { qmax: 2 }]);
  });
});

describe('power electronics', () => {
  const dcline = { from_bus: 0, to_bus: 1, p_mw: 2, loss_percent: 5, loss_mw: 0.1, vm_from_pu: 1, vm_to_pu: 1.01 };
  // Fired at 90°, the reactor conducts all the time, and at 180° never.
  const svc = { bus: 1, x_l_ohm: 50, x_cvar_ohm: -100, thyristor_firing_angle_degree: 90, controllable: false };
  const ssc = { bus: 1, r_ohm: 0, x_ohm: 5, set_vm_pu: 1.02, vm_internal_pu: 1.03, controllable: true };
  const vsc = { bus: 1, control_mode_ac: 'q_mvar', control_value_ac: 1, control_mode_dc: 'p_mw', control_value_dc: -3 };
  const res_vsc = [{ p_mw: 3.1, p_dc_mw: -3 }];
  const holding = (fields: Row) => ({ generators: [{}, { converter: true, pg: 0, ...fields }] });

  it.each([
    [{ dcline: [dcline] }, { buses: [{ infeed: { p: -2 } }, { pd: 0, infeed: near({ p: 1.8 }) }] }],
    [{ dcline: [{ ...dcline, max_q_to_mvar: 0.5 }] }, holding({ vg: 1.01, qmax: 0.5 })],
    [{ svc: [svc] }, { buses: [{}, near({ bs: -1 })] }],
    [{ svc: [{ ...svc, controllable: true, set_vm_pu: 1 }] }, holding(near({ vg: 1, qmin: -1, qmax: 0.81 }))],
    [{ tcsc: [{ ...svc, from_bus: 0, to_bus: 1 }] }, { branches: [{}, near({ x: 1 })] }],
    [{ ssc: [ssc] }, holding({ vg: 1.02 })],
    [
      { ssc: [{ ...ssc, controllable: false }] },
      { generators: [{}, { bus: 2, vg: 1.03 }], branches: [{}, { x: 0.05 }] },
    ],
    [{ vsc: [vsc], res_vsc }, { buses: [{}, { type: 1, pd: 0, infeed: { p: -3.1, q: -1 } }] }],
    [{ vsc: [{ ...vsc, control_mode_ac: 'vm_pu' }], res_vsc }, holding({ vg: 1 })],
  ])('models %j', (tables, expected) => expect(read({ ...PAIR, ...tables })).toMatchObject(expected));

  const impedance = { from_bus: 0, to_bus: 1, sn_mva: 1, rft_pu: 0.05, xft_pu: 0, rtf_pu: 0.1, xtf_pu: 0 };
  const breaker = { bus: 1, element: 0, et: 't', closed: true, in_ka: 0.05 };
  const sharing = { bus: 1, p_mw: 1, vm_pu: 1, slack_weight: 1 };
  it.each([
    [{ tcsc: [{ from_bus: 0, to_bus: 1, controllable: true }] }, /tcsc 0: it controls its flow/],
    [{ ssc: [{ ...ssc, r_ohm: 1 }] }, /ssc 0: its losses/],
    [{ vsc: [{ ...vsc, control_value_dc: -5 }], res_vsc }, /vsc 0: .*after runpp/],
    [{ dcline: [{ ...dcline, max_p_mw: 1 }] }, /dcline 0: p_mw is 2/],
    [{ impedance: [impedance] }, /impedance 0: it differs by direction/],
    [{ trafo: [{ ...TRAFO, hv_bus: 1, shift_degree: 30 }] }, /trafo 0: both its ends are at one bus/],
    [{ trafo: [TRAFO], switch: [breaker], user_pf_options: { trafo_loading: 'power' } }, /trafo 0: .*in_ka/],
    [{ gen: [sharing], user_pf_options: { distributed_slack: true } }, /distributed_slack moves gen 0/],
    [{ sgen: [{ bus: 0, p_mw: 3, q_mvar: 0, max_p_mw: 2 }] }, /sgen 0: its power of 3 MW/],
    [{ user_pf_options: { tdpf: true } }, /tdpf/],
  ])('refuses %j', (tables, cause) => expect(() => read({ ...PAIR, ...tables })).toThrow(cause));
});

it.each(['line', 'trafo', 'trafo3w', 'impedance', 'ext_grid', 'gen', 'sgen', 'storage', 'load', 'xward', 'svc', 'new'])(
  'reads past a %s that has no data and is out of service, or at such a bus',
  (table) => {
    const at = (bus: number) => ({ bus, from_bus: bus, to_bus: bus, hv_bus: bus, mv_bus: bus, lv_bus: bus });
    const net: Record<string, Row[]> = { ...PAIR, load: [{ bus: 1, p_mw: 1, q_mvar: 0 }] };
    const planned = [{ ...at(99), in_service: false }, at(2)];
    const bus = [...PAIR.bus, { in_service: false }];
    const c = read({ ...net, bus, [table]: [...(net[table] ?? []), ...planned] });
    expect(solve(c).at.get(1)!.vm).toBe(solve(read(net)).at.get(1)!.vm);
    expect(c.branches).toHaveLength(1 + ({ line: 2, trafo: 2, impedance: 2, trafo3w: 6 }[table] ?? 0));
  },
);
