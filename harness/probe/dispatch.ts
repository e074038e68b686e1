import { type Arena, LANES } from '../../src/linalg/arena.js';
import { type Network, PQ, REFERENCE } from '../../src/network/network.js';
import type { Schedule } from '../../src/solver/state.js';
import type { Problem } from '../../src/study/problem.js';

/** A schedule, or a change of one, that also tells load from generation: the generators supply `p + load`. In p.u. */
export interface Dispatch extends Schedule {
  readonly load: Float64Array;
}

const FIELDS = ['p', 'q', 'vm', 'load'] as const;

/** Searches give up where a bus's power has moved by this many times the whole load, or 1 p.u. if that is more. */
const POWER_REACH = 1000;
/** Or where a set point has moved by this many p.u. Further out, rounding on short lines would pass for a nose. */
const VOLTAGE_REACH = 2;

export function emptyDispatch({ buses: { count } }: Network): Dispatch {
  const [p, q, vm, load] = Array.from({ length: 4 }, () => new Float64Array(count));
  return { p, q, vm, load };
}

/** As the case's own tables have it. References take their solved output from `solved`, if that is given. */
export function caseDispatch(network: Network, solved?: Schedule): Dispatch {
  const { source, buses } = network;
  const { p, q, vm, load } = emptyDispatch(network);
  buses.row.forEach((row, k) => {
    const { pd, qd, infeed } = source.buses[row];
    load[k] = (pd - (infeed?.p ?? 0)) / source.baseMVA;
    p[k] = -load[k];
    q[k] = ((infeed?.q ?? 0) - qd) / source.baseMVA;
  });
  for (const { bus, inService, pg, qg, vg } of source.generators) {
    const k = buses.indexOf.get(bus);
    if (!inService || k === undefined) continue;
    p[k] = solved && buses.kind[k] === REFERENCE ? solved.p[k] : p[k] + pg / source.baseMVA;
    if (buses.kind[k] === PQ) q[k] += qg / source.baseMVA;
    else vm[k] = vg;
  }
  return { p, q, vm, load };
}

/** out = from + t·change */
export function moveDispatch(from: Dispatch, change: Dispatch, t: number, out: Dispatch): void {
  const { p, q, vm, load } = out;
  for (let k = 0; k < p.length; k++) {
    p[k] = from.p[k] + t * change.p[k];
    q[k] = from.q[k] + t * change.q[k];
    vm[k] = from.vm[k] + t * change.vm[k];
    load[k] = from.load[k] + t * change.load[k];
  }
}

/** The multiple of `change` at which a search that nothing has stopped gives up. */
export function reachOf(base: Dispatch, change: Dispatch): number {
  let [total, power, voltage] = [0, 0, 0];
  for (let k = 0; k < base.p.length; k++) {
    total += Math.abs(base.load[k]);
    power = Math.max(power, Math.abs(change.p[k]), Math.abs(change.q[k]), Math.abs(change.load[k]));
    voltage = Math.max(voltage, Math.abs(change.vm[k]));
  }
  return Math.min((POWER_REACH * Math.max(total, 1)) / power, VOLTAGE_REACH / voltage);
}

/** What the inputs do to the dispatch. It is read afresh from the case, to test the certifier's reading too. */
export class Deviations {
  readonly base: Dispatch;
  /** Per input: its bus, and the change there per unit of deviation. */
  readonly bus: Int32Array;
  readonly effect: Dispatch;

  constructor({ network, inputs, schedule }: Problem) {
    const { source, buses } = network;
    const [p, q, vm, load] = Array.from({ length: 4 }, () => new Float64Array(inputs.length));
    this.base = caseDispatch(network, schedule);
    this.bus = Int32Array.from(inputs, ({ bus }) => buses.indexOf.get(bus) as number);
    this.effect = { p, q, vm, load };
    inputs.forEach(({ quantity, powerFactor = 1 }, i) => {
      const tangent = Math.sign(powerFactor) * Math.tan(Math.acos(Math.abs(powerFactor)));
      const { pd, qd } = source.buses[buses.row[this.bus[i]]];
      const [loadMW, loadMVAr, generatedMW, setPoint] = {
        'load-p': [1, tangent, 0, 0],
        'load-q': [0, 1, 0, 0],
        'load-scale': [pd / 100, qd / 100, 0, 0],
        'injection-p': [-1, -tangent, 0, 0],
        'injection-q': [0, -1, 0, 0],
        'gen-p': [0, 0, 1, 0],
        voltage: [0, 0, 0, 1],
      }[quantity];
      load[i] = loadMW / source.baseMVA;
      p[i] = (generatedMW - loadMW) / source.baseMVA;
      q[i] = -loadMVAr / source.baseMVA;
      vm[i] = setPoint;
    });
  }

  /** The dispatch at deviation `u`. */
  at(u: Float64Array, out: Dispatch): void {
    for (const field of FIELDS) out[field].set(this.base[field]);
    this.add(u, out);
  }

  /** The base dispatch in every lane of a batch: bus k of a lane is at `k * LANES + lane`. */
  inLanes(arena: Arena): Dispatch {
    const [p, q, vm, load] = FIELDS.map((field) => {
      const base = this.base[field];
      const lanes = arena.float64(LANES * base.length);
      for (let k = 0; k < base.length; k++) lanes.fill(base[k], k * LANES, (k + 1) * LANES);
      return lanes;
    });
    return { p, q, vm, load };
  }

  /** Moves one lane of a dispatch from `inLanes` to deviation `u`. */
  atLane(u: Float64Array, lane: number, out: Dispatch): void {
    const { bus } = this;
    for (const field of FIELDS) {
      const [lanes, base, effect] = [out[field], this.base[field], this.effect[field]];
      for (let i = 0; i < bus.length; i++) lanes[bus[i] * LANES + lane] = base[bus[i]];
      for (let i = 0; i < bus.length; i++) lanes[bus[i] * LANES + lane] += effect[i] * u[i];
    }
  }

  /** The change of the dispatch per unit step along `direction`. */
  changeAlong(direction: Float64Array, out: Dispatch): void {
    for (const field of FIELDS) out[field].fill(0);
    this.add(direction, out);
  }

  private add(u: Float64Array, out: Dispatch): void {
    const { bus, effect } = this;
    for (let i = 0; i < bus.length; i++) {
      out.p[bus[i]] += effect.p[i] * u[i];
      out.q[bus[i]] += effect.q[i] * u[i];
      out.vm[bus[i]] += effect.vm[i] * u[i];
      out.load[bus[i]] += effect.load[i] * u[i];
    }
  }
}
