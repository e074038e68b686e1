// The energised network, in per unit, derived from the case's tables.
import type { Branch, Bus, Case, Generator } from '../../case/case.js';
import { complex, ComplexList, type Complex } from '../kernel/complex.js';
import { real, sum } from '../kernel/interval.js';
import { demand, refuse } from '../kernel/refusal.js';
import { phasor } from '../kernel/series.js';

/** What the checker reads of a bus. Each of these keys must be given, so that a new one cannot be forgotten. */
type BusData = Omit<Bus, 'vm' | 'name' | 'assumed' | 'coordinates'>;

export interface Node extends BusData {
  readonly index: number;
  /** Its number as text, which is slow to make anew for each row's name. */
  readonly label: string;
  readonly called: string;
  /** Those in service. */
  readonly generators: readonly Generator[];
  /** Load less fixed infeed, in MW and MVAr. */
  readonly demand: { readonly p: number; readonly q: number };
  readonly kind: 'PQ' | 'PV' | 'reference';
  /** The Vg of the last generator. Undefined at a PQ bus. */
  readonly setPoint?: number;
  /** Generation less demand, as the case has them. Q at PV and reference buses leaves the generators out. */
  readonly injection: Complex;
}

/** A pair of buses with a branch between them, or several. */
export interface Corridor {
  /** The 0-based row of its first live branch, which also gives it its direction and its place among the corridors. */
  readonly index: number;
  readonly from: Node;
  readonly to: Node;
}

/** One end of a branch. */
export interface End {
  /** Twice the 0-based row, and one more at the to end. */
  readonly index: number;
  /** The branch's 1-based row, and what messages call it. */
  readonly row: number;
  readonly branch: Branch;
  readonly place: string;
  readonly side: 'from' | 'to';
  /** Where a current is rated, that at this end may be this many times the rating. */
  readonly currentFactor: number;
  readonly node: Node;
  readonly other: Node;
  readonly corridor: Corridor;
}

export interface Grid {
  readonly baseMVA: number;
  readonly nodes: readonly Node[];
  /** A fused bus is found by any of its numbers. */
  readonly byNumber: ReadonlyMap<number, Node>;
  readonly corridors: readonly Corridor[];
  /** Of the case's branch table, live or not. */
  readonly rowCount: number;
  /** The from end and the to end of each live branch, by 1-based row; and the ends at each node. */
  readonly branches: ReadonlyMap<number, readonly End[]>;
  readonly endsAt: readonly (readonly End[])[];
  /** By end: its current is self·v_node + mutual·v_other; and its node's index, which is -1 unless the branch is live. */
  readonly self: ComplexList;
  readonly mutual: ComplexList;
  readonly nodeOfEnd: Int32Array;
  /** Breadth first from one reference per island: each end leads from a node that is reached to a new one. */
  readonly tree: readonly End[];
  /** For each node, that reference. */
  readonly root: readonly Node[];
}

/** The buses with a path to a load or a generator, in file order. Any other is left out, like a bus of type 4. */
export function nodesOf(c: Case): Node[] {
  const buses = c.buses.filter(({ type }) => type !== 4);
  const at = new Map(buses.map(({ number }) => [number, { units: [] as Generator[], neighbours: [] as number[] }]));
  for (const generator of c.generators) if (generator.inService) at.get(generator.bus)?.units.push(generator);
  for (const { from, to } of c.branches.filter(({ inService }) => inService)) {
    at.get(from)?.neighbours.push(to);
    at.get(to)?.neighbours.push(from);
  }
  const unitsAt = ({ number }: Bus): Generator[] => at.get(number)?.units ?? [];
  const joinedTo = (starts: readonly Bus[]): Set<number> => {
    const reached = new Set(starts.map(({ number }) => number));
    for (const bus of reached) for (const next of at.get(bus)?.neighbours ?? []) reached.add(next);
    return reached;
  };
  const energised = joinedTo(
    buses.filter((bus) => bus.pd !== 0 || bus.qd !== 0 || bus.infeed || unitsAt(bus).length > 0),
  );
  const hasReference = joinedTo(buses.filter((bus) => bus.type === 3 && unitsAt(bus).length > 0));
  const live = buses.filter(({ number }) => energised.has(number));
  return live.map((bus, index) => {
    const promoted = canTakeOver(bus, unitsAt(bus)) && !hasReference.has(bus.number);
    if (promoted) for (const number of joinedTo([bus])) hasReference.add(number);
    return nodeOf(c, bus, index, unitsAt(bus), promoted);
  });
}

