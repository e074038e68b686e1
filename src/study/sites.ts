// The buses at which an input or a move acts.
import { fileNumbers } from '../network/names.js';
import { type Network, PQ, PV, REFERENCE } from '../network/network.js';
import { selectionWords } from './input-names.js';
import type { Site } from './problem.js';
import { fixedInfeed } from './quantities.js';
import { isSelected, selectBuses } from './selector.js';
import type { AreaOrZone, BusSelection, InputQuantity } from './study.js';

/** In MW. Moves that take all of an infeed away may leave this much by rounding. */
const NO_INFEED = 1e-9;

/** A number must be a bus that has the quantity. An area or a zone means those of its buses that have it, in file order. */
export function sitesOf(
  network: Network,
  selection: BusSelection,
  quantity: InputQuantity,
  refuse: (cause: string, bus?: number) => never,
): Site[] {
  const { source, buses } = network;
  const fitting = (site: Site): Site => {
    const cause = misplacement(network, site.busIndex, quantity);
    return cause ? refuse(cause, site.named ?? buses.number[site.busIndex]) : site;
  };
  if (typeof selection === 'number') return sitesOf(network, [selection], quantity, refuse);
  if (typeof selection === 'object' && 'length' in selection) {
    if (new Set(selection).size < selection.length) refuse('the list has a bus twice');
    return selection.map((named) =>
      fitting({ busIndex: buses.indexOf.get(named) ?? refuse(missingBus(network, named)), named }),
    );
  }
  const hasLoad = (k: number): boolean => buses.loadP[k] > 0;
  const hasInfeed = (k: number): boolean => fixedInfeed(network, k).p > NO_INFEED;
  const where = (test: (k: number) => boolean): Site[] =>
    [...buses.row.keys()].filter(test).map((busIndex) => ({ busIndex }));
  if (typeof selection === 'string') {
    const found = where(selection === 'loads' ? hasLoad : hasInfeed).map(fitting);
    const needed = selection === 'loads' ? 'Pd above 0' : 'fixed infeed';
    return found.length > 0 ? found : refuse(`${source.name} has no bus with ${needed}`);
  }
  const members = new Set(selectBuses(network, selection, refuse));
  const has = quantity.startsWith('load') ? hasLoad : quantity === 'infeed-scale' ? hasInfeed : () => true;
  const found = where((k) => members.has(k) && has(k) && !misplacement(network, k, quantity)).flatMap((site) =>
    quantity.startsWith('load') ? loadsWithin(network, site, selection) : site,
  );
  return found.length > 0 ? found : refuse(`${selectionWords(selection)} has no ${NEEDS[quantity] ?? 'bus with load'}`);
}

/** Where switches fuse buses across a border, each load counts on its own side. */
function loadsWithin({ source, buses }: Network, site: Site, selection: AreaOrZone): Site[] {
  const { aliases = [], ...kept } = source.buses[buses.row[site.busIndex]];
  const rest = aliases.reduce((left, { loadShare }) => left - (loadShare?.p ?? 0), 1);
  const parts = [{ ...kept, loadShare: { p: rest } }, ...aliases].filter(({ loadShare }) => (loadShare?.p ?? 0) > 1e-9);
  const inside = parts.filter(({ number, area, zone }) => isSelected({ ...kept, number, area, zone }, selection));
  return inside.length === parts.length ? [site] : inside.map(({ number }) => ({ ...site, named: number }));
}

const NEEDS: Readonly<Partial<Record<InputQuantity, string>>> = {
  'infeed-scale': 'bus with fixed infeed',
  'gen-p': 'PV bus',
  voltage: 'PV or reference bus',
  transfer: 'PV or reference bus',
};

/** The indices of all buses that a selection names by number, area or zone, whatever they have. */
export function listedBuses(network: Network, selection: BusSelection): number[] {
  if (typeof selection === 'string') return [];
  if (typeof selection === 'object' && !('length' in selection)) {
    const { source, buses } = network;
    return [...buses.row.keys()].filter((k) => isSelected(source.buses[buses.row[k]], selection));
  }
  return [selection].flat().flatMap((bus) => network.buses.indexOf.get(bus) ?? []);
}

/** Why a bus number is not in the network. */
export function missingBus({ source }: Network, bus: number | string): string {
  const listed = source.buses.some((own) => fileNumbers(own).some((number) => number === bus));
  return listed ? `bus ${bus} of ${source.name} is isolated` : `${source.name} has no bus ${bus}`;
}

/** Why a bus does not have this quantity, if it does not. */
export function misplacement(network: Network, busIndex: number, quantity: InputQuantity): string | undefined {
  const { source, buses } = network;
  const kind = buses.kind[busIndex];
  if (source.buses[buses.row[busIndex]].internal)
    return "this is a point inside a device, and none of the file's buses";
  if (quantity === 'voltage' && kind === PQ) {
    return 'this is a PQ bus, which has no set point; voltage needs a PV or reference bus with a live generator';
  }
  if (quantity === 'transfer' && kind === PQ) return 'this is a PQ bus; a transfer is between PV or reference buses';
  if (quantity === 'gen-p' && kind !== PV) {
    return kind === REFERENCE
      ? 'this is a reference bus, whose output follows from the balance; gen-p needs a PV bus'
      : 'this is a PQ bus; gen-p needs a PV bus with a live generator, and injection-p works at any bus';
  }
  if ((quantity === 'gen-p' || quantity === 'transfer') && hasOnlyConverters(network, busIndex)) {
    return 'this bus has a converter, whose power is fixed, and no generator; injection-p works at any bus';
  }
  if (quantity === 'load-scale' && buses.loadP[busIndex] === 0 && buses.loadQ[busIndex] === 0) {
    return 'the bus has no load to scale; load-p or load-q adds load at any bus';
  }
  if (quantity === 'infeed-scale' && Object.values(fixedInfeed(network, busIndex)).every((part) => part === 0)) {
    return 'the bus has no fixed infeed to scale; injection-p adds infeed at any bus';
  }
  return undefined;
}

export function hasOnlyConverters({ source, generators }: Network, busIndex: number): boolean {
  return generators.bus.every((k, g) => k !== busIndex || source.generators[generators.row[g]].converter);
}
