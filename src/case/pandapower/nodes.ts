// The file's buses, fused into electrical nodes by closed switches.
import { type Alias, type Bus, labelsOf } from '../case.js';
import { ZERO, type Complex } from '../complex.js';
import { Groups } from '../groups.js';
import { CONSTANT_POWER, type VaryingLoad } from '../load-parts.js';
import { embedded, type Document } from './document.js';
import type { Element } from './table.js';

export interface Node {
  readonly number: number;
  readonly kv: number;
  readonly inService: boolean;
  /** The bus, or for an internal node the element that has it. */
  readonly row: Element;
  readonly description: Pick<Bus, 'name' | 'area' | 'zone' | 'internal' | 'coordinates'>;
  readonly aliases: Alias[];
  vmin: number;
  vmax: number;
  /** The same after an outage. */
  readonly emergency: { vmin: number; vmax: number };
  /** The power that loads draw at 1 p.u., in MW and MVAr: in all, and at each of the file's buses. */
  load: Complex;
  readonly loadAt: Map<number, Complex>;
  varying: VaryingLoad;
  /** Constant power put in by what is neither a load nor a generator row. */
  infeed: Complex;
  /** Power drawn by constant admittances at 1 p.u., in MW and MVAr. */
  shunt: Complex;
  /** A node with an angle is a reference. A converter's voltage counts only where no generator holds one. */
  voltage?: SetPoint;
  converter?: SetPoint;
  angle?: SetPoint;
}

/** `row` is the first element that gave it. */
interface SetPoint {
  readonly value: number;
  readonly row: Element;
}

export function newNode(
  number: number,
  kv: number,
  inService: boolean,
  row: Element,
  description: Node['description'],
): Node {
  return {
    number,
    kv,
    inService,
    row,
    description,
    aliases: [],
    vmin: -Infinity,
    vmax: Infinity,
    emergency: { vmin: -Infinity, vmax: Infinity },
    load: ZERO,
    loadAt: new Map(),
    varying: CONSTANT_POWER,
    infeed: ZERO,
    shunt: ZERO,
  };
}

/** Once one row of a table has voltage limits, pandapower writes 0 and this into those that have none. */
const NO_UPPER_LIMIT = 2;

/** Narrows the node's voltage ranges to the row's. */
export function limitVoltage(node: Node, row: Element): void {
  const narrow = (range: Node['emergency'], vmin: number = -Infinity, vmax: number = NO_UPPER_LIMIT): void => {
    range.vmin = Math.max(range.vmin, vmin);
    if (vmax !== NO_UPPER_LIMIT) range.vmax = Math.min(range.vmax, vmax);
  };
  const vmin = row.rating('min_vm_pu');
  const vmax = row.rating('max_vm_pu');
  narrow(node, vmin, vmax);
  narrow(node.emergency, row.rating('min_vm_nminus1_pu') ?? vmin, row.rating('max_vm_nminus1_pu') ?? vmax);
}

/** What the index in a row's `column` refers to, among the `items` of `table`. */
export function lookUp<T>(row: Element, column: string, table: string, items: ReadonlyMap<number, T>): T {
  const index = row.number(column);
  return items.get(index) ?? row.fail(`${column} is ${index}, which is missing from the ${table} table`);
}

/** Version 3 has a GeoJSON point in each row, and version 2 a table. They only serve maps, so odd ones are skipped. */
function coordinatesOf(document: Document, bus: Element): Bus['coordinates'] {
  const listed = document.byIndex('bus_geodata').get(bus.index);
  const point = embedded(bus.cell('geo'), document.file)?.coordinates ?? [listed?.cell('x'), listed?.cell('y')];
  const [x, y] = Array.isArray(point) ? (point as unknown[]) : [];
  return typeof x === 'number' && typeof y === 'number' && Number.isFinite(x + y) ? [x, y] : undefined;
}

export function requireSameVoltage(coupler: Element, first: Element, second: Element): void {
  const [one, other] = [first, second].map((bus) => bus.positive('vn_kv'));
  if (Math.abs(one - other) <= 1e-6 * one) return;
  coupler.fail(`it is closed between ${first.id} of ${one} kV and ${second.id} of ${other} kV`);
}

/** The node of each bus index. A node takes the number of the first of its buses in the file. */
export function readNodes(document: Document, couplers: readonly Element[]): Map<number, Node> {
  const buses = document.byIndex('bus');
  const groups = new Groups<Element>();
  for (const coupler of couplers) {
    const ends = ['bus', 'element'].map((column) => lookUp(coupler, column, 'bus', buses));
    if (!ends.every((bus) => bus.inService)) continue;
    requireSameVoltage(coupler, ends[0], ends[1]);
    groups.join(ends[0], ends[1]);
  }
  const nodes = new Map<number, Node>();
  const ofGroup = new Map<Element, Node>();
  for (const bus of buses.values()) {
    const { index, name } = bus;
    const labels = labelsOf({ area: bus.cell('area'), zone: bus.cell('zone') });
    let node = ofGroup.get(groups.leader(bus));
    if (node) node.aliases.push({ number: index, ...(name && { name }), ...labels });
    else {
      const coordinates = coordinatesOf(document, bus);
      const description = { ...(name && { name }), ...labels, ...(coordinates && { coordinates }) };
      const kv = bus.inService ? bus.positive('vn_kv') : (bus.optional('vn_kv') ?? 0);
      node = newNode(index, kv, bus.inService, bus, description);
      ofGroup.set(groups.leader(bus), node);
    }
    nodes.set(index, node);
    limitVoltage(node, bus);
  }
  return nodes;
}
