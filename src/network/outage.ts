// What an outage takes out of a case, and what it cuts off.
import type { Case } from '../case/case.js';
import { InputError } from '../errors.js';
import { referenceBuses } from './build.js';
import { fileNumbers } from './names.js';
import { PQ, type Network } from './network.js';
import { findBridges, spanningTree } from './topology.js';

/** A case after the outage of a branch, with the same buses as before. */
export interface DeviceOutage {
  readonly case: Case;
  /** The 0-based rows of the device, and the numbers of the internal buses that go with it. No limit applies to these. */
  readonly rows: ReadonlySet<number>;
  readonly dead: ReadonlySet<number>;
}

/** The file's buses that an outage leaves without supply, and their load in MW. */
export interface CutOff {
  readonly buses: readonly number[];
  readonly lostLoad: number;
}

/**
 * Switches off the branch in the 1-based `row`, and every row of the same unit. So that all buses keep their indices,
 * each dead internal bus hangs on one row of the device. With no shunts and no charging, that row carries no current.
 */
export function loseDevice(source: Case, row: number): DeviceOutage {
  if (!Number.isInteger(row) || row < 1 || row > source.branches.length) {
    const cause = `there is no branch ${row}: the rows run from 1 to ${source.branches.length}`;
    throw new InputError(cause, { file: source.file ?? source.name });
  }
  const { unit } = source.branches[row - 1];
  const ofUnit = (): number[] => [...source.branches.keys()].filter((i) => source.branches[i].unit === unit);
  const rows = new Set(unit === undefined ? [row - 1] : ofUnit());
  const { dead, stubs } = deadBuses(source, rows);
  const branches = source.branches.map((branch, i) => {
    if (!rows.has(i)) return branch;
    return stubs.has(i) ? { ...branch, b: 0, shunts: undefined } : { ...branch, inService: false };
  });
  const buses = source.buses.map((bus) => (dead.has(bus.number) ? { ...bus, gs: 0, bs: 0 } : bus));
  return { case: { ...source, buses, branches }, rows, dead };
}

/** The internal buses that have nothing but the device's rows, and for each the first row that leads on to a live bus. */
function deadBuses(source: Case, rows: ReadonlySet<number>): { dead: Set<number>; stubs: Set<number> } {
  const [dead, stubs] = [new Set<number>(), new Set<number>()];
  const loose = new Set(
    source.buses.filter((bus) => bus.internal && !bus.pd && !bus.qd && !bus.infeed).map(({ number }) => number),
  );
  if (loose.size === 0) return { dead, stubs };
  const isolated = new Set(source.buses.filter(({ type }) => type === 4).map(({ number }) => number));
  const own: number[] = [];
  source.branches.forEach(({ from, to, inService }, i) => {
    if (!inService || isolated.has(from) || isolated.has(to)) return;
    if (rows.has(i)) own.push(i);
    else for (const end of [from, to]) loose.delete(end);
  });
  for (const { bus, inService } of source.generators) if (inService) loose.delete(bus);
  for (;;) {
    const stub = own.find((i) => loose.has(source.branches[i].from) !== loose.has(source.branches[i].to));
    if (stub === undefined) return { dead, stubs };
    const { from, to } = source.branches[stub];
    for (const end of [from, to]) if (loose.delete(end)) dead.add(end);
    stubs.add(stub);
  }
}

export function withoutBranch(source: Case, row: number): Case {
  return loseDevice(source, row).case;
}

/** The case with the generator in the 1-based `row` switched off. */
export function withoutGenerator(source: Case, row: number): Case {
  return {
    ...source,
    generators: source.generators.with(row - 1, { ...source.generators[row - 1], inService: false }),
  };
}

/** What the outage of the branch in the 1-based `row` parts from every reference bus, if anything. */
export function cutOffByBranch(network: Network, row: number): CutOff | undefined {
  const { source, buses, branches } = network;
  const after = withoutBranch(source, row).branches;
  const isOut = (l: number): boolean => !after[branches.row[l]].inService;
  // The tree takes a lost branch only when nothing else leads on, so all that it reaches from then on is cut off.
  const tree = spanningTree(buses.count, branches, referenceBuses(buses), isOut);
  const first = tree.findIndex(({ branch }) => isOut(branch));
  return first < 0
    ? undefined
    : describeCut(
        network,
        tree.slice(first).map(({ bus }) => bus),
      );
}

/** The generator's island, if no other generator there can hold a voltage. */
export function cutOffByGenerator(network: Network, row: number): CutOff | undefined {
  const { generators, buses } = network;
  const own = buses.island[generators.bus[generators.row.indexOf(row - 1)]];
  const survives = (k: number, g: number): boolean =>
    buses.island[k] === own && buses.kind[k] !== PQ && generators.row[g] !== row - 1;
  if (generators.bus.some(survives)) return undefined;
  return describeCut(
    network,
    [...buses.island.keys()].filter((k) => buses.island[k] === own),
  );
}

function describeCut({ source, buses }: Network, indices: readonly number[]): CutOff {
  const lost = indices.toSorted((a, b) => a - b).map((k) => source.buses[buses.row[k]]);
  // Twelve digits hide the rounding of the sum.
  const lostLoad = Number(lost.reduce((sum, { pd }) => sum + pd, 0).toPrecision(12));
  return { buses: lost.flatMap(fileNumbers).sort((a, b) => a - b), lostLoad };
}

/** The 1-based rows of the branches whose outage leaves buses without a reference. */
export function islandingBranches(network: Network): Set<number> {
  const { source, buses, branches } = network;
  const bridges = new Set(findBridges(buses.count, branches, referenceBuses(buses)));
  const isInternal = (k: number): boolean => source.buses[buses.row[k]].internal === true;
  const islands = (row: number, l: number): boolean => {
    const isSimple =
      source.branches[row].unit === undefined && !isInternal(branches.from[l]) && !isInternal(branches.to[l]);
    return isSimple ? bridges.has(l) : cutOffByBranch(network, row + 1) !== undefined;
  };
  return new Set(branches.row.filter(islands).map((row) => row + 1));
}
