// A bus's control mode. Its kind, from the file, says what it can do; its mode, in a state, says what it does now.
import { isSloping, reactiveRange } from '../case/capability.js';
import { PQ, REFERENCE, type Network } from '../network/network.js';
import type { Device, SwitchingBus } from './devices/device.js';

/** Its generators hold the voltage at its set point, if it has one. */
export const REGULATING = 0;
/** Its generators are at a reactive limit, and the voltage is free. */
export const AT_QMAX = 1;
export const AT_QMIN = -1;
/** The voltage is free for another reason, as where the generators hold another bus's. */
export const RELEASED = 2;

/** The devices that switch, by the network's buses and in p.u. */
export interface Switching {
  readonly switches: Uint8Array;
  readonly qmin: Float64Array;
  readonly qmax: Float64Array;
}

/**
 * Every PV and reference bus switches, but for an island's only one, and any whose range is endless or reversed.
 * `isWaived` takes a side of a bus's range away. A capability curve counts at the unit's Pg. A reference's output is not
 * known yet, so it does not let go at a side that slopes.
 */
export function switchingOf(
  network: Network,
  isWaived: (k: number, side: 'lower' | 'upper') => boolean = () => false,
): SwitchingBus[] {
  const { source, buses, generators } = network;
  const ranges = Array.from(buses.number, (bus) => ({ type: 'switching' as const, bus, qmin: 0, qmax: 0 }));
  generators.bus.forEach((k, g) => {
    const unit = source.generators[generators.row[g]];
    const { qmin, qmax } = reactiveRange(unit, unit.pg);
    const isReference = buses.kind[k] === REFERENCE;
    ranges[k].qmin += isWaived(k, 'lower') || (isReference && isSloping(unit, 'qmin')) ? -Infinity : qmin;
    ranges[k].qmax += isWaived(k, 'upper') || (isReference && isSloping(unit, 'qmax')) ? Infinity : qmax;
  });
  const sole = soleRegulators(network);
  return ranges.filter(
    ({ qmin, qmax }, k) =>
      buses.kind[k] !== PQ && !sole.has(k) && qmin <= qmax && (qmin > -Infinity || qmax < Infinity),
  );
}

/** Undefined if no bus switches. */
export function switchingByBus({ buses, baseMVA }: Network, devices: readonly Device[]): Switching | undefined {
  const switches = new Uint8Array(buses.count);
  const qmin = new Float64Array(buses.count);
  const qmax = new Float64Array(buses.count);
  for (const device of devices.filter((each) => each.type === 'switching')) {
    const k = buses.indexOf.get(device.bus) as number;
    switches[k] = 1;
    qmin[k] = device.qmin / baseMVA;
    qmax[k] = device.qmax / baseMVA;
  }
  return switches.includes(1) ? { switches, qmin, qmax } : undefined;
}

/** The buses that are the only PV or reference bus of their island. Its voltage hangs on them, so they cannot let go. */
export function soleRegulators({ buses: { kind, island } }: Network): Set<number> {
  const only = new Map<number, number>();
  for (let k = 0; k < kind.length; k++) if (kind[k] !== PQ) only.set(island[k], only.has(island[k]) ? -1 : k);
  return new Set([...only.values()].filter((k) => k >= 0));
}

/** If not, the bus's voltage is an unknown of the power flow. */
export function holdsVoltage(kind: Uint8Array, mode: Int16Array, k: number): boolean {
  return kind[k] !== PQ && mode[k] === REGULATING;
}

export function isAtLimit(mode: number): boolean {
  return mode === AT_QMAX || mode === AT_QMIN;
}

/** The numbers of the buses that are at a reactive limit. */
export function limitedBuses({ buses }: Network, mode: Int16Array): number[] {
  return [...buses.number.filter((_, k) => isAtLimit(mode[k]))];
}
