import type { Bus, Case } from '../case/case.js';

const SHOWN = 12;

/** The file's numbers for a bus: several if buses are fused, and none for a point inside a device. */
export function fileNumbers({ number, aliases = [], internal }: Bus): number[] {
  return internal ? [] : [number, ...aliases.map((alias) => alias.number)];
}

/** By bus number, for the buses that have one, fused ones included. */
export function busNamesOf({ buses }: Case): Record<string, string> {
  const all = buses.flatMap((bus) => [bus, ...(bus.aliases ?? [])]);
  return Object.fromEntries(all.flatMap(({ number, name }) => (name?.trim() ? [[number, name.trim()]] : [])));
}

/** "bus 4", "buses 4, 7" or "buses 4, 7, … (30 in all)", for messages. */
export function nameBuses(numbers: readonly number[]): string {
  if (numbers.length === 1) return `bus ${numbers[0]}`;
  const rest = numbers.length > SHOWN ? `, … (${numbers.length} in all)` : '';
  return `buses ${numbers.slice(0, SHOWN).join(', ')}${rest}`;
}

/** "branch 7 (8 to 9)", and then the file's own name for it, if any. `branch` is the 1-based row. */
export function nameBranch(row: { branch?: number; from?: number; to?: number; name?: string }): string {
  const ends = row.from === undefined ? '' : ` (${row.from} to ${row.to})`;
  return `branch ${row.branch}${ends}${row.name ? ` “${row.name}”` : ''}`;
}

/** "generator 3 (bus 8)", and then the file's own name for it, if any. `generator` is the 1-based row. */
export function nameGenerator(row: { generator?: number; bus?: number; name?: string }): string {
  const place = row.bus === undefined ? '' : ` (bus ${row.bus})`;
  return `generator ${row.generator}${place}${row.name ? ` “${row.name}”` : ''}`;
}

/** "tap changer of branch 7" or "shunt at bus 4", and then its own name, if it has one. */
export function nameController({ branch, bus, name }: { branch?: number; bus?: number; name?: string }): string {
  return `${branch === undefined ? `shunt at bus ${bus}` : `tap changer of branch ${branch}`}${name ? ` “${name}”` : ''}`;
}
