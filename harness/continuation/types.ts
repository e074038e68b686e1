import type { DeviceKind } from '../../src/solver/devices/device.js';
import type { LimitName, LimitReading } from '../../src/study/study.js';

/** A continuation power flow from the base case (lambda 0) through the target (lambda 1). Every number is finite. */
export interface Continuation {
  readonly case: string;
  /** The largest lambda reached. */
  readonly lambda: number;
  /**
   * Why the curve ends: at the nose, at a switch past which no mode is consistent, at the end of the search with no nose in
   * sight, or where no step would converge.
   */
  readonly end: 'nose' | 'limit' | 'unbounded' | 'stalled';
  /** At a `limit`, the kind of device that switches there, unless it is a generator that holds its own bus. */
  readonly endedBy?: DeviceKind;
  /** The numbers of the buses whose voltage moves most, up to five, most first. */
  readonly buses: readonly number[];
  /** The curve from the base point to its end, by rising lambda. */
  readonly points: readonly CurvePoint[];
  /** The first crossing of each of the case's own limits that is crossed, by rising lambda. None is enforced. */
  readonly crossings: readonly Crossing[];
  /** Limits that the base point already breaks or touches. */
  readonly dropped: readonly LimitReading[];
  /** Only where generators switch: the numbers of the buses that are at a reactive limit at the base point. */
  readonly qLimited?: readonly number[];
  /** Only where generators switch: every change of mode, by rising lambda. At a `limit` the last one ends the curve. */
  readonly switches?: readonly SwitchingPoint[];
}

export interface SwitchingPoint {
  readonly lambda: number;
  readonly bus: number;
  /** The reactive limit at which the bus switches, and its value in MVAr. */
  readonly side: 'lower' | 'upper';
  readonly bound: number;
  /** Whether the bus lets go of its voltage there, or takes it up again. */
  readonly voltage: 'released' | 'regained';
}

export interface CurvePoint {
  readonly lambda: number;
  /** Total active load, in MW. */
  readonly load: number;
  /** In p.u., one for each of `buses`. */
  readonly vm: readonly number[];
}

export interface Crossing extends LimitName {
  readonly lambda: number;
  readonly bound: number;
  readonly unit: string;
}
