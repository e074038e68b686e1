import type { Case } from '../case/case.js';
import { spareBuses } from '../case/spare-buses.js';
import { InputError } from '../errors.js';
import { nameBuses } from './names.js';
import { PQ, PV, REFERENCE, type Branches, type Buses, type Generators, type Network } from './network.js';
import { findIslands } from './topology.js';

const ISOLATED = 4;
export const RADIANS_PER_DEGREE = Math.PI / 180;

/** Gives the case's data MATPOWER's meaning. The network's warnings include the case's own. */
export function buildNetwork(source: Case): Network {
  const spare = spareBuses(source);
  const buses = buildBuses(source, spare);
  const generators = buildGenerators(source, buses);
  const branches = buildBranches(source, buses);
  const warnings = [...source.warnings, ...spareWarnings(spare), ...addGenerators(source, buses, generators)];
  const { island, members } = findIslands(buses.count, branches);
  buses.island.set(island);
  warnings.push(...appointReferences(source, buses, generators, members));
  return { source, baseMVA: source.baseMVA, buses, branches, generators, warnings };
}

/** The network of a case that differs from this one's only in its branches. The buses are shared unless an island splits. */
export function withBranchesOf(network: Network, source: Case): Network {
  const branches = buildBranches(source, network.buses);
  const { island } = findIslands(network.buses.count, branches);
  return island.every((own, k) => own === network.buses.island[k])
    ? { ...network, source, branches }
    : buildNetwork(source);
}

/** Their indices in bus order, which is also the order of the balance groups. */
export function referenceBuses({ count, kind }: Buses): number[] {
  const references: number[] = [];
  for (let k = 0; k < count; k++) if (kind[k] === REFERENCE) references.push(k);
  return references;
}

function refusal(source: Case, cause: string): InputError {
  return new InputError(cause, { file: source.file ?? source.name });
}

function rowsWhere<T>(table: readonly T[], keep: (row: T) => boolean): Int32Array {
  const rows = new Int32Array(table.length);
  let count = 0;
  for (let row = 0; row < table.length; row++) if (keep(table[row])) rows[count++] = row;
  return rows.slice(0, count);
}

function spareWarnings(spare: ReadonlySet<number>): string[] {
  if (spare.size === 0) return [];
  return [`${nameBuses([...spare])}: not connected to any load or generator in service; left out, as with type 4`];
}

/** Every bus starts as PQ: only a live generator makes it more. */
function buildBuses(source: Case, spare: ReadonlySet<number>): Buses {
  const row = rowsWhere(source.buses, (bus) => bus.type !== ISOLATED && !spare.has(bus.number));
  const count = row.length;
  if (count === 0) {
    const cause = spare.size > 0 ? `no generator is in service${MEND_REFERENCE}` : 'the case has no bus in service';
    throw refusal(source, cause);
  }
  const indexOf = new Map<number, number>();
  const column = (): Float64Array => new Float64Array(count);
  const buses: Buses = {
    count,
    row,
    number: column(),
    indexOf,
    kind: new Uint8Array(count).fill(PQ),
    island: new Int32Array(count),
    loadP: column(),
    loadQ: column(),
    demandP: column(),
    demandQ: column(),
    generationP: column(),
    generationQ: column(),
    shuntG: column(),
    shuntB: column(),
    vm: column(),
    va: column(),
  };
  for (let k = 0; k < count; k++) {
    const bus = source.buses[row[k]];
    if (indexOf.set(bus.number, k).size <= k) throw refusal(source, `bus ${bus.number} appears twice`);
    buses.number[k] = bus.number;
    buses.loadP[k] = bus.pd / source.baseMVA;
    buses.loadQ[k] = bus.qd / source.baseMVA;
    buses.demandP[k] = (bus.pd - (bus.infeed?.p ?? 0)) / source.baseMVA;
    buses.demandQ[k] = (bus.qd - (bus.infeed?.q ?? 0)) / source.baseMVA;
    buses.shuntG[k] = bus.gs / source.baseMVA;
    buses.shuntB[k] = bus.bs / source.baseMVA;
    // Only a starting point, and files that were never solved may hold 0.
    buses.vm[k] = bus.vm > 0 ? bus.vm : 1;
    buses.va[k] = bus.va * RADIANS_PER_DEGREE;
  }
  row.forEach((r, k) => source.buses[r].aliases?.forEach(({ number }) => indexOf.set(number, k)));
  return buses;
}

/** Tells whether a bus number is part of the network, and refuses one that the case lacks. */
function energisedTest(source: Case, { indexOf }: Buses, element: string): (bus: number) => boolean {
  let listed: Set<number> | undefined;
  return (bus) => {
    if (indexOf.has(bus)) return true;
    if ((listed ??= new Set(source.buses.map(({ number }) => number))).has(bus)) return false;
    throw refusal(source, `a ${element} is connected to bus ${bus}, which is not in the bus table`);
  };
}

function buildGenerators(source: Case, buses: Buses): Generators {
  const energised = energisedTest(source, buses, 'generator');
  const row = rowsWhere(source.generators, ({ inService, bus }) => inService && energised(bus));
  return { count: row.length, row, bus: row.map((r) => buses.indexOf.get(source.generators[r].bus) as number) };
}

