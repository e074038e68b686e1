// The energised network, in per unit, derived from the case's tables.
import type { Branch, Bus, Case, Generator } from '../../case/case.js';
import { complex, real, sum, type Complex } from './interval.js';
import { demand } from './refusal.js';
import { phasor } from './series.js';

export interface Node extends Bus {
  readonly index: number;
  /** Its number as text, which is slow to make anew for each row's name. */
  readonly label: string;
  /** Those in service. */
  readonly generators: readonly Generator[];
  /** Load less fixed infeed, in MW and MVAr. */
  readonly demand: { readonly pd: number; readonly qd: number };
  readonly kind: 'PQ' | 'PV' | 'reference';
  /** The Vg of the last generator. Undefined at a PQ bus. */
  readonly setPoint?: number;
  /** Generation less load as the case dispatches it. Q at PV and reference buses leaves the generators out. */
  readonly dispatch: Complex;
}

/** A pair of buses with a branch between them, or several. */
export interface Corridor {
  readonly index: number;
  readonly from: Node;
  readonly to: Node;
}

/** One end of a branch, where the current is self·v_node + mutual·v_other. */
export interface End {
  readonly node: Node;
  readonly other: Node;
  readonly corridor: Corridor;
  readonly self: Complex;
  readonly mutual: Complex;
}

export interface Grid {
  readonly baseMVA: number;
  readonly nodes: readonly Node[];
  /** A fused bus is found by any of its numbers. */
  readonly byNumber: ReadonlyMap<number, Node>;
  readonly corridors: readonly Corridor[];
  /** The from end and the to end of each live branch, by 1-based row; and the ends at each node. */
  readonly branches: ReadonlyMap<number, readonly End[]>;
  readonly endsAt: readonly (readonly End[])[];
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
    const generators = unitsAt(bus);
    const setPoint = bus.type === 1 ? undefined : generators.at(-1)?.vg;
    // In an island without a reference, the first PV bus becomes one.
    const promoted = setPoint !== undefined && !hasReference.has(bus.number);
    if (promoted) for (const number of joinedTo([bus])) hasReference.add(number);
    const kind = setPoint === undefined ? 'PQ' : bus.type === 3 || promoted ? 'reference' : 'PV';
    const [pg, qg] = [generators.map(({ pg }) => pg), kind === 'PQ' ? generators.map(({ qg }) => qg) : []];
    const demand = { pd: bus.pd - (bus.infeed?.p ?? 0), qd: bus.qd - (bus.infeed?.q ?? 0) };
    const dispatch = complex(sum([...pg, -demand.pd]), sum([...qg, -demand.qd])).over(c.baseMVA);
    // A spread would give each node a hidden class of its own, which slows every later use of it.
    return Object.assign({}, bus, {
      demand,
      index,
      label: `${bus.number}`,
      generators,
      kind,
      setPoint,
      dispatch,
    } as const);
  });
}

/** `unchanged` may give the ends that a row has in another grid of the same data, whose admittances then serve again. */
export function gridOf(c: Case, nodes: readonly Node[], unchanged?: (row: number) => readonly End[] | undefined): Grid {
  const byNumber = new Map(nodes.map((node) => [node.number, node]));
  for (const node of nodes) for (const { number } of node.aliases ?? []) byNumber.set(number, node);
  const corridors = new Map<number, Corridor>();
  const branches = new Map<number, End[]>();
  const endsAt = nodes.map((): End[] => []);
  c.branches.forEach((branch, i) => {
    const [row, from, to] = [i + 1, byNumber.get(branch.from), byNumber.get(branch.to)];
    if (!from || !to || !branch.inService) return;
    const pair = Math.min(from.index, to.index) * nodes.length + Math.max(from.index, to.index);
    const corridor = corridors.get(pair) ?? { index: corridors.size, from, to };
    const same = unchanged?.(row);
    const [ff, ft, tf, tt] = same ? [same[0].self, same[0].mutual, same[1].mutual, same[1].self] : admittances(branch);
    const ends = [
      { corridor, node: from, other: to, self: ff, mutual: ft },
      { corridor, node: to, other: from, self: tt, mutual: tf },
    ];
    corridors.set(pair, corridor);
    branches.set(row, ends);
    for (const end of ends) endsAt[end.node.index].push(end);
  });

  const [tree, root]: [End[], Node[]] = [[], new Array(nodes.length)];
  for (const first of nodes.filter(({ kind }) => kind === 'reference')) {
    if (root[first.index]) continue;
    root[first.index] = first;
    const queue = [...endsAt[first.index]];
    for (const end of queue) {
      if (root[end.other.index]) continue;
      root[end.other.index] = first;
      tree.push(end);
      for (const next of endsAt[end.other.index]) queue.push(next);
    }
  }
  for (const node of nodes) demand(root[node.index], `bus ${node.number} has no path to a reference bus`);
  return { baseMVA: c.baseMVA, nodes, byNumber, corridors: [...corridors.values()], branches, endsAt, tree, root };
}

/** y_ff, y_ft, y_tf and y_tt of the π model, with the ratio tap·e^(j·shift) at the from end, and the end shunts. */
function admittances({ r, x, b, tap, shift, shunts }: Branch): Complex[] {
  const series = complex(r, -x).over(complex(r, x).squaredNorm());
  const tt = series.plus(complex(0, real(b).over(2)));
  const ratio = tap === 0 ? 1 : tap;
  const turn = phasor(real(shift));
  const across = series.negated().over(ratio);
  const [ff, ft, tf] = [tt.over(ratio).over(ratio), across.times(turn), across.times(turn.conjugate())];
  if (!shunts) return [ff, ft, tf, tt];
  return [ff.plus(complex(shunts.gFrom, shunts.bFrom)), ft, tf, tt.plus(complex(shunts.gTo, shunts.bTo))];
}

/** `coupling` is the term of `flow` that turns with the angle: mutual·v_other·conj(v_node). */
type EndFlow = Readonly<{ flow: Complex; coupling: Complex }>;

/** The flows at given voltages, in p.u. and degrees. Each is conj(S), for power that leaves the bus. */
export class Flows {
  private readonly flows: Map<End, EndFlow> = new Map();

  constructor(
    readonly grid: Grid,
    readonly vm: readonly number[],
    readonly va: readonly number[],
    /** Added to the angles, though too small to change them as doubles. */
    corrections?: readonly number[],
  ) {
    for (const [from, to] of grid.branches.values()) {
      const [f, t] = [from.node.index, to.node.index];
      const across = real(va[t]).minus(va[f]);
      const angle = corrections ? across.plus(corrections[t]).minus(corrections[f]) : across;
      const product = phasor(angle).scaled(real(vm[f]).times(vm[t]));
      for (const end of [from, to]) {
        const coupling = end.mutual.times(end === from ? product : product.conjugate());
        const near = vm[end.node.index];
        this.flows.set(end, { coupling, flow: end.self.scaled(real(near).times(near)).plus(coupling) });
      }
    }
  }

  at(end: End): EndFlow {
    return this.flows.get(end) as EndFlow;
  }

  /** Into the node's branches and its shunt. */
  outflow(node: Node): Complex {
    const vm = this.vm[node.index];
    const shunt = complex(node.gs, node.bs).over(this.grid.baseMVA).scaled(real(vm).times(vm));
    return this.grid.endsAt[node.index].reduce((total, end) => total.plus(this.at(end).flow), shunt);
  }
}
