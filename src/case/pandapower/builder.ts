// The network while it is being put together: what the readers of the element tables add to.
import { InputError } from '../../errors.js';
import type { Generator } from '../case.js';
import type { Converter } from '../converters.js';
import { Characteristics } from './characteristics.js';
import { type Complex, ONE } from '../complex.js';
import type { Document } from './document.js';
import { lookUp, newNode, readNodes, type Node } from './nodes.js';
import { readOptions, type Options } from './options.js';
import { readSwitches, type Switches } from './switches.js';
import type { Element } from './table.js';

/** One end of a branch. */
export interface End {
  readonly node: Node;
  /** False if a switch parts the branch from the node. */
  readonly closed: boolean;
  /** The most current, as MVA at 1 p.u.; infinite if there is no limit. */
  readonly maxCurrent: number;
  /** The same for its switches alone. */
  readonly switchCurrent: number;
}

/** A π section in p.u., behind an ideal transformer at its from end. */
export interface Link {
  readonly row: Element;
  readonly ends: readonly [from: End, to: End];
  readonly impedance: Complex;
  /** Admittances at the two buses, outside the tap. */
  readonly shunts?: readonly [from: Complex, to: Complex];
  readonly tap?: number;
  readonly shift?: number;
  /** Set if the limit is on power, in MVA. */
  readonly maxPower?: number;
  /** Of a three-winding transformer. */
  readonly winding?: string;
}

/** A generator, or anything else that feeds a node. */
export interface Source extends Omit<Generator, 'bus' | 'vg' | 'name'> {
  readonly row: Element;
  readonly node: Node;
  readonly regulates: boolean;
}

/** Keeps the place of a unit that is out of service and cannot be read. */
export const NO_OUTPUT = { pg: 0, qg: 0, pmin: -Infinity, pmax: Infinity, qmin: -Infinity, qmax: Infinity };

/** The columns that name an element's buses, where that is not just `bus`. */
const BUS_COLUMNS: Readonly<Record<string, readonly string[]>> = {
  line: ['from_bus', 'to_bus'],
  impedance: ['from_bus', 'to_bus'],
  tcsc: ['from_bus', 'to_bus'],
  dcline: ['from_bus', 'to_bus'],
  trafo: ['hv_bus', 'lv_bus'],
  trafo3w: ['hv_bus', 'mv_bus', 'lv_bus'],
};

/** How many indices a warning lists. */
const SHOWN = 8;

export class CaseBuilder {
  readonly baseMVA: number;
  readonly options: Options;
  readonly switches: Switches;
  readonly characteristics: Characteristics;
  /** The file's nodes in its order, then the internal ones. */
  readonly nodes: Node[];
  readonly links: Link[] = [];
  readonly sources: Source[] = [];
  readonly converters: Converter[] = [];
  /** The loads that the file calls controllable, as sources. Their power is in their node's load. */
  readonly flexibleLoads: Source[] = [];
  readonly unbalanced: Element[] = [];
  private readonly nodeOfBus: ReadonlyMap<number, Node>;
  private readonly remarks = new Map<string, { table: string; text: string; indices: Set<number> }>();
  private highestNumber = 0;

  constructor(readonly document: Document) {
    this.baseMVA = document.positive('sn_mva');
    this.options = readOptions(document);
    this.switches = readSwitches(document);
    this.characteristics = new Characteristics(document);
    this.nodeOfBus = readNodes(document, this.switches.fusing);
    this.nodes = [...new Set(this.nodeOfBus.values())];
    if (this.nodes.length === 0) document.fail('bus', 'the table is empty');
    for (const number of this.nodeOfBus.keys()) this.highestNumber = Math.max(this.highestNumber, number);
  }

  /** Whether the element is out of service, itself or through its buses. A line or a star can do without one of them. */
  isIdle(row: Element): boolean {
    const dead = this.nodesOf(row).map((node) => node?.inService === false);
    const needsAll = row.table !== 'line' && row.table !== 'trafo3w';
    return !row.flag('in_service', true) || (needsAll ? dead.some(Boolean) : dead.every(Boolean));
  }