/** In an island without a reference, the first PV bus with more than converters is promoted to one. */
export const canTakeOver = ({ type }: BusData, generators: readonly Generator[]): boolean =>
  type !== 1 && generators.some(({ converter }) => !converter);

export function nodeOf(
  c: Case,
  bus: BusData,
  index: number,
  generators: readonly Generator[],
  promoted: boolean,
): Node {
  const setPoint = bus.type === 1 ? undefined : generators.at(-1)?.vg;
  const kind: Node['kind'] = setPoint === undefined ? 'PQ' : bus.type === 3 || promoted ? 'reference' : 'PV';
  const pg = generators.map((unit) => unit.pg);
  const qg = kind === 'PQ' ? generators.map((unit) => unit.qg) : [];
  const demand = { p: bus.pd - (bus.infeed?.p ?? 0), q: bus.qd - (bus.infeed?.q ?? 0) };
  const injection = complex(sum([...pg, -demand.p]), sum([...qg, -demand.q])).over(c.baseMVA);
  // A copy by spread or by Object.assign would have no shared hidden class, which slows every later use of it.
  return {
    index,
    kind,
    number: bus.number,
    label: `${bus.number}`,
    called: `bus ${bus.number}`,
    generators,
    setPoint,
    demand,
    injection,
    type: bus.type,
    pd: bus.pd,
    qd: bus.qd,
    infeed: bus.infeed,
    loadModel: bus.loadModel,
    dcTerminal: bus.dcTerminal,
    gs: bus.gs,
    bs: bus.bs,
    va: bus.va,
    vmin: bus.vmin,
    vmax: bus.vmax,
    emergency: bus.emergency,
    baseKV: bus.baseKV,
    area: bus.area,
    zone: bus.zone,
    aliases: bus.aliases,
    internal: bus.internal,
  } satisfies Record<keyof Node, unknown>;
}

export function byNumberOf(nodes: readonly Node[]): Map<number, Node> {
  const byNumber = new Map<number, Node>();
  for (const node of nodes) byNumber.set(node.number, node);
  for (const node of nodes) for (const { number } of node.aliases ?? []) byNumber.set(number, node);
  return byNumber;
}

/** Where the grid `like` has the very same branch in a row, its admittances serve again. */
export function gridOf(c: Case, nodes: readonly Node[], like?: Grid): Grid {
  const endsAt = nodes.map((): End[] => []);
  const ends = 2 * c.branches.length;
  const tables: Tables = {
    byNumber: byNumberOf(nodes),
    corridors: [],
    branches: new Map(),
    endsAt,
    self: new ComplexList(ends),
    mutual: new ComplexList(ends),
    nodeOfEnd: new Int32Array(ends),
  };
  c.branches.forEach((branch, i) => addBranch(tables, i + 1, branch, like));
  return { baseMVA: c.baseMVA, rowCount: c.branches.length, nodes, ...tables, ...treeOf(nodes, endsAt) };
}

/**
 * What `gridOf` gives with some other nodes, or other branches in some live rows. Only the corridors that have one of
 * those are made anew, and all the rest is shared with `before`.
 */
export function changedGrid(before: Grid, nodes: readonly Node[], branches: ReadonlyMap<number, Branch>): Grid {
  const fresh = nodes === before.nodes ? [] : nodes.filter((node, index) => node !== before.nodes[index]);
  const changed = [
    ...fresh.map(({ index }) => before.endsAt[index]),
    ...[...branches.keys()].map((row) => endsOf(before, row)),
  ];
  const stale = new Set(changed.flat().map(({ corridor }) => corridor));
  const buses = new Set([...stale].flatMap(({ from, to }) => [from.index, to.index]));
  const tables: Tables = {
    byNumber: fresh.length > 0 ? byNumberOf(nodes) : before.byNumber,
    corridors: before.corridors.filter((corridor) => !stale.has(corridor)),
    branches: new Map(before.branches),
    // Only the lists of those buses are added to, and they are copied below.
    endsAt: [...before.endsAt] as End[][],
    self: new ComplexList(before.self),
    mutual: new ComplexList(before.mutual),
    nodeOfEnd: before.nodeOfEnd.slice(),
  };
  for (const index of buses) tables.endsAt[index] = before.endsAt[index].filter(({ corridor }) => !stale.has(corridor));
  const again = [...buses].flatMap((index) =>
    before.endsAt[index].filter(({ corridor, side }) => side === 'from' && stale.has(corridor)),
  );
  for (const { row, branch } of again.sort(byIndex)) addBranch(tables, row, branches.get(row) ?? branch, before);
  for (const index of buses) tables.endsAt[index].sort(byIndex);
  tables.corridors.sort(byIndex);
  return { ...before, nodes, ...tables, ...treeOf(nodes, tables.endsAt) };
}

