// Loads and shunts.
import { plus, scaled, ZERO, type Complex } from '../complex.js';
import { addVarying } from '../load-parts.js';
import type { CaseBuilder } from './builder.js';
import { controlOf, drawingLimits } from './limits.js';
import type { Node } from './nodes.js';
import type { Element } from './table.js';

export function scaledPower(row: Element): Complex {
  return scaled([row.number('p_mw'), row.number('q_mvar')], row.number('scaling', 1));
}

/** The three phases together. An element whose phases differ is noted, since the user has to allow that. */
export function balancedPower(net: CaseBuilder, row: Element): Complex {
  const phases = (name: string, unit: string): number[] =>
    ['a', 'b', 'c'].map((phase) => row.number(`${name}_${phase}_${unit}`));
  const parts = [phases('p', 'mw'), phases('q', 'mvar')];
  const scaling = row.number('scaling', 1);
  if (scaling !== 0 && parts.some(([a, b, c]) => Math.abs(a - b) + Math.abs(a - c) > 1e-9 * Math.abs(a))) {
    net.unbalanced.push(row);
  }
  const [p, q] = parts.map(([a, b, c]) => a + b + c);
  return scaled([p, q], scaling);
}

/** Adds to the node's load, shunt or infeed. */
export function addPower(node: Node, row: Element, kind: 'load' | 'shunt' | 'infeed', power: Complex): void {
  const sum = plus(node[kind], power);
  if (!sum.every(Number.isFinite)) row.fail('its power is too large to compute with');
  node[kind] = sum;
  if (kind === 'load') node.loadAt.set(row.number('bus'), plus(node.loadAt.get(row.number('bus')) ?? ZERO, power));
}

/** The parts of a load's P and Q that are a constant impedance ("z") or current ("i"). Older files have one for both. */
export function shares(net: CaseBuilder, row: Element, kind: 'z' | 'i'): number[] {
  if (!net.options.voltageDependentLoads) return [0, 0];
  const percent = (part: string): number | undefined => row.optional(`const_${kind}${part}_percent`);
  return ['_p', '_q'].map((part) => (percent(part) ?? percent('') ?? 0) / 100);
}

function addLoad(net: CaseBuilder, row: Element): void {
  const node = net.nodeAt(row);
  const power = scaledPower(row);
  const impedance = shares(net, row, 'z');
  const current = shares(net, row, 'i');
  if (impedance.some((z, k) => z + current[k] > 1 + 1e-9)) {
    row.fail('its constant-impedance and constant-current parts add up to more than 100%');
  }
  const [p, q] = power;
  addPower(node, row, 'load', power);
  const part = ([ofP, ofQ]: number[]): Complex => [ofP * p, ofQ * q];
  node.varying = addVarying(node.varying, { impedance: part(impedance), current: part(current) });
  if (row.flag('controllable', false)) {
    const limits = drawingLimits(row);
    const controllable = controlOf(row, limits);
    net.flexibleLoads.push({ row, node, pg: -p, qg: -q, ...limits, controllable, inService: true, regulates: false });
  }
}

function motorPower(row: Element): Complex {
  const shaft = row.number('pn_mech_mw') * row.number('loading_percent') * row.number('scaling', 1);
  const p = shaft / row.positive('efficiency_percent');
  const cos = row.positive('cos_phi');
  if (cos > 1) row.refuse('cos_phi', 'at most 1');
  return [p, Math.abs(p) * Math.tan(Math.acos(cos))];
}

function shuntPower(net: CaseBuilder, row: Element, { kv }: Node): Complex {
  const tabular = row.flag('step_dependency_table', false);
  const source = tabular ? net.characteristics.atStep(row, 'shunt_characteristic_table', 'step') : row;
  const steps = tabular ? 1 : row.number('step', 1);
  return scaled([source.number('p_mw'), source.number('q_mvar')], steps * (kv / (row.rating('vn_kv') ?? kv)) ** 2);
}

/** A ward stands for a whole network. If that is a net producer, its power is no load. */
function addWard(net: CaseBuilder, row: Element): void {
  const node = net.nodeAt(row);
  const power: Complex = [row.number('ps_mw'), row.number('qs_mvar')];
  if (power[0] < 0) addPower(node, row, 'infeed', scaled(power, -1));
  else addPower(node, row, 'load', power);
  addPower(node, row, 'shunt', [row.number('pz_mw'), row.number('qz_mvar')]);
}

export function addLoads(net: CaseBuilder): void {
  net.readEach('load', (row) => addLoad(net, row));
  net.readEach('motor', (row) => addPower(net.nodeAt(row), row, 'load', motorPower(row)));
  net.readEach('asymmetric_load', (row) => addPower(net.nodeAt(row), row, 'load', balancedPower(net, row)));
  net.readEach('shunt', (row) => addPower(net.nodeAt(row), row, 'shunt', shuntPower(net, row, net.nodeAt(row))));
  for (const table of ['ward', 'xward']) net.readEach(table, (row) => addWard(net, row));
}