  /** Reads the rows in service of a table whose elements are no rows of the case. */
  readEach(table: string, read: (row: Element) => void): void {
    for (const row of this.document.inService(table)) this.attempt(row, read);
  }

  /** Reads a table of branches, each of which gives a link for each of its `windings`. */
  readLinks(
    table: string,
    read: (row: Element) => Link[],
    windings: readonly (string | undefined)[] = [undefined],
  ): void {
    for (const row of this.document.rows(table)) {
      if (this.attempt(row, () => this.links.push(...read(row)))) continue;
      const [from, to] = this.nodesOf(row).map((node = this.nodes[0]) => ({
        node,
        closed: false,
        maxCurrent: Infinity,
        switchCurrent: Infinity,
      }));
      for (const winding of windings) this.links.push({ row, ends: [from, to], impedance: ONE, winding });
    }
  }

  /** Reads a table of generators, each of which gives one source. */
  readSources(table: string, read: (row: Element) => void): void {
    for (const row of this.document.rows(table)) {
      if (this.attempt(row, read)) continue;
      const [node = this.nodes[0]] = this.nodesOf(row);
      this.sources.push({ row, node, ...NO_OUTPUT, inService: false, regulates: false });
    }
  }

  /** False for an idle element that cannot be read. Planned equipment often lacks its data, and changes no result. */
  private attempt(row: Element, read: (row: Element) => void): boolean {
    try {
      read(row);
      return true;
    } catch (error) {
      if (error instanceof InputError && this.isIdle(row)) return false;
      throw error;
    }
  }

  private nodesOf(row: Element): (Node | undefined)[] {
    return (BUS_COLUMNS[row.table] ?? ['bus']).map((column) => this.nodeOfBus.get(row.cell(column) as number));
  }

  nodeAt(row: Element, column: string = 'bus'): Node {
    return lookUp(row, column, 'bus', this.nodeOfBus);
  }

  /** The end of a branch at the bus in `column`, which may carry `maxKA` unless a switch there allows less. */
  endAt(row: Element, column: string, maxKA: number = Infinity): End {
    const node = this.nodeAt(row, column);
    // Only a bus that is out of service can lack its voltage.
    const kv = node.kv || node.row.positive('vn_kv');
    const { closed, maxKA: switchKA } = this.switches.at(row, column);
    return {
      node,
      closed,
      maxCurrent: Math.sqrt(3) * kv * Math.min(maxKA, switchKA),
      switchCurrent: Math.sqrt(3) * kv * switchKA,
    };
  }

  /** An end at a new node inside the element `row`, such as a star point. */
  innerEnd(row: Element, part: string, kv: number): End {
    if (!Number.isSafeInteger(++this.highestNumber)) row.fail(`no bus number below 2^53 is left for its ${part}`);
    const node = newNode(this.highestNumber, kv, true, row, { name: row.label(part), internal: true });
    this.nodes.push(node);
    return { node, closed: true, maxCurrent: Infinity, switchCurrent: Infinity };
  }

  /** One p.u. of impedance at a node, in ohms. */
  baseOhms({ kv }: Node): number {
    return (kv * kv) / this.baseMVA;
  }

  /** The rows of one table that get the same text share one warning. */
  warn(row: Element, text: string): void {
    if (this.isIdle(row)) return;
    const { table, index } = row;
    const remark = this.remarks.get(table + text) ?? { table, text, indices: new Set() };
    this.remarks.set(table + text, remark);
    remark.indices.add(index);
  }

  get warnings(): string[] {
    const remarks = [...this.remarks.values()].map(({ table, text, indices }) => {
      const rest = indices.size > SHOWN ? `, … (${indices.size} in all)` : '';
      return `${table} ${[...indices]
        .sort((a, b) => a - b)
        .slice(0, SHOWN)
        .join(', ')}${rest}: ${text}`;
    });
    return [...this.options.warnings, ...remarks];
  }
}
