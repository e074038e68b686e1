import type { Case } from './case.js';

const [USED, ISOLATED] = [0, -1];

/**
 * The numbers of the buses, not of type 4, in islands that have no load, no infeed and no generator in service. Nothing energises
 * them and nothing needs them, so they count as isolated.
 */
export function spareBuses({
  buses,
  generators,
  branches,
}: Pick<Case, 'buses' | 'generators' | 'branches'>): Set<number> {
  // Each idle bus starts a group of its own, and branches merge groups. All the buses in use are one group.
  const groupOf = new Map<number, number>();
  const parent = [USED];
  for (const { number, type, pd, qd, infeed } of buses) {
    if (type === 4) groupOf.set(number, ISOLATED);
    else if (pd === 0 && qd === 0 && !infeed) groupOf.set(number, parent.push(parent.length) - 1);
  }
  const root = (group: number): number => {
    while (parent[group] !== group) group = parent[group] = parent[parent[group]];
    return group;
  };
  const merge = (a: number = USED, b: number = USED): void => {
    if (a === b || a === ISOLATED || b === ISOLATED) return;
    const [first, second] = [root(a), root(b)];
    parent[Math.max(first, second)] = Math.min(first, second);
  };
  for (const { bus, inService } of generators) if (inService) merge(groupOf.get(bus), USED);
  for (const { from, to, inService } of branches) if (inService) merge(groupOf.get(from), groupOf.get(to));
  const spare = new Set<number>();
  groupOf.forEach((group, bus) => group !== ISOLATED && root(group) !== USED && spare.add(bus));
  return spare;
}
