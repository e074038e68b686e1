// The energised network, in per unit, derived from the case's tables.
import type { Branch, Bus, Case, Generator } from '../case/case.js';
import { complex, real, sum, type Complex, type Interval } from './interval.js';
import { demand } from './refusal.js';
import { phasor } from './series.js';

export interface Node extends Bus {
  readonly index: number;
  /** Those in service. At a PV or reference bus the last one's Vg is the set point. */
  readonly generators: Generator[];
  kind: 'PQ' | 'PV' | 'reference';
}

/** A pair of buses with a branch between them, or several. */
export interface Corridor {
  readonly index: number;
  readonly from: Node;
  readonly to: Node;
}

/** One end of a branch, where the current is self·v_node + mutual·v_other. */
export interface End {
  /** The branch's 1-based row. */
  readonly row: number;
  readonly node: Node;
  readonly other: Node;
  readonly corridor: Corridor;
  readonly self: Complex;
  readonly mutual: Complex;
}

export interface Grid {
  readonly baseMVA: number;
  readonly nodes: readonly Node[];
  readonly corridors: readonly Corridor[];
  /** The from end and the to end of each live branch, by row; and the ends at each node. */
  readonly branches: ReadonlyMap<number, readonly End[]>;
  readonly endsAt: readonly (readonly End[])[];
  /** Breadth first from one reference per island: each end leads from a node that is reached to a new one. */
  readonly tree: readonly End[];
  /** For each node, that reference. */
  readonly root: readonly Node[];
}

export function nodesOf(c: Case): Node[] {
  const live = liveBuses(c);
  const nodes = c.buses
    .filter((bus) => live.has(bus.number))
    .map((bus, index): Node => ({ ...bus, index, generators: [], kind: 'PQ' }));
  const find = finder(nodes);
  for (const generator of c.generators) {
    const node = find(generator.bus);
    if (!node || !generator.inService) continue;
    node.generators.push(generator);
    if (node.type !== 1) node.kind = node.type === 3 ? 'reference' : 'PV';
  }
  return nodes;
}

/** Those with a path to a load or a generator. Any other is a spare, and is left out like a bus of type 4. */
function liveBuses({ buses, generators, branches }: Case): Set<number> {
  const neighbours = new Map(buses.filter(({ type }) => type !== 4).map(({ number }) => [number, [] as number[]]));
  for (const { from, to } of branches.filter(({ inService }) => inService)) {
    neighbours.get(from)?.push(to);
    neighbours.get(to)?.push(from);
  }
  const loaded = buses.filter(({ pd, qd }) => pd !== 0 || qd !== 0).map(({ number }) => number);
  const fed = generators.filter(({ inService }) => inService).map(({ bus }) => bus);
  const reached = new Set([...loaded, ...fed]);
  for (const bus of reached) for (const next of neighbours.get(bus) ?? []) reached.add(next);
  return new Set([...reached].filter((bus) => neighbours.has(bus)));
}

export function finder(nodes: readonly Node[]): (bus: number) => Node | undefined {
  const byNumber = new Map(nodes.map((node) => [node.number, node]));
  return (bus) => byNumber.get(bus);
}

