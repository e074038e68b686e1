import type { Case } from '../case/case.js';
import { minimumDegreeOrder, type Graph } from '../linalg/ordering-degree.js';
import type { Ordering } from '../linalg/ordering.js';
import { referenceBuses } from '../network/build.js';
import { PQ, REFERENCE, type Network } from '../network/network.js';
import { incidence } from '../network/topology.js';

/** Keyed by the bus table, which a case shares with its outages. */
const latest = new WeakMap<Case['buses'], { readonly network: Network; readonly ordering: Ordering }>();

/**
 * An ordering for a Jacobian laid out as in equations.ts, under any balance. Branches that are switched off count too,
 * so a network and all its outages share one ordering, whichever of them comes first.
 */
export function jacobianOrdering(network: Network): Ordering {
  const known = latest.get(network.source.buses);
  if (known !== undefined && sameGraph(known.network, network)) return known.ordering;
  const { count, kind } = network.buses;
  const order = new Int32Array(2 * count);
  let used = 0;
  // A generator's reactive output appears in one equation only, so it goes first and causes no fill.
  for (let k = 0; k < count; k++) if (kind[k] !== PQ) order[used++] = 2 * k + 1;
  for (const k of minimumDegreeOrder(busGraph(network))) {
    if (kind[k] !== REFERENCE) order[used++] = 2 * k;
    if (kind[k] === PQ) order[used++] = 2 * k + 1;
  }
  // An imbalance may appear in every generator's equation, and need not in its reference's, so it goes last.
  for (const k of referenceBuses(network.buses)) order[used++] = 2 * k;
  const ordering = { rowOrder: order, columnOrder: order };
  latest.set(network.source.buses, { network, ordering });
  return ordering;
}

function sameGraph(a: Network, b: Network): boolean {
  const [first, second] = [a.source.branches, b.source.branches];
  return (
    a.buses.count === b.buses.count &&
    a.buses.kind.every((kind, k) => kind === b.buses.kind[k]) &&
    first.length === second.length &&
    first.every(({ from, to }, row) => from === second[row].from && to === second[row].to)
  );
}

/** A bus weighs as many unknowns as it has left, and references stand apart. */
function busGraph({ source, buses }: Network): Graph {
  const [from, to] = [new Int32Array(source.branches.length), new Int32Array(source.branches.length)];
  let count = 0;
  for (const branch of source.branches) {
    const f = (from[count] = buses.indexOf.get(branch.from) ?? -1);
    const t = (to[count] = buses.indexOf.get(branch.to) ?? -1);
    if (f >= 0 && t >= 0 && f !== t && buses.kind[f] !== REFERENCE && buses.kind[t] !== REFERENCE) count++;
  }
  const ends = incidence(buses.count, { count, from, to });
  const start = new Int32Array(buses.count + 1);
  const index = new Int32Array(2 * count);
  const weight = new Int32Array(buses.count);
  const linkedTo = new Int32Array(buses.count).fill(-1);
  for (let k = 0, used = 0; k < buses.count; k++) {
    for (let p = ends.start[k]; p < ends.start[k + 1]; p++) {
      const other = ends.neighbour[p];
      if (linkedTo[other] !== k) index[used++] = other;
      linkedTo[other] = k;
    }
    start[k + 1] = used;
    weight[k] = buses.kind[k] === PQ ? 2 : 1;
  }
  return { start, index, weight };
}
