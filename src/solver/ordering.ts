import { minimumDegreeOrder, type Graph } from '../linalg/ordering-degree.js';
import type { Ordering } from '../linalg/ordering.js';
import { referenceBuses } from '../network/build.js';
import { REFERENCE, type Network } from '../network/network.js';
import { incidence } from '../network/topology.js';
import type { DeviceModel } from './devices/builder.js';

/**
 * An ordering for a Jacobian laid out as in equations.ts, under any balance. Branches that are switched off count too,
 * so a network and all its outages share one ordering.
 */
export function jacobianOrdering(network: Network, devices: DeviceModel): Ordering {
  const { count, kind } = network.buses;
  const floats = (k: number): boolean => devices.floats[k] === 1;
  const order = new Int32Array(2 * count + devices.unknowns.length);
  let used = 0;
  // A generator's reactive output appears in one equation only, so it goes first and causes no fill.
  for (let k = 0; k < count; k++) if (!floats(k)) order[used++] = 2 * k + 1;
  for (const k of minimumDegreeOrder(busGraph(network, floats))) {
    if (kind[k] !== REFERENCE) order[used++] = 2 * k;
    if (floats(k)) order[used++] = 2 * k + 1;
  }
  for (let own = 2 * count; own < order.length; own++) order[used++] = own;
  // An imbalance may appear in every generator's equation, and need not in its reference's, so it goes last.
  for (const k of referenceBuses(network.buses)) order[used++] = 2 * k;
  return { rowOrder: order, columnOrder: order };
}

/** A bus weighs as many unknowns as it has left, and one with none is joined to no other. */
function busGraph({ source, buses }: Network, floats: (k: number) => boolean): Graph {
  const unknowns = (k: number): number => Number(buses.kind[k] !== REFERENCE) + Number(floats(k));
  const from = new Int32Array(source.branches.length);
  const to = new Int32Array(source.branches.length);
  let count = 0;
  for (const branch of source.branches) {
    const f = (from[count] = buses.indexOf.get(branch.from) ?? -1);
    const t = (to[count] = buses.indexOf.get(branch.to) ?? -1);
    if (f >= 0 && t >= 0 && f !== t && unknowns(f) > 0 && unknowns(t) > 0) count++;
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
    weight[k] = Math.max(unknowns(k), 1);
  }
  return { start, index, weight };
}
