import type { Case } from '../../../src/case/case.js';
import { parseCase } from '../../../src/case/read-case.js';
import { powerFlow } from '../../../src/solver/solve.js';
import { kVOf, ONE_NETWORK } from '../../support/one-network.js';

export type Row = Record<string, unknown>;
export type Net = Record<string, unknown>;

/** A list of rows becomes a table. A row is in service and has its position as index, unless it says otherwise. */
function frame(given: Row[]) {
  const rows: Row[] = given.map((row) => ({ in_service: true, ...row }));
  const columns = [...new Set(rows.flatMap(Object.keys))].filter((column) => column !== 'index');
  const data = rows.map((row) => columns.map((column) => row[column] ?? null));
  const _object = JSON.stringify({ columns, index: rows.map((row, at) => row.index ?? at), data });
  const dtype = Object.fromEntries(columns.map((column) => [column, 'object']));
  return { _module: 'pandas.core.frame', _class: 'DataFrame', _object, orient: 'split', dtype };
}

export function toJson(net: Net) {
  const entries = Object.entries({ version: '3.1.0', sn_mva: 1, f_hz: 50, ...net });
  const _object = Object.fromEntries(entries.map(([key, v]) => [key, Array.isArray(v) ? frame(v) : v]));
  return JSON.stringify({ _module: 'pandapower.auxiliary', _class: 'pandapowerNet', _object }, null, 2);
}

export const parse = (text: string) => parseCase(Buffer.from(text), 'grid.json');
export const read = (net: Net) => parse(toJson(net));

export function solve(c: Case, storedPositions = false) {
  const result = powerFlow(c, { storedPositions });
  if (!result.converged) throw new Error('the power flow did not converge');
  return { ...result, at: new Map(result.buses.map((bus) => [bus.bus, bus])) };
}

/** At 10 kV and 1 MVA, one p.u. is 100 Ω. */
export const LINE = { from_bus: 0, to_bus: 1, length_km: 2, r_ohm_per_km: 0.5, x_ohm_per_km: 1, c_nf_per_km: 0 };
export const TRAFO = {
  ...{ hv_bus: 0, lv_bus: 1, sn_mva: 2, vn_hv_kv: 10, vn_lv_kv: 10 },
  ...{ vk_percent: 5, vkr_percent: 3, pfe_kw: 0, i0_percent: 0 },
};
export const busesAt10kV = (count: number) => Array.from({ length: count }, () => ({ vn_kv: 10 }));
export const PAIR = { bus: busesAt10kV(2), ext_grid: [{ bus: 0, vm_pu: 1 }], line: [LINE] };

export function oneNetworkAsPandapower(): Record<string, Row[] | number> {
  const { buses, generators, loads, shunts, lines, transformer: t, threeWinding: w, hertz } = ONE_NETWORK;
  const [slack, ...others] = generators.map((g) => ({
    ...{ bus: g.bus, p_mw: g.mw, vm_pu: g.vm },
    ...{ min_p_mw: g.mwMin, max_p_mw: g.mwMax, min_q_mvar: g.mvarMin, max_q_mvar: g.mvarMax },
  }));
  const tap = (ratio: number) => ({ tap_side: 'hv', tap_neutral: 0, tap_step_percent: 2.5, tap_pos: (ratio - 1) * 40 });
  const windings = ['hv', 'mv', 'lv'].map((side, k) => ({
    ...{ [`${side}_bus`]: w.buses[k], [`vn_${side}_kv`]: w.kV[k], [`sn_${side}_mva`]: w.mva[k] },
    ...{ [`vk_${side}_percent`]: w.vk[k], [`vkr_${side}_percent`]: w.vkr[k], [`shift_${side}_degree`]: w.shifts[k] },
  }));
  const lossless = { pfe_kw: 0, i0_percent: 0 };
  return {
    sn_mva: ONE_NETWORK.baseMVA,
    f_hz: hertz,
    bus: buses.map(({ number, name, kV }) => {
      return { index: number, name, vn_kv: kV, min_vm_pu: ONE_NETWORK.vmin, max_vm_pu: ONE_NETWORK.vmax };
    }),
    ext_grid: [slack],
    gen: others,
    load: loads.map(({ bus, mw, mvar }) => ({ bus, p_mw: mw, q_mvar: mvar })),
    shunt: shunts.map(({ bus, mw, mvar }) => ({ bus, p_mw: mw, q_mvar: -mvar })),
    line: lines.map((l) => ({
      ...{ from_bus: l.from, to_bus: l.to, length_km: 1, r_ohm_per_km: l.ohmR, x_ohm_per_km: l.ohmX },
      c_nf_per_km: (1000 * l.microsiemens) / (2 * Math.PI * hertz),
      max_i_ka: l.mva / Math.sqrt(3) / kVOf(l.from),
    })),
    trafo: [
      {
        ...{ hv_bus: t.hv, lv_bus: t.lv, sn_mva: t.mva, vn_hv_kv: t.hvKV, vn_lv_kv: t.lvKV, shift_degree: t.shift },
        ...{ vk_percent: t.vk, vkr_percent: t.vkr, ...lossless, ...tap(t.tap) },
      },
    ],
    trafo3w: [Object.assign({}, ...windings, lossless, tap(w.tap))],
  };
}
