import type { Branch, Case } from '../case/case.js';
import { spareBuses } from '../case/spare-buses.js';
import { InputError } from '../errors.js';
import { groupBy } from '../group-by.js';
import { nameBuses } from './names.js';
import { PQ, PV, REFERENCE, type Branches, type Buses, type Generators, type Network } from './network.js';
import { findIslands } from './topology.js';

const ISOLATED = 4;
export const RADIANS_PER_DEGREE = Math.PI / 180;

/**
 * Gives the case's data MATPOWER's meaning. The network's warnings include the case's own. A case that differs from that
 * of `wiring` only in its loads and generators, and still has a generator in each island, shares its branches.
 */
export function buildNetwork(source: Case, wiring?: Network): Network {
  const row = wiring?.buses.row ?? energisedRows(source);
  const buses = buildBuses(source, row, wiring?.buses.indexOf ?? busIndices(source, row));
  const generators = buildGenerators(source, buses);
  const branches = wiring?.branches ?? buildBranches(source, buses);
  const warnings = [...source.warnings, ...spareWarnings(source, buses), ...addGenerators(source, buses, generators)];
  buses.island.set(wiring?.buses.island ?? findIslands(buses.count, branches));
  warnings.push(...appointReferences(source, buses, generators));
  return { source, baseMVA: source.baseMVA, buses, branches, generators, warnings };
}

/** The network of a case that differs only in these 0-based rows, which were in service. Each island keeps a reference. */
export function withChangedBranches(before: Network, source: Case, rows: ReadonlySet<number>): Network {
  const gone = [...rows].filter((row) => !source.branches[row].inService).sort((a, b) => a - b);
  const gaps = gone.map((row) => before.branches.row.indexOf(row));
  const branches = blankBranches(before.branches.count - gaps.length);
  for (const column of BRANCH_COLUMNS) {
    for (let i = 0; i <= gaps.length; i++) {
      const start = i > 0 ? gaps[i - 1] + 1 : 0;
      branches[column].set(before.branches[column].subarray(start, gaps[i]), start - i);
    }
  }
  for (const row of rows) {
    if (source.branches[row].inService) setAdmittances(branches, branches.row.indexOf(row), source.branches[row]);
  }
  return { ...before, source, branches, buses: { ...before.buses, island: findIslands(before.buses.count, branches) } };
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

function spareWarnings(source: Case, { count, indexOf }: Buses): string[] {
  if (count === source.buses.length) return [];
  const spare = source.buses.filter(({ type, number }) => type !== ISOLATED && !indexOf.has(number));
  if (spare.length === 0) return [];
  const names = nameBuses(spare.map(({ number }) => number));
  return [`${names}: not connected to any load or generator in service; left out, as with type 4`];
}

function energisedRows(source: Case): Int32Array {
  const spare = spareBuses(source);
  const row = rowsWhere(source.buses, (bus) => bus.type !== ISOLATED && !spare.has(bus.number));
  if (row.length > 0) return row;
  const cause = spare.size > 0 ? `no generator is in service${MEND_REFERENCE}` : 'the case has no bus in service';
  throw refusal(source, cause);
}

function busIndices(source: Case, row: Int32Array): Map<number, number> {
  const indexOf = new Map<number, number>();
  row.forEach((r, k) => {
    const { number } = source.buses[r];
    if (indexOf.set(number, k).size <= k) throw refusal(source, `bus ${number} appears twice`);
  });
  row.forEach((r, k) => source.buses[r].aliases?.forEach(({ number }) => indexOf.set(number, k)));
  return indexOf;
}

/** Every bus starts as PQ: only a live generator makes it more. */
function buildBuses(source: Case, row: Int32Array, indexOf: Buses['indexOf']): Buses {
  const count = row.length;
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
  return buses;
}

/** Tells whether a bus number is part of the network, and refuses one that the case lacks. */
function energisedTest(source: Case, { indexOf }: Buses, element: string): (bus: number) => boolean {
  let numbers: ReadonlySet<number> | undefined;
  return (bus) => {
    if (indexOf.has(bus)) return true;
    numbers ??= new Set(source.buses.map(({ number }) => number));
    if (numbers.has(bus)) return false;
    throw refusal(source, `a ${element} is connected to bus ${bus}, which is not in the bus table`);
  };
}

function buildGenerators(source: Case, buses: Buses): Generators {
  const energised = energisedTest(source, buses, 'generator');
  const row = rowsWhere(source.generators, ({ inService, bus }) => inService && energised(bus));
  return { count: row.length, row, bus: row.map((r) => buses.indexOf.get(source.generators[r].bus) as number) };
}

const BRANCH_COLUMNS = ['row', 'from', 'to', 'gff', 'bff', 'gft', 'bft', 'gtf', 'btf', 'gtt', 'btt'] as const;

function blankBranches(count: number): Branches {
  const [row, from, to] = Array.from({ length: 3 }, () => new Int32Array(count));
  const [gff, bff, gft, bft, gtf, btf, gtt, btt] = Array.from({ length: 8 }, () => new Float64Array(count));
  return { count, row, from, to, gff, bff, gft, bft, gtf, btf, gtt, btt };
}

function buildBranches(source: Case, buses: Buses): Branches {
  const energised = energisedTest(source, buses, 'branch');
  const rows = rowsWhere(source.branches, ({ inService, from, to }) => inService && energised(from) && energised(to));
  const branches = blankBranches(rows.length);
  rows.forEach((row, l) => {
    const { r, x, from, to } = source.branches[row];
    if (r * r + x * x === 0) throw refusal(source, `branch ${row + 1} (${from} to ${to}) has no impedance: r = x = 0`);
    branches.row[l] = row;
    branches.from[l] = buses.indexOf.get(from) as number;
    branches.to[l] = buses.indexOf.get(to) as number;
    setAdmittances(branches, l, source.branches[row]);
  });
  return branches;
}

/** With series admittance y and ratio n = tap·e^(j·shift): y_ft = -y / conj(n) and y_tf = -y / n. */
function setAdmittances({ gff, bff, gft, bft, gtf, btf, gtt, btt }: Branches, l: number, branch: Branch): void {
  const squaredImpedance = branch.r * branch.r + branch.x * branch.x;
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
function appointReferences(source: Case, buses: Buses, generators: Generators): string[] {
  const { kind, number } = buses;
  const islands = [...groupBy(kind.keys(), (k) => buses.island[k]).values()];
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
