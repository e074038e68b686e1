import type { Document } from './document.js';
import { lookUp } from './nodes.js';
import type { Element } from './table.js';

/** For each value of `et` but "b": the table of the switched element, and its columns of buses. */
const SWITCHED = {
  l: ['line', ['from_bus', 'to_bus']],
  t: ['trafo', ['hv_bus', 'lv_bus']],
  t3: ['trafo3w', ['hv_bus', 'mv_bus', 'lv_bus']],
} as const;

/** What the switches at one end of a branch amount to. */
export interface BranchSwitch {
  readonly closed: boolean;
  /** The least rated current. */
  readonly maxKA: number;
}

export interface Switches {
  /** Closed between two buses: with an impedance, with only a rated current, and with neither. */
  readonly withImpedance: readonly Element[];
  readonly rated: readonly Element[];
  readonly fusing: readonly Element[];
  at(branch: Element, column: string): BranchSwitch;
}

const NO_SWITCH: BranchSwitch = { closed: true, maxKA: Infinity };

export function readSwitches(document: Document): Switches {
  const withImpedance: Element[] = [];
  const rated: Element[] = [];
  const fusing: Element[] = [];
  const ends = new Map<string, BranchSwitch>();
  const at = (branch: Element, column: string): BranchSwitch => ends.get(`${branch.id} ${column}`) ?? NO_SWITCH;
  for (const row of document.rows('switch')) {
    const kind = row.choice('et', ['b', 'l', 't', 't3']) ?? row.refuse('et', 'one of b, l, t, t3');
    const closed = row.flag('closed');
    if (kind === 'b') {
      if (closed) (row.rating('z_ohm') ? withImpedance : row.rating('in_ka') ? rated : fusing).push(row);
      continue;
    }
    const [table, columns] = SWITCHED[kind];
    const maxKA = row.rating('in_ka') ?? Infinity;
    // Such a switch changes nothing, and files keep them after their branch has been dropped or moved.
    if (closed && maxKA === Infinity) continue;
    const branch = lookUp(row, 'element', table, document.byIndex(table));
    const bus = row.number('bus');
    const column = columns.find((c) => branch.cell(c) === bus);
    if (!column && !branch.inService) continue;
    if (!column) return row.fail(`${branch.id} does not end at bus ${bus}`);
    const others = at(branch, column);
    ends.set(`${branch.id} ${column}`, { closed: closed && others.closed, maxKA: Math.min(maxKA, others.maxKA) });
  }
  return { withImpedance, rated, fusing, at };
}
