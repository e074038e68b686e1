import type { Case } from './case.js';
import { Groups } from './groups.js';

/** Stands for all the buses in use, and is no bus number. */
const IN_USE = -1;

/**
 * The numbers of the buses, not of type 4, in islands that have no load, no infeed and no generator in service. Nothing
 * energises them and nothing needs them, so they count as isolated.
 */
export function spareBuses({
  buses,
  generators,
  branches,
}: Pick<Case, 'buses' | 'generators' | 'branches'>): Set<number> {
  const idle = new Set<number>();
  const isolated = new Set<number>();
  for (const { number, type, pd, qd, infeed } of buses) {
    if (type === 4) isolated.add(number);
    else if (pd === 0 && qd === 0 && !infeed) idle.add(number);
  }
  for (const { bus, inService } of generators) if (inService) idle.delete(bus);
  const islands = new Groups<number>();
  const member = (bus: number): number => (idle.has(bus) ? bus : IN_USE);
  for (const { from, to, inService } of branches) {
    const near = member(from);
    const far = member(to);
    if (inService && near !== far && !isolated.has(from) && !isolated.has(to)) islands.join(near, far);
  }
  return new Set([...idle].filter((bus) => islands.leader(bus) !== islands.leader(IN_USE)));
}
