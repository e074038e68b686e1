// A bus's control mode. Its kind, from the file, says what it can do; its mode, in a state, says what it does now.
import { PQ, type Network } from '../network/network.js';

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
