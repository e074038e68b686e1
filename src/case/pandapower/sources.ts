// What feeds the network: external grids, generators, static generators, storage, and the sources of extended wards.
import { scaled, type Complex } from '../complex.js';
import { type CaseBuilder, NO_OUTPUT } from './builder.js';
import { controlOf, drawingLimits, feedingLimits, type PowerLimits } from './limits.js';
import { balancedPower, scaledPower } from './loads.js';
import { limitVoltage, type Node } from './nodes.js';
import type { Element } from './table.js';

/** Set points at one node that differ by less than this, in p.u. or degrees, are one value rounded twice. */
const SAME_SET_POINT = 1e-6;

export function hold(node: Node, row: Element, kind: 'voltage' | 'converter' | 'angle', value: number): void {
  const first = (node[kind] ??= { value, row });
  if (Math.abs(first.value - value) <= SAME_SET_POINT) return;
  const quantity = kind === 'angle' ? kind : 'voltage';
  row.fail(
    `it holds the ${quantity} of bus ${node.number} at ${value}, but ${first.row.id} holds it at ${first.value}`,
  );
}

/** The output, moved onto its limits if the file's options ask for that. */
function clipped(net: CaseBuilder, p: number, { pmin, pmax }: PowerLimits): number {
  return net.options.clipsOutputs ? Math.min(Math.max(p, pmin), pmax) : p;
}

/** An external grid or a generator, which holds its bus at vm_pu. A reference holds the angle too. */
function addRegulator(net: CaseBuilder, row: Element, p: number, angle?: number): void {
  const node = net.nodeAt(row);
  const limits = feedingLimits(net, row, p);
  const pg = angle === undefined ? clipped(net, p, limits) : p;
  const controllable = controlOf(row, limits);
  if (!net.isIdle(row)) {
    hold(node, row, 'voltage', row.positive('vm_pu'));
    if (angle !== undefined) hold(node, row, 'angle', angle);
  }
  net.sources.push({ row, node, pg, qg: 0, ...limits, controllable, inService: row.inService, regulates: true });
}

function addConstantPower(net: CaseBuilder, row: Element, [pg, qg]: Complex, limits: PowerLimits): void {
  const controllable = controlOf(row, limits);
  const node = net.nodeAt(row);
  net.sources.push({ row, node, ...limits, pg, qg, controllable, inService: row.inService, regulates: false });
}

/** A voltage source behind the element's impedance, which gives no active power. `column` holds its voltage. */
export function addInnerSource(net: CaseBuilder, row: Element, column: string): void {
  const outer = net.endAt(row, 'bus');
  const impedance = scaled([row.number('r_ohm'), row.number('x_ohm')], 1 / net.baseOhms(outer.node));
  const voltage = row.positive(column);
  const inner = net.innerEnd(row, 'source', outer.node.kv);
  hold(inner.node, row, 'voltage', voltage);
  net.links.push({ row, ends: [outer, inner], impedance });
  const controllable = { p: false, q: true, voltage: false };
  const output = { ...NO_OUTPUT, pmin: 0, pmax: 0 };
  net.sources.push({ row, node: inner.node, ...output, controllable, inService: true, regulates: true });
}

export function addSources(net: CaseBuilder): void {
  net.readSources('ext_grid', (row) => addRegulator(net, row, 0, row.inService ? row.number('va_degree', 0) : 0));
  net.readSources('gen', (row) => {
    if (row.inService) limitVoltage(net.nodeAt(row), row);
    addRegulator(net, row, row.number('p_mw') * row.number('scaling', 1), row.flag('slack', false) ? 0 : undefined);
  });
  net.readSources('sgen', (row) => {
    const [p, q] = scaledPower(row);
    const limits = feedingLimits(net, row, p);
    addConstantPower(net, row, [clipped(net, p, limits), q], limits);
  });
  net.readSources('storage', (row) => addConstantPower(net, row, scaled(scaledPower(row), -1), drawingLimits(row)));
  net.readEach('asymmetric_sgen', (row) => addConstantPower(net, row, balancedPower(net, row), NO_OUTPUT));
  net.readEach('xward', (row) => addInnerSource(net, row, 'vm_pu'));
}
