// MATPOWER's `mpc.if`. A row of `map` is an interface's number and a signed branch row, and one of `lims` has its range in MW.
import type { Case, Interface } from '../case.js';
import { isBlank } from './foreign.js';
import { Fatal } from './matlab/errors.js';
import { known, type Matrix, type Slot } from './matlab/values.js';
import { failAt, records } from './tables.js';

function tableIn(slot: Slot | undefined, name: string): Matrix {
  const table = slot && known(slot);
  if (table?.kind !== 'matrix') throw new Fatal(`mpc.if has limits, so ${name} must be a table of numbers`);
  return table;
}

/** An interface with no limits is left out. */
export function readInterfaces(slot: Slot | undefined, branchCount: number): Pick<Case, 'interfaces'> {
  const struct = isBlank(slot) ? undefined : known(slot as Slot);
  if (struct && struct.kind !== 'struct') throw new Fatal('mpc.if must be a struct with the tables map and lims');
  if (!struct || isBlank(struct.fields.get('lims'))) return {};
  const [map, lims] = ['map', 'lims'].map((name) => tableIn(struct.fields.get(name), `if.${name}`));
  const members = new Map<number, number[]>();
  records(map, 'if.map', 2, (cell, row) => {
    const branch = Math.abs(cell(2));
    if (!(Number.isInteger(branch) && branch >= 1 && branch <= branchCount))
      failAt('if.map', map, row, 2, `${cell(2)} is no row of the branch table, which has ${branchCount}`);
    if (!members.get(cell(1))?.push(cell(2))) members.set(cell(1), [cell(2)]);
  });
  const limited = new Set<number>();
  const interfaces = records(lims, 'if.lims', 3, (cell, row): Interface => {
    const [number, min, max] = [1, 2, 3].map(cell);
    const fail = (column: number, cause: string): never => failAt('if.lims', lims, row, column, cause);
    const branches = members.get(number) ?? fail(1, `interface ${number} has no branch in if.map`);
    if (limited.has(number)) fail(1, `interface ${number} has limits already`);
    limited.add(number);
    if (!(min <= max && min < Infinity && max > -Infinity)) fail(2, `${min} to ${max} MW is no range`);
    return { name: `${number}`, branches, ...(min > -Infinity && { min }), ...(max < Infinity && { max }) };
  });
  return { interfaces };
}

/** The rows of the two tables. MATPOWER's interfaces have numbers, so if any has another name they all count from 1. */
export function interfaceTables(interfaces: readonly Interface[]): Record<'map' | 'lims', number[][]> {
  const areNumbered = interfaces.every(({ name }) => `${Number(name)}` === name);
  const numberOf = (i: number): number => (areNumbered ? Number(interfaces[i].name) : i + 1);
  return {
    map: interfaces.flatMap(({ branches }, i) => branches.map((row) => [numberOf(i), row])),
    lims: interfaces.map(({ min = -Infinity, max = Infinity }, i) => [numberOf(i), min, max]),
  };
}
