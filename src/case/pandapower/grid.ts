// The network while it is being put together: what the readers of the element tables add to.
import type { Generator } from '../case.js';
import { Characteristics } from './characteristics.js';
import type { Complex } from '../complex.js';
import type { Document } from './document.js';
import { lookUp, newNode, readNodes, type Node } from './nodes.js';
import { readOptions, type Options } from './options.js';
import { readSwitches, type Switches } from './switches.js';
import type { Row } from './table.js';

/** One end of a branch. */
export interface End {
  readonly node: Node;
  /** False if a switch parts the branch from the node. */
  readonly closed: boolean;
  /** The most current, as MVA at 1 p.u.; infinite if there is no limit. */
  readonly maxCurrent: number;
}

/** A π section in p.u., behind an ideal transformer at its from end. */
export interface Link {
  readonly row: Row;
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
export interface Infeed extends Omit<Generator, 'bus' | 'vg' | 'name'> {
  readonly row: Row;
  readonly node: Node;
  readonly regulates: boolean;
}

/** How many indices a warning lists. */
const SHOWN = 8;

export class Grid {
  readonly baseMVA: number;
  readonly options: Options;
  readonly switches: Switches;
  readonly characteristics: Characteristics;
  /** The file's nodes in its order, then the internal ones. */
  readonly nodes: Node[];
  readonly links: Link[] = [];
  readonly infeeds: Infeed[] = [];
  private readonly nodeOfBus: ReadonlyMap<number, Node>;
  private readonly remarks = new Map<string, { table: string; text: string; indices: Set<number> }>();
  private highestNumber = 0;

  constructor(readonly document: Document) {
    this.baseMVA = document.positive('sn_mva');
    this.options = readOptions(document);
    this.switches = readSwitches(document);
    this.characteristics = new Characteristics(document);
    this.nodeOfBus = readNodes(document, this.switches.ideal);
    this.nodes = [...new Set(this.nodeOfBus.values())];
    if (this.nodes.length === 0) document.fail('bus', 'the table is empty');
    for (const number of this.nodeOfBus.keys()) this.highestNumber = Math.max(this.highestNumber, number);
  }

  nodeAt(row: Row, column: string = 'bus'): Node {
    return lookUp(row, column, 'bus', this.nodeOfBus);
  }

  /** The end of a branch at the bus in `column`, which may carry `maxKA` unless a switch there allows less. */
  endAt(row: Row, column: string, maxKA: number = Infinity): End {
    const node = this.nodeAt(row, column);
    const { closed, maxKA: switchKA } = this.switches.at(row, column);
    return { node, closed, maxCurrent: Math.sqrt(3) * node.kv * Math.min(maxKA, switchKA) };
  }

  /** An end at a new node inside the element `row`, such as a star point. */
  innerEnd(row: Row, part: string, kv: number): End {
    if (!Number.isSafeInteger(++this.highestNumber)) row.fail(`no bus number below 2^53 is left for its ${part}`);
    const node = newNode(this.highestNumber, kv, true, row, { name: row.label(part), internal: true });
    this.nodes.push(node);
    return { node, closed: true, maxCurrent: Infinity };
  }

  /** One p.u. of impedance at a node, in ohms. */
  baseOhms({ kv }: Node): number {
    return (kv * kv) / this.baseMVA;
  }

  /** The rows of one table that get the same text share one warning. */
  warn({ table, index }: Row, text: string): void {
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
