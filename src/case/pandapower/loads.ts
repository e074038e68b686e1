// What draws a constant power or has a constant admittance.
import { plus, scaled, type Complex } from '../complex.js';
import type { Grid } from './grid.js';
import type { Node } from './nodes.js';
import type { Row } from './table.js';

export function scaledPower(row: Row): Complex {
  return scaled([row.number('p_mw'), row.number('q_mvar')], row.number('scaling', 1));
}

/** The three phases together. */
export function balancedPower(grid: Grid, row: Row): Complex {
  const sum = (name: string, unit: string): number =>
    ['a', 'b', 'c'].reduce((total, phase) => total + row.number(`${name}_${phase}_${unit}`), 0);
  grid.warn(row, 'the three phases are added up and taken as balanced');
  return scaled([sum('p', 'mw'), sum('q', 'mvar')], row.number('scaling', 1));
}

export function draw(node: Node, row: Row, kind: 'load' | 'shunt', power: Complex): void {
  node[kind] = plus(node[kind], power);
  if (!node[kind].every(Number.isFinite)) row.fail('its power is too large to compute with');
}

/** The parts of a load's P and Q that are a constant impedance ("z") or current ("i"). Older files have one for both. */
function shares(grid: Grid, row: Row, kind: 'z' | 'i'): number[] {
  if (!grid.options.voltageDependentLoads) return [0, 0];
  const percent = (part: string): number | undefined => row.optional(`const_${kind}${part}_percent`);
  return ['_p', '_q'].map((part) => (percent(part) ?? percent('') ?? 0) / 100);
}

/** The voltage at which a constant current becomes a constant power. */
function storedVoltage(grid: Grid, row: Row): number {
  const vm = grid.document.byIndex('res_bus').get(row.number('bus'))?.rating('vm_pu');
  const where = vm ? 'the voltage in res_bus' : '1 p.u., since res_bus has no voltage';
  grid.warn(row, `the constant-current part is fixed at its power at ${where}`);
  return vm ?? 1;
}

function addLoad(grid: Grid, row: Row): void {
  const [node, power] = [grid.nodeAt(row), scaledPower(row)];
  const [impedance, current] = [shares(grid, row, 'z'), shares(grid, row, 'i')];
  if (impedance.some((z, k) => z + current[k] > 1 + 1e-9)) {
    row.fail('its constant-impedance and constant-current parts add up to more than 100%');
  }
  const vm = current.some(Boolean) ? storedVoltage(grid, row) : 1;
  const [p, q] = power.map((total, k) => total * (1 - impedance[k] + current[k] * (vm - 1)));
  draw(node, row, 'load', [p, q]);
  if (!impedance.some(Boolean)) return;
  draw(node, row, 'shunt', [power[0] * impedance[0], power[1] * impedance[1]]);
  grid.warn(row, "the constant-impedance part is a fixed shunt, which a study's inputs do not scale");
}

function motorPower(row: Row): Complex {
  const shaft = row.number('pn_mech_mw') * row.number('loading_percent') * row.number('scaling', 1);
  const [p, cos] = [shaft / row.positive('efficiency_percent'), row.positive('cos_phi')];
  if (cos > 1) row.refuse('cos_phi', 'at most 1');
  return [p, Math.abs(p) * Math.tan(Math.acos(cos))];
}

function shuntPower(grid: Grid, row: Row, { kv }: Node): Complex {
  const tabular = row.flag('step_dependency_table', false);
  if (tabular) grid.warn(row, 'its power is fixed at that in shunt_characteristic_table for its step');
  const source = tabular ? grid.characteristics.atStep(row, 'shunt_characteristic_table', 'step') : row;
  const steps = tabular ? 1 : row.number('step', 1);
  return scaled([source.number('p_mw'), source.number('q_mvar')], steps * (kv / (row.rating('vn_kv') ?? kv)) ** 2);
}

export function addLoads(grid: Grid): void {
  const { document } = grid;
  for (const row of document.inService('load')) addLoad(grid, row);
  for (const row of document.inService('motor')) draw(grid.nodeAt(row), row, 'load', motorPower(row));
  for (const row of document.inService('asymmetric_load'))
    draw(grid.nodeAt(row), row, 'load', balancedPower(grid, row));
  for (const row of document.inService('shunt')) {
    const node = grid.nodeAt(row);
    draw(node, row, 'shunt', shuntPower(grid, row, node));
  }
  for (const row of [...document.inService('ward'), ...document.inService('xward')]) {
    draw(grid.nodeAt(row), row, 'load', [row.number('ps_mw'), row.number('qs_mvar')]);
    draw(grid.nodeAt(row), row, 'shunt', [row.number('pz_mw'), row.number('qz_mvar')]);
  }
}
