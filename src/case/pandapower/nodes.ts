// The file's buses, fused into electrical nodes by closed switches.
import type { Bus } from '../case.js';
import { ZERO, type Complex } from '../complex.js';
import { Groups } from '../groups.js';
import { embedded, type Document } from './document.js';
import type { Row } from './table.js';

export interface Node {
  readonly number: number;
  readonly kv: number;
  readonly inService: boolean;
  /** The bus, or for an internal node the element that has it. */
  readonly row: Row;
  readonly description: Pick<Bus, 'name' | 'internal' | 'coordinates'>;
  readonly aliases: { number: number; name?: string }[];
  vmin: number;
  vmax: number;
  /** Constant power drawn, in MW and MVAr. */
  load: Complex;
  /** Power drawn by constant admittances at 1 p.u., in MW and MVAr. */
  shunt: Complex;
  /** The set points, and the first element that gave each. A node with an angle is a reference. */
  voltage?: { readonly value: number; readonly row: Row };
  angle?: { readonly value: number; readonly row: Row };
}

export function newNode(
  number: number,
  kv: number,
  inService: boolean,
  row: Row,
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
    load: ZERO,
    shunt: ZERO,
  };
}

/** Narrows the node's voltage range to the row's. */
export function limitVoltage(node: Node, row: Row): void {
  node.vmin = Math.max(node.vmin, row.rating('min_vm_pu') ?? -Infinity);
  node.vmax = Math.min(node.vmax, row.rating('max_vm_pu') ?? Infinity);
}

/** What the index in a row's `column` refers to, among the `items` of `table`. */
export function lookUp<T>(row: Row, column: string, table: string, items: ReadonlyMap<number, T>): T {
  const index = row.number(column);
  return items.get(index) ?? row.fail(`${column} is ${index}, which is missing from the ${table} table`);
}

/** Version 3 has a GeoJSON point in each row, and version 2 a table. They only serve maps, so odd ones are skipped. */
function coordinatesOf(document: Document, bus: Row): Bus['coordinates'] {
  const listed = document.byIndex('bus_geodata').get(bus.index);
  const point = embedded(bus.cell('geo'), document.file)?.coordinates ?? [listed?.cell('x'), listed?.cell('y')];
  const [x, y] = Array.isArray(point) ? (point as unknown[]) : [];
  return typeof x === 'number' && typeof y === 'number' && Number.isFinite(x + y) ? [x, y] : undefined;
}

/** The node of each bus index. A node takes the number of the first of its buses in the file. */
export function readNodes(document: Document, couplers: readonly Row[]): Map<number, Node> {
  const buses = document.byIndex('bus');
  const groups = new Groups<Row>();
  for (const coupler of couplers) {
    const ends = ['bus', 'element'].map((column) => lookUp(coupler, column, 'bus', buses));
    if (!ends.every((bus) => bus.inService)) continue;
    const [one, other] = ends.map((bus) => bus.positive('vn_kv'));
    if (Math.abs(one - other) > 1e-6 * one) {
      coupler.fail(`it is closed between ${ends[0].id} of ${one} kV and ${ends[1].id} of ${other} kV`);
    }
    groups.join(ends[0], ends[1]);
  }
  const [nodes, ofGroup] = [new Map<number, Node>(), new Map<Row, Node>()];
  for (const bus of buses.values()) {
    const { index, name } = bus;
    let node = ofGroup.get(groups.leader(bus));
    if (node) node.aliases.push({ number: index, ...(name && { name }) });
    else {
      const coordinates = coordinatesOf(document, bus);
      const description = { ...(name && { name }), ...(coordinates && { coordinates }) };
      node = newNode(index, bus.positive('vn_kv'), bus.inService, bus, description);
      ofGroup.set(groups.leader(bus), node);
    }
    nodes.set(index, node);
    limitVoltage(node, bus);
  }
  return nodes;
}
