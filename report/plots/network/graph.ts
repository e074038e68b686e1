import type { Bus, Case } from '../../../src/case/case.js';

/** Buses, and which of them a branch in service joins. A node is a place in `buses`. */
export interface Graph {
  readonly buses: readonly Bus[];
  /** Parallel branches count once. */
  readonly neighbours: readonly (readonly number[])[];
  /** By bus number. Fused buses share a node. */
  readonly nodeOf: ReadonlyMap<number, number>;
}

const ISOLATED = 4;

function indexOf(buses: readonly Bus[]): Map<number, number> {
  return new Map(buses.flatMap((bus, node) => [bus, ...(bus.aliases ?? [])].map(({ number }) => [number, node])));
}

export function graphOf(c: Case): Graph {
  const buses = c.buses.filter(({ type }) => type !== ISOLATED);
  const nodeOf = indexOf(buses);
  const neighbours = buses.map(() => new Set<number>());
  for (const { from, to, inService } of c.branches) {
    const a = nodeOf.get(from);
    const b = nodeOf.get(to);
    if (!inService || a === undefined || b === undefined || a === b) continue;
    neighbours[a].add(b);
    neighbours[b].add(a);
  }
  return { buses, neighbours: neighbours.map((set) => [...set]), nodeOf };
}

/** How many branches lie between each node and the nearest of `starts`, nearest first. Other islands are left out. */
export function hopsFrom({ neighbours }: Graph, starts: readonly number[]): Map<number, number> {
  const hops = new Map(starts.map((node) => [node, 0]));
  // The map grows while it is read, which makes this a breadth-first search.
  for (const [node, count] of hops) {
    for (const next of neighbours[node]) if (!hops.has(next)) hops.set(next, count + 1);
  }
  return hops;
}

/** These nodes in this order, with the branches among them. */
export function subgraph(graph: Graph, nodes: readonly number[]): Graph {
  const kept = new Map(nodes.map((node, i) => [node, i]));
  const buses = nodes.map((node) => graph.buses[node]);
  const neighbours = nodes.map((node) => graph.neighbours[node].flatMap((next) => kept.get(next) ?? []));
  return { buses, neighbours, nodeOf: indexOf(buses) };
}

export function edgesIn({ neighbours }: Graph): [number, number][] {
  return neighbours.flatMap((others, a) => others.filter((b) => b > a).map((b): [number, number] => [a, b]));
}
