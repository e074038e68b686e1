// The devices that the case and the study ask for.
import type { Device } from '../../solver/devices/device.js';
import type { Study } from '../../study/study.js';
import type { Grid, Node } from '../model/grid.js';
import { capabilityOf, isSloping, signOf } from './capability.js';
import { isWaived } from './rules.js';

/** The PV and reference buses that are not the only one of their island. */
export function accompanied({ nodes, root }: Grid): Set<Node> {
  // An island's root is a reference, so any other regulated bus makes two.
  const others = nodes.filter((node) => node.kind !== 'PQ' && node !== root[node.index]);
  return new Set([...others, ...others.map(({ index }) => root[index])]);
}

export function devicesOf(grid: Grid, { limits }: Study): Device[] {
  const free = accompanied(grid);
  return grid.nodes.flatMap((node): Device[] => {
    if (limits.reactive !== 'switch' || !free.has(node)) return [];
    const { kind, generators } = node;
    // A reference's output is not Pg, so it does not let go at a side that changes with the output.
    const [qmin, qmax] = (['lower', 'upper'] as const).map((side) =>
      isWaived(limits, 'reactive', side, node) || (kind === 'reference' && isSloping(generators, side))
        ? signOf(side) * Infinity
        : capabilityOf(generators, side),
    );
    // A range that is reversed or endless has no corner.
    const switches = qmin <= qmax && (qmin > -Infinity || qmax < Infinity);
    return switches ? [{ type: 'switching', bus: node.number, qmin, qmax }] : [];
  });
}