/** Without an outage, the first PV bus of an island that has no reference becomes one. */
export function gridOf(c: Case, nodes: readonly Node[], outage?: number): Grid {
  const find = finder(nodes);
  const corridors = new Map<number, Corridor>();
  const branches = new Map<number, End[]>();
  const endsAt = nodes.map((): End[] => []);
  c.branches.forEach((branch, i) => {
    const [row, from, to] = [i + 1, find(branch.from), find(branch.to)];
    if (!from || !to || !branch.inService || row === outage) return;
    const pair = Math.min(from.index, to.index) * nodes.length + Math.max(from.index, to.index);
    const corridor = corridors.get(pair) ?? { index: corridors.size, from, to };
    const [ff, ft, tf, tt] = admittances(branch);
    const ends = [
      { row, corridor, node: from, other: to, self: ff, mutual: ft },
      { row, corridor, node: to, other: from, self: tt, mutual: tf },
    ];
    corridors.set(pair, corridor);
    branches.set(row, ends);
    for (const end of ends) endsAt[end.node.index].push(end);
  });

  const [tree, root]: [End[], Node[]] = [[], new Array(nodes.length)];
  const heirs = outage === undefined ? nodes.filter(({ kind }) => kind === 'PV') : [];
  for (const first of [...nodes.filter(({ kind }) => kind === 'reference'), ...heirs]) {
    if (root[first.index]) continue;
    first.kind = 'reference';
    root[first.index] = first;
    const reached = [first];
    for (const node of reached) {
      for (const end of endsAt[node.index]) {
        if (root[end.other.index]) continue;
        root[end.other.index] = first;
        reached.push(end.other);
        tree.push(end);
      }
    }
  }
  for (const node of nodes) demand(root[node.index], `bus ${node.number} has no path to a reference bus`);
  return { baseMVA: c.baseMVA, nodes, corridors: [...corridors.values()], branches, endsAt, tree, root };
}

/** y_ff, y_ft, y_tf and y_tt of the π model, with the ratio tap·e^(j·shift) at the from end. */
function admittances({ r, x, b, tap, shift }: Branch): Complex[] {
  const series = complex(r, -x).over(complex(r, x).squaredNorm());
  const tt = series.plus(complex(0, real(b).over(2)));
  const ratio = tap === 0 ? 1 : tap;
  const turn = phasor(real(shift));
  const across = series.negated().over(ratio);
  return [tt.over(ratio).over(ratio), across.times(turn), across.times(turn.conjugate()), tt];
}

/** Generation less load as the case dispatches it. Q at PV and reference buses leaves the generators out. */
export function dispatch({ baseMVA }: Grid, { generators, kind, pd, qd }: Node): Complex {
  const q = kind === 'PQ' ? generators.map(({ qg }) => qg) : [];
  return complex(sum([...generators.map(({ pg }) => pg), -pd]), sum([...q, -qd])).over(baseMVA);
}

/** The flows at given voltages, in p.u. and degrees. Each is conj(S), for power that leaves the bus. */
export class Point {
  /** `coupling` is the part of the flow that turns with the angle: mutual·v_other·conj(v_node). */
  private readonly flows: Map<End, { coupling: Complex; flow: Complex }> = new Map();

  constructor(
    readonly grid: Grid,
    readonly vm: readonly number[],
    readonly va: readonly number[],
    /** Added to the angles: the digits that they have no room for. */
    fine?: readonly number[],
  ) {
    for (const [from, to] of grid.branches.values()) {
      const [f, t] = [from.node.index, to.node.index];
      const across = real(va[t]).minus(va[f]);
      const product = phasor(fine ? across.plus(fine[t]).minus(fine[f]) : across).scaled(real(vm[f]).times(vm[t]));
      for (const end of [from, to]) {
        const coupling = end.mutual.times(end === from ? product : product.conjugate());
        this.flows.set(end, { coupling, flow: end.self.scaled(this.squared(end.node)).plus(coupling) });
      }
    }
  }

  at(end: End): { coupling: Complex; flow: Complex } {
    return this.flows.get(end) as { coupling: Complex; flow: Complex };
  }

  /** Into the node's branches and its shunt. */
  outflow(node: Node): Complex {
    const shunt = complex(node.gs, node.bs).over(this.grid.baseMVA).scaled(this.squared(node));
    return this.grid.endsAt[node.index].reduce((total, end) => total.plus(this.at(end).flow), shunt);
  }

  private squared({ index }: Node): Interval {
    return real(this.vm[index]).times(this.vm[index]);
  }
}

/** Undefined at a PQ bus. */
export const setPoint = ({ kind, generators }: Node): number | undefined =>
  kind === 'PQ' ? undefined : generators.at(-1)?.vg;
