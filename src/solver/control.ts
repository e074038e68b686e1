// A bus's control mode. Its kind, from the file, says what it can do; its mode, in a state, says what it does now.
import { PQ, summedLimit, type Network } from '../network/network.js';

/** Its generators hold the voltage at its set point, if it has one. */
export const REGULATING = 0;
/** Its generators are at a reactive limit, and the voltage is free. */
export const AT_QMAX = 1;
export const AT_QMIN = -1;

/** The PV and reference buses that may let go of their voltage, with their generators' summed range in p.u. */
export interface Switching {
  readonly switches: Uint8Array;
  readonly qmin: Float64Array;
  readonly qmax: Float64Array;
}

/**
 * Every PV and reference bus switches, but for an island's only one, and any whose range is endless or reversed.
 * `isWaived` takes a side of a bus's range away. Undefined if no bus is left.
 */
export function switchingOf(
  network: Network,
  isWaived: (k: number, side: 'lower' | 'upper') => boolean = () => false,
): Switching | undefined {
  const { kind } = network.buses;
  const qmin = summedLimit(network, 'qmin').map((bound, k) => (isWaived(k, 'lower') ? -Infinity : bound));
  const qmax = summedLimit(network, 'qmax').map((bound, k) => (isWaived(k, 'upper') ? Infinity : bound));
  const sole = soleRegulators(network);
  const hasRange = (k: number): boolean => qmin[k] <= qmax[k] && (qmin[k] > -Infinity || qmax[k] < Infinity);
  const switches = kind.map((own, k) => Number(own !== PQ && !sole.has(k) && hasRange(k)));
  return switches.includes(1) ? { switches, qmin, qmax } : undefined;
}

/** The buses that are the only PV or reference bus of their island. Its voltage hangs on them, so they cannot let go. */
export function soleRegulators({ buses: { kind, island } }: Network): Set<number> {
  const regulated = new Int32Array(kind.length);
  kind.forEach((own, k) => (regulated[island[k]] += Number(own !== PQ)));
  return new Set([...kind.keys()].filter((k) => kind[k] !== PQ && regulated[island[k]] === 1));
}

/** If not, the bus's voltage is an unknown of the power flow. */
export function holdsVoltage(kind: Uint8Array, mode: Int8Array, k: number): boolean {
  return kind[k] !== PQ && mode[k] === REGULATING;
}

/** Whether the bus's voltage is an unknown in some mode. */
export function mayFloat({ buses }: Network, switching: Switching | undefined, k: number): boolean {
  return buses.kind[k] === PQ || switching?.switches[k] === 1;
}

/** The reactive output of a bus at a limit. It is 0 at a PQ bus, whose schedule already has its generators'. */
export function limitedOutput(switching: Switching | undefined, mode: Int8Array, k: number): number {
  if (mode[k] === REGULATING || !switching) return 0;
  return mode[k] === AT_QMAX ? switching.qmax[k] : switching.qmin[k];
}
