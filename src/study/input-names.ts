// What every output calls an input. The checker uses these words too, so that no label can stand over another's range.
import type { InputName } from '../certificate/certificate.js';
import type { BusSelection, StudyInput } from './study.js';

const LISTED_BUSES = 4;

/** Such as "bus 5", "buses 4, 7", "area 1" or "every load". */
export function selectionWords(selection: BusSelection): string {
  if (typeof selection === 'number') return `bus ${selection}`;
  if (typeof selection === 'string') return selection === 'loads' ? 'every load' : 'every infeed';
  if (!('length' in selection)) return 'area' in selection ? `area ${selection.area}` : `zone ${selection.zone}`;
  const rest = selection.length > LISTED_BUSES ? ` and ${selection.length - LISTED_BUSES} more` : '';
  return `${selection.length === 1 ? 'bus' : 'buses'} ${selection.slice(0, LISTED_BUSES).join(', ')}${rest}`;
}

/** Such as "at bus 5" or "in area 1". */
export function placeOf(selection: BusSelection): string {
  return `${typeof selection === 'object' && !('length' in selection) ? 'in' : 'at'} ${selectionWords(selection)}`;
}

/** An entry of a study, whose `index` counts from 0: "load-p in area 1", or "transfer from area 1 to area 2". */
export function entryName({ name, bus, quantity, from, to }: Partial<StudyInput>, index: number): string {
  if (name !== undefined) return name;
  if (from !== undefined && to !== undefined) return `transfer from ${selectionWords(from)} to ${selectionWords(to)}`;
  return bus === undefined ? `direction ${index + 1}` : `${quantity} ${placeOf(bus)}`;
}

/** The input that an entry has at one `bus`. If it is one of several with a name, the bus tells them apart. */
export function nameAtBus({ name, bus: selection, quantity }: StudyInput, bus: number): string {
  return name !== undefined && typeof selection === 'number' ? name : `${name ?? quantity} at bus ${bus}`;
}

export function nameInput({ name, quantity, bus }: Partial<InputName>): string {
  return name ?? `${quantity} at bus ${bus}`;
}

/** Undefined for an input that goes by its quantity and its bus. */
export function ownName({ name, quantity, bus }: Partial<InputName>): string | undefined {
  return name === nameInput({ quantity, bus }) ? undefined : name;
}

/** The fields by which certificates and results name an input. */
export function inputName(input: InputName): InputName {
  const { bus, quantity, unit } = input;
  const name = ownName(input);
  return {
    ...(name !== undefined && { name }),
    ...(bus !== undefined && { bus }),
    ...(quantity && { quantity }),
    unit,
  };
}