const byIndex = (a: End | Corridor, b: End | Corridor): number => a.index - b.index;

/** A grid's, while its branches are added. */
interface Tables extends Pick<Grid, 'byNumber' | 'self' | 'mutual' | 'nodeOfEnd'> {
  readonly corridors: Corridor[];
  readonly branches: Map<number, readonly End[]>;
  readonly endsAt: End[][];
}

function addBranch(tables: Tables, row: number, branch: Branch, like?: Grid): void {
  const { byNumber, corridors, branches, endsAt, self, mutual, nodeOfEnd } = tables;
  const index = 2 * (row - 1);
  const from = byNumber.get(branch.from);
  const to = byNumber.get(branch.to);
  if (!from || !to || !branch.inService) {
    nodeOfEnd.fill(-1, index, index + 2);
    for (const list of [self, mutual]) for (const end of [index, index + 1]) list.set(end, complex(0));
    return void branches.delete(row);
  }
  let corridor = corridorBetween(endsAt, from, to);
  if (!corridor) corridors.push((corridor = { index: row - 1, from, to }));
  const before = like?.branches.get(row);
  const same = before?.[0].branch === branch ? before : undefined;
  const own =
    like && same ? same.map((end) => [like.self.at(end.index), like.mutual.at(end.index)]) : admittances(branch);
  const place = same?.[0].place ?? `branch ${row} (${branch.from} to ${branch.to})`;
  const factors = branch.currentRating ?? { from: 1, to: 1 };
  const ends: End[] = [
    { index, row, branch, place, side: 'from', currentFactor: factors.from, corridor, node: from, other: to },
    { index: index + 1, row, branch, place, side: 'to', currentFactor: factors.to, corridor, node: to, other: from },
  ];
  branches.set(row, ends);
  ends.forEach((end, side) => {
    endsAt[end.node.index].push(end);
    nodeOfEnd[end.index] = end.node.index;
    self.set(end.index, own[side][0]);
    mutual.set(end.index, own[side][1]);
  });
}

function treeOf(nodes: readonly Node[], endsAt: Grid['endsAt']): Pick<Grid, 'tree' | 'root'> {
  const tree: End[] = [];
  const root = new Array<Node>(nodes.length);
  for (const first of nodes.filter(({ kind }) => kind === 'reference')) {
    if (root[first.index]) continue;
    root[first.index] = first;
    const queue = [first];
    for (const { index } of queue) {
      for (const end of endsAt[index]) {
        if (root[end.other.index]) continue;
        root[end.other.index] = first;
        tree.push(end);
        queue.push(end.other);
      }
    }
  }
  const adrift = nodes.find(({ index }) => !root[index]);
  demand(!adrift, `bus ${adrift?.number} has no path to a reference bus`);
  return { tree, root };
}

/** It looks from the bus with fewer branches, since the hub of a star may have thousands. */
function corridorBetween(endsAt: Grid['endsAt'], from: Node, to: Node): Corridor | undefined {
  if (endsAt[from.index].length > endsAt[to.index].length) return corridorBetween(endsAt, to, from);
  for (const { other, corridor } of endsAt[from.index]) if (other === to) return corridor;
  return undefined;
}

/** y_ff and y_ft, then y_tt and y_tf, of the π model, with the ratio tap·e^(j·shift) at the from end, and the end shunts. */
function admittances({ r, x, b, tap, shift, shunts }: Branch): Complex[][] {
  const series = complex(r, -x).over(complex(r, x).squaredNorm());
  const tt = series.plus(complex(0, real(b).over(2)));
  const ratio = tap === 0 ? 1 : tap;
  const turn = phasor(real(shift));
  const across = series.negated().over(ratio);
  const ff = tt.over(ratio).over(ratio);
  const ft = across.times(turn);
  const tf = across.times(turn.conjugate());
  return [
    [shunts ? ff.plus(complex(shunts.gFrom, shunts.bFrom)) : ff, ft],
    [shunts ? tt.plus(complex(shunts.gTo, shunts.bTo)) : tt, tf],
  ];
}

export function nodeAt({ byNumber }: Grid, bus: number): Node {
  const node = byNumber.get(bus);
  if (!node) refuse(`bus ${bus} is not in service`);
  return node;
}

export function endsOf({ branches }: Grid, row: number): readonly End[] {
  const ends = branches.get(row);
  if (!ends) refuse(`branch ${row} is not in service`);
  return ends;
}
