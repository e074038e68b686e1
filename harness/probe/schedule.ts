import { type Network, PQ, REFERENCE } from '../../src/network/network.js';
import type { Schedule } from '../../src/solver/state.js';

/** What a batch needs of a schedule. It has no devices that read the rest. */
export const LANE_FIELDS = ['p', 'q', 'vm', 'demand'] as const;
export type LaneSchedule = Pick<Schedule, (typeof LANE_FIELDS)[number]>;

export const FIELDS = [...LANE_FIELDS, 'loadP', 'loadQ'] as const;

/** Searches give up where a bus's power has moved by this many times the whole load, or 1 p.u. if that is more. */
const MOST_POWER = 1000;
/** Or where a set point has moved by this many p.u. Further out, rounding on short lines would pass for a nose. */
const MOST_VOLTAGE = 2;

export function emptySchedule({ buses: { count } }: Network): Schedule {
  const [p, q, vm, demand, loadP, loadQ] = FIELDS.map(() => new Float64Array(count));
  return { p, q, vm, demand, loadP, loadQ };
}

/** As the case's own tables have it. References take their solved output from `solved`, if that is given. */
export function caseSchedule(network: Network, solved?: Schedule): Schedule {
  const { source, buses } = network;
  const schedule = emptySchedule(network);
  const { p, q, vm, demand, loadP, loadQ } = schedule;
  buses.row.forEach((row, k) => {
    const { pd, qd, infeed } = source.buses[row];
    demand[k] = (pd - (infeed?.p ?? 0)) / source.baseMVA;
    loadP[k] = pd / source.baseMVA;
    loadQ[k] = qd / source.baseMVA;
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
  return schedule;
}

/** out = from + t·change */
export function moveSchedule(from: Schedule, change: Schedule, t: number, out: Schedule): void {
  const { p, q, vm, demand, loadP, loadQ } = out;
  for (let k = 0; k < p.length; k++) {
    p[k] = from.p[k] + t * change.p[k];
    q[k] = from.q[k] + t * change.q[k];
    vm[k] = from.vm[k] + t * change.vm[k];
    demand[k] = from.demand[k] + t * change.demand[k];
    loadP[k] = from.loadP[k] + t * change.loadP[k];
    loadQ[k] = from.loadQ[k] + t * change.loadQ[k];
  }
}

/** The multiple of `change` at which a search that nothing has stopped gives up. */
export function searchLength(base: Schedule, change: Schedule): number {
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