function buildBranches(source: Case, buses: Buses): Branches {
  const energised = energisedTest(source, buses, 'branch');
  const row = rowsWhere(source.branches, ({ inService, from, to }) => inService && energised(from) && energised(to));
  const count = row.length;
  const from = new Int32Array(count);
  const to = new Int32Array(count);
  const [gff, bff, gft, bft, gtf, btf, gtt, btt] = Array.from({ length: 8 }, () => new Float64Array(count));
  for (let l = 0; l < count; l++) {
    const branch = source.branches[row[l]];
    const squaredImpedance = branch.r * branch.r + branch.x * branch.x;
    if (squaredImpedance === 0) {
      throw refusal(source, `branch ${row[l] + 1} (${branch.from} to ${branch.to}) has no impedance: r = x = 0`);
    }
    from[l] = buses.indexOf.get(branch.from) as number;
    to[l] = buses.indexOf.get(branch.to) as number;
    // With series admittance y and ratio n = tap·e^(j·shift): y_ft = -y / conj(n) and y_tf = -y / n.
    const g = branch.r / squaredImpedance;
    const b = -branch.x / squaredImpedance;
    const tap = branch.tap === 0 ? 1 : branch.tap;
    const cos = Math.cos(branch.shift * RADIANS_PER_DEGREE) / tap;
    const sin = Math.sin(branch.shift * RADIANS_PER_DEGREE) / tap;
    gtt[l] = g;
    btt[l] = b + branch.b / 2;
    gff[l] = gtt[l] / (tap * tap);
    bff[l] = btt[l] / (tap * tap);
    if (branch.shunts) {
      gff[l] += branch.shunts.gFrom;
      bff[l] += branch.shunts.bFrom;
      gtt[l] += branch.shunts.gTo;
      btt[l] += branch.shunts.bTo;
    }
    gft[l] = b * sin - g * cos;
    bft[l] = -b * cos - g * sin;
    gtf[l] = -b * sin - g * cos;
    btf[l] = g * sin - b * cos;
  }
  return { count, row, from, to, gff, bff, gft, bft, gtf, btf, gtt, btt };
}

/** Adds the generators to their buses, and sets the kind and the set point of those they regulate. Returns warnings. */
function addGenerators(source: Case, buses: Buses, generators: Generators): string[] {
  const disputed = new Set<number>();
  for (let g = 0; g < generators.count; g++) {
    const { bus, pg, qg, vg } = source.generators[generators.row[g]];
    const k = generators.bus[g];
    buses.generationP[k] += pg / source.baseMVA;
    buses.generationQ[k] += qg / source.baseMVA;
    const { type } = source.buses[buses.row[k]];
    if (type === PQ) continue;
    if (!(vg > 0)) {
      throw refusal(
        source,
        `generator ${generators.row[g] + 1} regulates bus ${bus} to Vg = ${vg}; Vg must be positive`,
      );
    }
    if (buses.kind[k] !== PQ && buses.vm[k] !== vg) disputed.add(bus);
    buses.kind[k] = type;
    buses.vm[k] = vg;
  }
  if (disputed.size === 0) return [];
  return [
    `generators at ${nameBuses([...disputed])} have different voltage set points; as in MATPOWER, the last one's holds`,
  ];
}

/** Lets the first PV bus take over where a reference is dead or the case names none. Returns warnings. */
function appointReferences(source: Case, buses: Buses, generators: Generators, islands: readonly number[][]): string[] {
  const { kind, number } = buses;
  const isNamed = (k: number): boolean => source.buses[buses.row[k]].type === REFERENCE;
  // A converter holds a voltage, but cannot make up the balance.
  const plants = new Set(generators.bus.filter((_, g) => !source.generators[generators.row[g]].converter));
  const canTakeOver = (k: number): boolean => kind[k] === PV && plants.has(k);
  const firstHeir = buses.row.some((_, k) => isNamed(k)) ? -1 : kind.findIndex((_, k) => canTakeOver(k));
  const warnings: string[] = [];
  const adrift: number[][] = [];
  for (const members of islands) {
    const dead = members.filter((k) => isNamed(k) && kind[k] === PQ).map((k) => number[k]);
    const cause =
      dead.length > 0 ? `reference ${nameBuses(dead)}: no generator is in service` : 'the case has no reference bus';
    const heir = members.find(canTakeOver);
    if (members.some((k) => kind[k] === REFERENCE)) {
      if (dead.length > 0) warnings.push(`${cause}; treated as PQ`);
    } else if (heir !== undefined && (dead.length > 0 || heir === firstHeir)) {
      kind[heir] = REFERENCE;
      warnings.push(`${cause}; PV bus ${number[heir]} takes over`);
    } else if (dead.length > 0 || islands.length === 1) {
      throw refusal(source, `${cause}, and no PV bus with a generator in service can take over${MEND_REFERENCE}`);
    } else adrift.push(members.map((k) => number[k]));
  }
  if (adrift.length > 0) throw refusal(source, describeAdrift(adrift));
  return warnings;
}

const MEND_REFERENCE = '. Put a generator in service at a bus of type 3';

function describeAdrift(islands: readonly number[][]): string {
  const shown = islands.slice(0, 5).map(nameBuses).join('; ') + (islands.length > 5 ? '; …' : '');
  return (
    `${islands.length === 1 ? 'an island has' : `${islands.length} islands have`} no reference bus: ${shown}. ` +
    'Switch in a branch to it, give one of its generator buses type 3, or leave its buses out with type 4'
  );
}
