type Fields = Record<string, unknown>;

const FEEDER_BUSES = 200;

function frame(rows: readonly Fields[]): Fields {
  const table = { columns: Object.keys(rows[0]), index: [...rows.keys()], data: rows.map(Object.values) };
  return { _module: 'pandas.core.frame', _class: 'DataFrame', _object: JSON.stringify(table), orient: 'split' };
}

/** A pandapower file of 20 kV feeders, with a load, a line and a switch for each bus. */
export function pandapowerFeeders(buses: number): string {
  const all = [...Array(buses).keys()];
  const [heads, fed] = [true, false].map((isHead) => all.filter((bus) => (bus % FEEDER_BUSES === 0) === isHead));
  const common = (bus: number): Fields => ({ name: `Station ${bus}`, in_service: true });
  const point = (bus: number): string => JSON.stringify({ coordinates: [Math.cos(bus), Math.sin(bus)], type: 'Point' });
  const cable = { r_ohm_per_km: 0.16, x_ohm_per_km: 0.12, c_nf_per_km: 270, max_i_ka: 0.36, df: 1, parallel: 1 };
  const tables = {
    bus: all.map((bus) => ({ ...common(bus), vn_kv: 20, geo: point(bus) })),
    ext_grid: heads.map((bus) => ({ ...common(bus), bus, vm_pu: 1, va_degree: 0 })),
    load: fed.map((bus) => ({ ...common(bus), bus, p_mw: 0.02 * Math.sin(bus) ** 2, q_mvar: 0.002, scaling: 1 })),
    line: fed.map((bus) => {
      return { ...common(bus), from_bus: bus - 1, to_bus: bus, length_km: 0.1, ...cable, geo: point(bus) };
    }),
    switch: fed.map((bus, element) => ({ bus, element, et: 'l', closed: true, in_ka: 0.4 })),
  };
  const frames = Object.entries(tables).map(([name, rows]): [string, Fields] => [name, frame(rows)]);
  const net = { ...Object.fromEntries(frames), version: '3.1.0', f_hz: 50, sn_mva: 1 };
  return JSON.stringify({ _module: 'pandapower.auxiliary', _class: 'pandapowerNet', _object: net });
}
