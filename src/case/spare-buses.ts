import type { Case } from './case.js';

/**
 * The numbers of the buses, not of type 4, in islands that have no load and no generator in service. Nothing energises
 * them and nothing needs them, so they count as isolated.
 */
export function spareBuses({
  buses,
  generators,
  branches,
}: Pick<Case, 'buses' | 'generators' | 'branches'>): Set<number> {
  const neighbours = new Map<number, number[]>();
  for (const { number, type } of buses) if (type !== 4) neighbours.set(number, []);
  for (const { from, to, inService } of branches) {
    if (!inService || !neighbours.has(from) || !neighbours.has(to)) continue;
    neighbours.get(from)?.push(to);
    neighbours.get(to)?.push(from);
  }
  const used = [
    ...buses.filter(({ pd, qd }) => pd !== 0 || qd !== 0).map(({ number }) => number),
    ...generators.filter(({ inService }) => inService).map(({ bus }) => bus),
  ];
  // The list grows as it is walked, and each bus that is reached leaves the map.
  for (const bus of used) {
    for (const other of neighbours.get(bus) ?? []) used.push(other);
    neighbours.delete(bus);
  }
  return new Set(neighbours.keys());
}
