// A contingency is the set of elements that are lost together. Here is what it takes out of a case, and what it cuts off.
import type { Case } from '../case/case.js';
import { InputError } from '../errors.js';
import { buildNetwork, referenceBuses, withChangedBranches } from './build.js';
import { fileNumbers, nameBranch, nameGenerator } from './names.js';
import { type Lost, type Network, PQ, REFERENCE } from './network.js';
import { findIslands } from './topology.js';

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

/** The part of a network that a contingency takes out of service, whether it names it or cuts it off. */
export function lostBy(network: Network, contingency: Contingency): Lost {
  const { source, buses, branches, generators } = network;
  const opened = [...new Set(contingency.branches.flatMap((row) => branchesOfDevice(network, row - 1)))];
  const partOf = findIslands(buses.count, branches, opened);

  const parts: { island: number; load: number; hasPlant: boolean; hasReference: boolean }[] = [];
  for (let k = 0; k < buses.count; k++) {
    parts[partOf[k]] ??= { island: buses.island[k], load: 0, hasPlant: false, hasReference: false };
    parts[partOf[k]].load += Math.max(source.buses[buses.row[k]].pd, 0);
  }
  generators.bus.forEach((k, g) => {
    const row = generators.row[g];
    if (buses.kind[k] === PQ || source.generators[row].converter || contingency.generators.includes(row + 1)) return;
    parts[partOf[k]].hasPlant = true;
    parts[partOf[k]].hasReference ||= buses.kind[k] === REFERENCE;
  });
  const worstFirst = parts
    .filter(({ hasPlant }) => hasPlant)
    .reverse()
    .sort((a, b) => a.load - b.load || Number(a.hasReference) - Number(b.hasReference));
  const mainOf = new Map(worstFirst.map((part) => [part.island, part]));
  // An island with several references is fed from as many sides, and may go on in parts that each have one.
  const isLost = parts.map((part) => {
    const main = mainOf.get(part.island);
    return part !== main && !(part.hasReference && main?.hasReference);
  });
  const lost = {
    buses: new Set<number>(),
    branchRows: new Set(opened.map((l) => branches.row[l])),
    generatorRows: new Set(contingency.generators.map((row) => row - 1).filter((row) => generators.row.includes(row))),
  };
  if (!isLost.includes(true)) return lost;
  for (let k = 0; k < buses.count; k++) if (isLost[partOf[k]]) lost.buses.add(k);
  for (let l = 0; l < branches.count; l++) if (isLost[partOf[branches.from[l]]]) lost.branchRows.add(branches.row[l]);
  for (let g = 0; g < generators.count; g++) {
    if (isLost[partOf[generators.bus[g]]]) lost.generatorRows.add(generators.row[g]);
  }
  return lost;
}

/** The network's branches that go out with this 0-based row. */
function branchesOfDevice({ source, branches }: Network, row: number): number[] {
  const { unit } = source.branches[row];
  if (unit === undefined) return [branches.row.indexOf(row)].filter((l) => l >= 0);
  return [...branches.row.keys()].filter((l) => source.branches[branches.row[l]].unit === unit);
}

/**
 * The network without the lost generators, and with nothing left at the lost buses. An island that is lost whole keeps an
 * idle source at its first reference, so that the equations still have a solution there.
 */
export function withoutInjections(network: Network, lost: Lost): Network {
  const { source, buses, generators } = network;
  const left = { ...source, buses: [...source.buses], generators: [...source.generators] };
  for (const k of lost.buses) {
    left.buses[buses.row[k]] = { ...source.buses[buses.row[k]], pd: 0, qd: 0, gs: 0, bs: 0, infeed: undefined };
  }
  for (const row of lost.generatorRows) left.generators[row] = { ...source.generators[row], inService: false };
  const supplied = new Set<number>();
  for (const k of generators.bus) if (!lost.buses.has(k)) supplied.add(buses.island[k]);
  for (const k of referenceBuses(buses)) {
    if (supplied.has(buses.island[k])) continue;
    supplied.add(buses.island[k]);
    const row = generators.row[generators.bus.indexOf(k)];
    left.generators[row] = { bus: source.generators[row].bus, ...IDLE_SOURCE };
  }
  return { ...buildNetwork(left, network), lost };
}

const IDLE_SOURCE = { pg: 0, qg: 0, pmin: -1, pmax: 1, qmin: -Infinity, qmax: Infinity, vg: 1, inService: true };

/**
 * The network without the lost branches. So that all buses keep their indices, each lost bus hangs on the first lost row
 * that leads to the rest. With no shunts and no charging, that row carries no current.
 */
export function withoutBranches(network: Network, lost: Lost): Network {
  const { source, buses, branches } = network;
  const loose = new Set([...lost.buses].filter((k) => buses.kind[k] !== REFERENCE));
  const own = [...lost.branchRows].map((row) => branches.row.indexOf(row)).sort((a, b) => a - b);
  const stubs = new Set<number>();
  while (loose.size > 0) {
    const l = own.find((each) => loose.has(branches.from[each]) !== loose.has(branches.to[each])) as number;
    for (const k of [branches.from[l], branches.to[l]]) loose.delete(k);
    stubs.add(branches.row[l]);
  }
  const left = [...source.branches];
  for (const row of lost.branchRows) left[row] = { ...left[row], b: 0, shunts: undefined, inService: stubs.has(row) };
  return { ...withChangedBranches(network, { ...source, branches: left }, lost.branchRows), lost };
}

/** The file's buses that a contingency leaves without supply, and their load in MW. */
export interface CutOff {
  readonly buses: readonly number[];
  readonly lostLoad: number;
}

/** Twelve digits hide the rounding of the sum. */
export const totalOf = (powers: readonly number[]): number =>
  Number(powers.reduce((sum, power) => sum + power, 0).toPrecision(12));

export function cutOffBy(network: Network, contingency: Contingency, lost = lostBy(network, contingency)): CutOff {
  const dead = [...lost.buses].map((k) => network.source.buses[network.buses.row[k]]);
  return {
    buses: dead.flatMap(fileNumbers).sort((a, b) => a - b),
    lostLoad: totalOf(dead.map(({ pd }) => Math.max(pd, 0))),
  };
}
