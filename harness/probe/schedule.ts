import { type Network, PQ, REFERENCE } from '../../src/network/network.js';
import type { Schedule } from '../../src/solver/state.js';

/** A schedule, or a change of one, that also has each bus's load less infeed: its generators supply `p + demand`. */
export interface FullSchedule extends Schedule {
  readonly demand: Float64Array;
}

export const FIELDS = ['p', 'q', 'vm', 'demand'] as const;

/** Searches give up where a bus's power has moved by this many times the whole load, or 1 p.u. if that is more. */
const MOST_POWER = 1000;
/** Or where a set point has moved by this many p.u. Further out, rounding on short lines would pass for a nose. */
const MOST_VOLTAGE = 2;

export function emptySchedule({ buses: { count } }: Network): FullSchedule {
  const [p, q, vm, demand] = Array.from({ length: 4 }, () => new Float64Array(count));
  return { p, q, vm, demand };
}

/** As the case's own tables have it. References take their solved output from `solved`, if that is given. */
export function caseSchedule(network: Network, solved?: Schedule): FullSchedule {
  const { source, buses } = network;
  const { p, q, vm, demand } = emptySchedule(network);
  buses.row.forEach((row, k) => {
    const { pd, qd, infeed } = source.buses[row];
    demand[k] = (pd - (infeed?.p ?? 0)) / source.baseMVA;
    p[k] = -demand[k];
    q[k] = ((infeed?.q ?? 0) - qd) / source.baseMVA;
  });
  for (const { bus, inService, pg, qg, vg } of source.generators) {
    const k = buses.indexOf.get(bus);
    if (!inService || k === undefined) continue;
    p[k] = solved && buses.kind[k] === REFERENCE ? solved.p[k] : p[k] + pg / source.baseMVA;
    if (buses.kind[k] === PQ) q[k] += qg / source.baseMVA;
    else vm[k] = vg;
  }
  return { p, q, vm, demand };
}

/** out = from + t·change */
export function moveSchedule(from: FullSchedule, change: FullSchedule, t: number, out: FullSchedule): void {
  const { p, q, vm, demand } = out;
  for (let k = 0; k < p.length; k++) {
    p[k] = from.p[k] + t * change.p[k];
    q[k] = from.q[k] + t * change.q[k];
    vm[k] = from.vm[k] + t * change.vm[k];
    demand[k] = from.demand[k] + t * change.demand[k];
  }
}

/** The multiple of `change` at which a search that nothing has stopped gives up. */
export function searchLength(base: FullSchedule, change: FullSchedule): number {
  let total = 0;
  let power = 0;
  let voltage = 0;
  for (let k = 0; k < base.p.length; k++) {
    total += Math.abs(base.demand[k]);
    power = Math.max(power, Math.abs(change.p[k]), Math.abs(change.q[k]), Math.abs(change.demand[k]));
    voltage = Math.max(voltage, Math.abs(change.vm[k]));
  }
  return Math.min((MOST_POWER * Math.max(total, 1)) / power, MOST_VOLTAGE / voltage);
}
