// A contingency is the set of elements that are lost together. Here is what it takes out of a case, and what it cuts off.
import type { Case } from '../case/case.js';
import { InputError } from '../errors.js';
import { referenceBuses } from './build.js';
import { fileNumbers, nameBranch, nameGenerator } from './names.js';
import { PQ, type Network } from './network.js';
import { findBridges, spanningTree } from './topology.js';

export interface Contingency {
  /** Untrusted text. */
  readonly name?: string;
  /** 1-based rows. One row of a device with several, such as a three-winding transformer, stands for them all. */
  readonly branches: readonly number[];
  readonly generators: readonly number[];
}

export const INTACT: Contingency = { branches: [], generators: [] };

export const branchOut = (row: number): Contingency => ({ branches: [row], generators: [] });
export const generatorOut = (row: number): Contingency => ({ branches: [], generators: [row] });

export function isIntact({ branches, generators }: Contingency): boolean {
  return branches.length + generators.length === 0;
}

/** How a certificate's file names what is lost: one branch, one generator, or several elements. */
export interface OutageFields {
  readonly outage?: number;
  readonly generatorOutage?: number;
  readonly contingency?: Contingency;
}

export function contingencyOf({ outage, generatorOutage, contingency = INTACT }: OutageFields): Contingency {
  return {
    ...contingency,
    branches: [...(outage ? [outage] : []), ...contingency.branches],
    generators: [...(generatorOutage ? [generatorOutage] : []), ...contingency.generators],
  };
}

export function outageFields(contingency: Contingency): OutageFields {
  const { branches, generators } = contingency;
  if (branches.length + generators.length > 1) return { contingency };
  return { outage: branches[0], generatorOutage: generators[0] };
}

/** The same for two contingencies with the same rows, whatever their names. */
export function elementsKey({ branches, generators }: Contingency): string {
  const lost = [...branches.map((row) => `branch-${row}`), ...generators.map((row) => `generator-${row}`)];
  return lost.join('-') || 'intact';
}

/** Such as "branch 7 (8 to 9) and generator 3 (bus 8)". */
export function nameContingency(source: Case, { name, branches, generators }: Contingency): string {
  const elements = [
    ...branches.map((branch) => nameBranch({ branch, ...source.branches[branch - 1] })),
    ...generators.map((generator) => nameGenerator({ generator, ...source.generators[generator - 1] })),
  ];
  return name === undefined ? elements.join(' and ') : `“${name}”`;
}

/** Refuses an element that the network does not have in service. */
export function requireInService(network: Network, contingency: Contingency, file?: string): void {
  for (const [table, kind] of [
    ['branches', 'branch'],
    ['generators', 'generator'],
  ] as const) {
    const { name, [table]: all } = network.source;
    for (const row of contingency[table]) {
      if (network[table].row.includes(row - 1)) continue;
      const cause = all[row - 1] ? 'is not in service' : `does not exist; rows run from 1 to ${all.length}`;
      throw new InputError(`${kind} ${row} of ${name} ${cause}`, { file });
    }
  }
}

/** A case after a contingency, with the same buses as before. */
export interface Remainder {
  readonly case: Case;
  /** The 0-based branch rows that are lost, and the numbers of the internal buses that go with them. No limit applies to these. */
  readonly rows: ReadonlySet<number>;
  readonly dead: ReadonlySet<number>;
}

/**
 * Switches the lost elements off. So that all buses keep their indices, each dead internal bus hangs on one row of its
 * device. With no shunts and no charging, that row carries no current.
 */
export function applyContingency(source: Case, contingency: Contingency): Remainder {
  const rows = new Set(contingency.branches.flatMap((row) => deviceRows(source, row)));
  const { dead, stubs } = deadBuses(source, rows);
  const branches = source.branches.map((branch, i) => {
    if (!rows.has(i)) return branch;
    return stubs.has(i) ? { ...branch, b: 0, shunts: undefined } : { ...branch, inService: false };
  });
  const buses = source.buses.map((bus) => (dead.has(bus.number) ? { ...bus, gs: 0, bs: 0 } : bus));
  const generators = source.generators.map((unit, i) =>
    contingency.generators.includes(i + 1) ? { ...unit, inService: false } : unit,
  );
  return { case: { ...source, buses, branches, generators }, rows, dead };
}

/** The 0-based rows of the device that the 1-based `row` is part of. */
export function deviceRows({ branches }: Case, row: number): number[] {
  const { unit } = branches[row - 1];
  return unit === undefined ? [row - 1] : [...branches.keys()].filter((i) => branches[i].unit === unit);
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

/** The file's buses that a contingency leaves without supply, and their load in MW. */
export interface CutOff {
  readonly buses: readonly number[];
  readonly lostLoad: number;
}

/** The buses that are parted from every reference bus, or whose island has no generator left to hold its voltage. */
export function cutOffBy(network: Network, contingency: Contingency): CutOff | undefined {
  const { source, buses, branches, generators } = network;
  const after = applyContingency(source, contingency).case;
  const isOut = (l: number): boolean => !after.branches[branches.row[l]].inService;
  // The tree takes a lost branch only when nothing else leads on, so all that it reaches from then on is cut off.
  const tree = spanningTree(buses.count, branches, referenceBuses(buses), isOut);
  const first = tree.findIndex(({ branch }) => isOut(branch));
  const parted = new Set(first < 0 ? [] : tree.slice(first).map(({ bus }) => bus));

  const supplied = new Set<number>();
  generators.bus.forEach((k, g) => {
    const { inService, converter } = after.generators[generators.row[g]];
    if (inService && !converter && buses.kind[k] !== PQ && !parted.has(k)) supplied.add(buses.island[k]);
  });
  const weakened = new Set(
    contingency.generators.map((row) => buses.island[generators.bus[generators.row.indexOf(row - 1)]]),
  );
  const isLost = (k: number): boolean =>
    parted.has(k) || (weakened.has(buses.island[k]) && !supplied.has(buses.island[k]));
  const lost = [...buses.row].filter((_, k) => isLost(k)).map((row) => source.buses[row]);
  if (lost.length === 0) return undefined;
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
    return isSimple ? bridges.has(l) : cutOffBy(network, branchOut(row + 1)) !== undefined;
  };
  return new Set(branches.row.filter(islands).map((row) => row + 1));
}
