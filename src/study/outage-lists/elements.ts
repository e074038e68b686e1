// What the readers of lists of outages share.
import type { Case } from '../../case/case.js';
import { InputError } from '../../errors.js';
import { MIB } from '../../io/text.js';
import { fileNumbers } from '../../network/names.js';

export const MAX_LIST_BYTES = 32 * MIB;

/** An outage that a file lists, by 1-based rows of the case. */
export interface NamedOutage {
  readonly name?: string;
  readonly branches: number[];
  readonly generators: number[];
}

export type Refuse = (cause: string) => never;

export function refusalAt(file: string, line?: number): Refuse {
  return (cause) => {
    throw new InputError(cause, { file, line });
  };
}

export function requireRow(c: Case, table: 'buses' | 'branches' | 'generators', row: number, refuse: Refuse): number {
  if (c[table][row - 1]) return row;
  return refuse(`the ${table} of ${c.name} have no row ${row}; rows run from 1 to ${c[table].length}`);
}

/** A bus goes out with every branch and generator that it has. */
export function addBus(outage: NamedOutage, c: Case, number: number, refuse: Refuse): void {
  const bus = c.buses.find((own) => fileNumbers(own).includes(number)) ?? refuse(`${c.name} has no bus ${number}`);
  if (bus.aliases) refuse(`bus ${number} is joined to another without impedance, so it cannot go out alone`);
  c.branches.forEach(({ from, to, inService }, i) => {
    if (inService && (from === number || to === number)) outage.branches.push(i + 1);
  });
  c.generators.forEach((unit, i) => {
    if (unit.inService && unit.bus === number && !unit.converter) outage.generators.push(i + 1);
  });
}
