// Power electronics: DC lines, compensators and converters. What the model cannot hold is refused by name.
import { quote } from '../../io/text.js';
import { DEFAULT_VOLTAGE_LIMITS } from '../case.js';
import type { Converter } from '../converters.js';
import type { CaseBuilder } from './builder.js';
import { rangeOf } from './limits.js';
import { addPower } from './loads.js';
import type { Node } from './nodes.js';
import { addInnerSource, hold } from './sources.js';
import type { Element } from './table.js';

const VSC_TABLES = ['vsc', 'b2b_vsc', 'vsc_stacked', 'vsc_bipolar'];

/** Every table of equipment at a bus that some reader in this folder takes. */
const KNOWN_TABLES = new Set([
  ...['line', 'trafo', 'trafo3w', 'impedance', 'switch'],
  ...['load', 'motor', 'asymmetric_load', 'shunt', 'ward', 'xward'],
  ...['ext_grid', 'gen', 'sgen', 'asymmetric_sgen', 'storage'],
  ...['dcline', 'svc', 'tcsc', 'ssc', ...VSC_TABLES],
]);

const UNLIMITED = { qmin: -Infinity, qmax: Infinity };

type Terminal = Pick<Converter, 'p' | 'qmin' | 'qmax' | 'vg'>;

function addConverter(net: CaseBuilder, row: Element, node: Node, terminal: Terminal, end?: string): void {
  if (terminal.qmin < terminal.qmax) hold(node, row, 'converter', terminal.vg);
  net.converters.push({ ...terminal, bus: node.number, q: 0, name: row.label(end) });
}

/** A negative p_mw is sent from the to end. */
function addDcLine(net: CaseBuilder, row: Element): void {
  const sent = row.number('p_mw');
  const received = Math.abs(sent) * (1 - row.number('loss_percent') / 100) - row.number('loss_mw');
  const powers = sent < 0 ? { from: received, to: sent } : { from: -sent, to: received };
  if (Math.abs(sent) > (row.rating('max_p_mw') ?? Infinity)) row.refuse('p_mw', 'within max_p_mw');
  for (const [end, p] of Object.entries(powers)) {
    const [qmin, qmax] = rangeOf(row, `q_${end}_mvar`);
    addConverter(net, row, net.nodeAt(row, `${end}_bus`), { p, qmin, qmax, vg: row.positive(`vm_${end}_pu`) }, end);
  }
}

/** In siemens, inductive if positive: a capacitor in parallel with a reactor whose thyristors fire at this angle. */
function thyristorSusceptance(row: Element, degrees: number = row.number('thyristor_firing_angle_degree')): number {
  const angle = (degrees * Math.PI) / 180;
  const conducting = (2 * (Math.PI - angle) + Math.sin(2 * angle)) / Math.PI;
  return conducting / row.number('x_l_ohm') + 1 / row.number('x_cvar_ohm');
}

function addSvc(net: CaseBuilder, row: Element): void {
  const node = net.nodeAt(row);
  if (!row.flag('controllable')) return addPower(node, row, 'shunt', [0, thyristorSusceptance(row) * node.kv ** 2]);
  const vg = row.positive('set_vm_pu');
  const output = (degrees: number, vm: number): number => -thyristorSusceptance(row, degrees) * (node.kv * vm) ** 2;
  const first = row.optional('min_angle_degree') ?? 90;
  const last = row.optional('max_angle_degree') ?? 180;
  // At the end of its range it is a plain capacitor, whose output falls with the voltage. The least of that counts.
  const lowest = Math.min(vg, node.vmin > 0 ? node.vmin : DEFAULT_VOLTAGE_LIMITS.vmin);
  const qmax = Math.min(output(last, vg), output(last, lowest));
  const qmin = output(first, vg);
  if (!(qmin < qmax)) row.fail('its firing angles leave it no range in which to hold set_vm_pu');
  addConverter(net, row, node, { p: 0, qmin, qmax, vg });
}

function addTcsc(net: CaseBuilder, row: Element): void {
  if (row.flag('controllable')) {
    row.fail(
      'it controls its flow, which flowcert does not model; to study one firing angle, set controllable to false',
    );
  }
  const from = net.endAt(row, 'from_bus');
  const reactance = 1 / (thyristorSusceptance(row) * net.baseOhms(from.node));
  net.links.push({ row, ends: [from, net.endAt(row, 'to_bus')], impedance: [0, reactance] });
}

function addSsc(net: CaseBuilder, row: Element): void {
  if (!row.flag('controllable')) return addInnerSource(net, row, 'vm_internal_pu');
  if (row.number('r_ohm') !== 0) {
    row.fail(
      'its losses follow its reactive power, which flowcert does not model; set r_ohm to 0, and add them as a load',
    );
  }
  addConverter(net, row, net.nodeAt(row), { p: 0, ...UNLIMITED, vg: row.positive('set_vm_pu') });
}

/** The DC grid is not solved here. Its schedule is that of the last power flow, which must fit the set points. */
function addVsc(net: CaseBuilder, row: Element): void {
  const mode = row.cell('control_mode_ac');
  if (mode === 'slack') row.fail('a converter cannot be the slack of its AC grid here; put an ext_grid in its place');
  if (mode !== 'vm_pu' && mode !== 'q_mvar') row.refuse('control_mode_ac', 'vm_pu or q_mvar');
  if (!row.flag('controllable', true)) row.fail('a converter that is not controllable has no set points to follow');
  const result = net.document.resultOf(row);
  const drawn = result?.optional('p_mw');
  const scheduled = row.cell('control_mode_dc') === 'p_mw' ? row.number('control_value_dc') : undefined;
  const carried = result?.optional('p_dc_mw');
  const isStale = scheduled !== undefined && carried !== undefined && Math.abs(scheduled - carried) > 1e-4;
  if (drawn === undefined || isStale) {
    return row.fail(
      `res_${row.table} does not hold its active power at these set points. Save the network after runpp`,
    );
  }
  const value = row.number('control_value_ac');
  const reactive = mode === 'vm_pu' ? { ...UNLIMITED, vg: value } : { qmin: -value, qmax: -value, vg: 1 };
  addConverter(net, row, net.nodeAt(row), { p: -drawn, ...reactive });
  net.warn(row, `its active power, losses included, keeps to the schedule in res_${row.table}`);
}

export function addDevices(net: CaseBuilder): void {
  const { document } = net;
  const readers = { dcline: addDcLine, svc: addSvc, tcsc: addTcsc, ssc: addSsc };
  const live = (table: string): Element[] => document.rows(table).filter((row) => !net.isIdle(row));
  for (const [table, add] of Object.entries(readers)) for (const row of live(table)) add(net, row);
  for (const row of VSC_TABLES.flatMap(live)) addVsc(net, row);
  for (const row of live('line_dc')) {
    const loading = document.resultOf(row)?.optional('loading_percent') ?? 0;
    if (loading > (row.rating('max_loading_percent') ?? 100)) row.fail(`the stored schedule loads it to ${loading}%`);
  }
  for (const table of document.equipmentTables().filter((name) => !KNOWN_TABLES.has(name))) {
    for (const { index } of live(table)) {
      document.fail(quote(table), `index ${index} is in service, and flowcert does not know this kind of equipment`);
    }
  }
}
