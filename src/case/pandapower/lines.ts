// Branches without a transformer: lines, impedances, and switches that have an impedance.
import { isZero, minus, ONE, over, plus, polar, scaled, times, ZERO, type Complex } from '../complex.js';
import type { End, Grid } from './grid.js';
import { SOLVE_FIRST, type Row } from './table.js';

/** The part of its rating that a line or transformer may carry. */
export function allowedLoading(row: Row): number {
  return ((row.rating('df') ?? 1) * (row.rating('max_loading_percent') ?? 100)) / 100;
}

/** Resistances are given at 20 °C. */
function warming(row: Row): number {
  return 1 + row.number('alpha', 0.004) * (row.number('temperature_degree_celsius') - 20);
}

export function addLines(grid: Grid): void {
  const radiansPerSecond = 2 * Math.PI * grid.document.positive('f_hz');
  for (const row of grid.document.rows('line')) {
    const [km, parallel] = [row.number('length_km'), row.positive('parallel', 1)];
    const maxKA = (row.rating('max_i_ka') ?? Infinity) * parallel * allowedLoading(row);
    // A line to a bus that is out of service stays charged from its other end.
    const [from, to] = ['from_bus', 'to_bus'].map((column): End => {
      const end = grid.endAt(row, column, maxKA);
      return end.node.inService ? end : { ...end, closed: false };
    });
    const ohms = grid.baseOhms(from.node);
    const resistance = row.number('r_ohm_per_km') * (grid.options.lineTemperature ? warming(row) : 1);
    const siemensPerKm: Complex = [
      row.number('g_us_per_km', 0) / 1e6,
      (radiansPerSecond * row.number('c_nf_per_km')) / 1e9,
    ];
    const half = scaled(siemensPerKm, (km * parallel * ohms) / 2);
    const impedance = scaled([resistance, row.number('x_ohm_per_km')], km / parallel / ohms);
    grid.links.push({ row, ends: [from, to], impedance, shunts: [half, half] });
  }
}

/**
 * Our branches have one impedance in both directions, so they take that of the from end. This admittance at the to end
 * draws the missing current at the stored voltages: (1/z_tf − 1/z_ft)(1 − V_f/V_t).
 */
function asymmetry(grid: Grid, row: Row, forward: Complex, backward: Complex): Complex {
  if (!row.inService || isZero(minus(forward, backward))) return ZERO;
  const [from, to] = ['from_bus', 'to_bus'].map((column) => {
    const stored = grid.document.byIndex('res_bus').get(row.number(column));
    const [vm, va] = [stored?.optional('vm_pu'), stored?.optional('va_degree')];
    if (vm !== undefined && va !== undefined) return polar(vm, va);
    return row.fail(`it differs by direction, and res_bus has no voltages to fix it at. ${SOLVE_FIRST}`);
  });
  grid.warn(row, 'the difference between the two directions is fixed as a shunt, at the voltages in res_bus');
  return times(minus(over(ONE, backward), over(ONE, forward)), minus(ONE, over(from, to)));
}

export function addImpedances(grid: Grid): void {
  for (const row of grid.document.rows('impedance')) {
    const toBase = grid.baseMVA / row.positive('sn_mva');
    const series = (way: string): Complex => scaled([row.number(`r${way}_pu`), row.number(`x${way}_pu`)], toBase);
    const shunt = (end: string): Complex =>
      scaled([row.optional(`g${end}_pu`) ?? 0, row.optional(`b${end}_pu`) ?? 0], 1 / toBase);
    const impedance = series('ft');
    grid.links.push({
      row,
      ends: [grid.endAt(row, 'from_bus'), grid.endAt(row, 'to_bus')],
      impedance,
      shunts: [shunt('f'), plus(shunt('t'), asymmetry(grid, row, impedance, series('tf')))],
    });
  }
}

export function addBusSwitches(grid: Grid): void {
  const { switchRatio } = grid.options;
  for (const row of grid.switches.withImpedance) {
    const [from, to] = ['bus', 'element'].map((column) => grid.endAt(row, column, row.rating('in_ka')));
    const size = row.number('z_ohm') / grid.baseOhms(from.node);
    grid.links.push({ row, ends: [from, to], impedance: scaled([switchRatio, 1], size / Math.hypot(switchRatio, 1)) });
  }
  for (const row of grid.switches.ideal) {
    if (row.rating('in_ka')) grid.warn(row, 'in_ka is no limit here, since the switch fuses its buses into one');
  }
}
