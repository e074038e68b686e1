// Branches without a transformer: lines, impedances, and switches that have an impedance or a rating.
import { magnitude, minus, scaled, type Complex } from '../complex.js';
import { Groups } from '../groups.js';
import type { End, CaseBuilder } from './builder.js';
import { type Node, requireSameVoltage } from './nodes.js';
import type { Element } from './table.js';

/** The part of its rating that a line or transformer may carry. */
export function allowedLoading(row: Element): number {
  return ((row.rating('df') ?? 1) * (row.rating('max_loading_percent') ?? 100)) / 100;
}

/** Resistances are given at 20 °C. */
function warming(row: Element): number {
  return 1 + row.number('alpha', 0.004) * (row.number('temperature_degree_celsius') - 20);
}

export function addLines(net: CaseBuilder): void {
  const radiansPerSecond = 2 * Math.PI * net.document.positive('f_hz');
  net.readLinks('line', (row) => {
    const km = row.number('length_km');
    const parallel = row.positive('parallel', 1);
    const maxKA = (row.rating('max_i_ka') ?? Infinity) * parallel * allowedLoading(row);
    // A line to a bus that is out of service stays charged from its other end.
    const [from, to] = ['from_bus', 'to_bus'].map((column): End => {
      const end = net.endAt(row, column, maxKA);
      return end.node.inService ? end : { ...end, closed: false };
    });
    const ohms = net.baseOhms(from.node);
    const resistance = row.number('r_ohm_per_km') * (net.options.lineTemperature ? warming(row) : 1);
    const siemensPerKm: Complex = [
      row.number('g_us_per_km', 0) / 1e6,
      (radiansPerSecond * row.number('c_nf_per_km')) / 1e9,
    ];
    const half = scaled(siemensPerKm, (km * parallel * ohms) / 2);
    const impedance = scaled([resistance, row.number('x_ohm_per_km')], km / parallel / ohms);
    return [{ row, ends: [from, to], impedance, shunts: [half, half] }];
  });
}

export function addImpedances(net: CaseBuilder): void {
  net.readLinks('impedance', (row) => {
    const toBase = net.baseMVA / row.positive('sn_mva');
    const series = (way: string): Complex => scaled([row.number(`r${way}_pu`), row.number(`x${way}_pu`)], toBase);
    const shunt = (end: string): Complex =>
      scaled([row.optional(`g${end}_pu`) ?? 0, row.optional(`b${end}_pu`) ?? 0], 1 / toBase);
    const impedance = series('ft');
    if (!net.isIdle(row) && magnitude(minus(impedance, series('tf'))) > 1e-9 * magnitude(impedance)) {
      row.fail(
        'it differs by direction, which flowcert does not model; rtf_pu and xtf_pu must equal rft_pu and xft_pu',
      );
    }
    const ends = [net.endAt(row, 'from_bus'), net.endAt(row, 'to_bus')] as const;
    return [{ row, ends, impedance, shunts: [shunt('f'), shunt('t')] }];
  });
}

export function addBusSwitches(net: CaseBuilder): void {
  const { switchRatio } = net.options;
  for (const row of net.switches.withImpedance) {
    const [from, to] = ['bus', 'element'].map((column) => net.endAt(row, column, row.rating('in_ka')));
    const size = row.number('z_ohm') / net.baseOhms(from.node);
    net.links.push({ row, ends: [from, to], impedance: scaled([switchRatio, 1], size / Math.hypot(switchRatio, 1)) });
  }
}

/** In p.u. It gives a switch a current that can be limited, and moves no voltage by more than a millionth per p.u. */
const SWITCH_REACTANCE = 1e-6;

/**
 * Switches with a rated current and no impedance. Call it last: their currents are determined only if they form no loop,
 * and join no two nodes that hold their voltage.
 */
export function addRatedSwitches(net: CaseBuilder): void {
  const joined = new Groups<Node | 'held'>();
  for (const node of net.nodes) if (node.voltage ?? node.converter) joined.join('held', node);
  for (const row of net.switches.rated) {
    if (!['bus', 'element'].every((column) => net.nodeAt(row, column).inService)) continue;
    const [from, to] = ['bus', 'element'].map((column) => net.endAt(row, column, row.rating('in_ka')));
    requireSameVoltage(row, from.node.row, to.node.row);
    if (joined.leader(from.node) === joined.leader(to.node)) {
      row.fail(
        'its current cannot be held to in_ka, because other closed switches bypass it or both its sides hold their ' +
          'voltage; give the switches a z_ohm, or leave in_ka empty',
      );
    }
    joined.join(from.node, to.node);
    net.links.push({ row, ends: [from, to], impedance: [0, SWITCH_REACTANCE] });
  }
}
