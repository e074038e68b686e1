// What feeds the network: external grids, generators, static generators, storage, and the sources of extended wards.
import { scaled, type Complex } from '../complex.js';
import type { Grid, Infeed } from './grid.js';
import { balancedPower, scaledPower } from './loads.js';
import { limitVoltage, type Node } from './nodes.js';
import type { Row } from './table.js';

type Limits = Pick<Infeed, 'pmin' | 'pmax' | 'qmin' | 'qmax'>;

/** Set points at one node that differ by less than this, in p.u. or degrees, are one value rounded twice. */
const SAME_SET_POINT = 1e-6;

function hold(node: Node, row: Row, kind: 'voltage' | 'angle', value: number): void {
  const first = (node[kind] ??= { value, row });
  if (Math.abs(first.value - value) <= SAME_SET_POINT) return;
  row.fail(`it holds the ${kind} of bus ${node.number} at ${value}, but ${first.row.id} holds it at ${first.value}`);
}

export function rangeOf(row: Row, quantity: string): [min: number, max: number] {
  return [row.optional(`min_${quantity}`) ?? -Infinity, row.optional(`max_${quantity}`) ?? Infinity];
}

function limitsOf(grid: Grid, row: Row, p: number): Limits {
  const [pmin, pmax] = rangeOf(row, 'p_mw');
  const curved = row.inService && row.flag('reactive_capability_curve', false);
  if (curved) grid.warn(row, 'the reactive range is fixed at that of the capability curve for the stored output');
  const [qmin, qmax] = curved ? grid.characteristics.reactiveRange(row, p) : rangeOf(row, 'q_mvar');
  return { pmin, pmax, qmin, qmax };
}

/** A source of `pg` MW that holds its node at the voltage in `column`, and at `angle` if it is a reference. */
export function addRegulator(
  grid: Grid,
  source: Pick<Infeed, 'row' | 'node' | 'pg'> & Limits,
  column: string,
  angle?: number,
): void {
  const { row, node } = source;
  grid.infeeds.push({ ...source, qg: 0, inService: row.inService, regulates: true });
  if (!row.inService || !node.inService) return;
  hold(node, row, 'voltage', row.positive(column));
  if (angle !== undefined) hold(node, row, 'angle', angle);
}

/** A source of constant power. Without `limits`, it has none. */
export function addInfeed(grid: Grid, row: Row, [pg, qg]: Complex, limits?: Limits): void {
  const open = { pmin: -Infinity, pmax: Infinity, qmin: -Infinity, qmax: Infinity };
  grid.infeeds.push({
    row,
    node: grid.nodeAt(row),
    pg,
    qg,
    ...(limits ?? open),
    inService: row.inService,
    regulates: false,
  });
}

/** A voltage source behind an impedance, which gives no active power. loads.ts adds the rest of the ward. */
function addWardSource(grid: Grid, row: Row): void {
  const outer = grid.endAt(row, 'bus');
  const inner = grid.innerEnd(row, 'source', outer.node.kv);
  const impedance = scaled([row.number('r_ohm'), row.number('x_ohm')], 1 / grid.baseOhms(outer.node));
  grid.links.push({ row, ends: [outer, inner], impedance });
  addRegulator(grid, { row, node: inner.node, pg: 0, pmin: 0, pmax: 0, qmin: -Infinity, qmax: Infinity }, 'vm_pu');
}

export function addSources(grid: Grid): void {
  const { document } = grid;
  for (const row of document.rows('ext_grid')) {
    const angle = row.inService ? row.number('va_degree', 0) : undefined;
    addRegulator(grid, { row, node: grid.nodeAt(row), pg: 0, ...limitsOf(grid, row, 0) }, 'vm_pu', angle);
  }
  for (const row of document.rows('gen')) {
    const [node, pg] = [grid.nodeAt(row), row.number('p_mw') * row.number('scaling', 1)];
    addRegulator(
      grid,
      { row, node, pg, ...limitsOf(grid, row, pg) },
      'vm_pu',
      row.flag('slack', false) ? 0 : undefined,
    );
    if (row.inService) limitVoltage(node, row);
  }
  for (const row of document.rows('sgen')) {
    const power = scaledPower(row);
    addInfeed(grid, row, power, limitsOf(grid, row, power[0]));
  }
  for (const row of document.rows('storage')) {
    // Storage counts charging as positive.
    const { pmin, pmax, qmin, qmax } = limitsOf(grid, row, 0);
    addInfeed(grid, row, scaled(scaledPower(row), -1), { pmin: -pmax, pmax: -pmin, qmin: -qmax, qmax: -qmin });
  }
  for (const row of document.inService('asymmetric_sgen')) addInfeed(grid, row, balancedPower(grid, row));
  for (const row of document.inService('xward')) addWardSource(grid, row);
}
