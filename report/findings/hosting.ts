import type { InputRange } from '../../src/certificate/certificate.js';
import type { Scope } from '../../src/study/scope.js';
import type { LimitReading, Stop } from '../../src/study/study.js';
import type { Element, Outage } from './outages.js';

export const HOSTED_QUANTITIES = ['injection-p', 'injection-q', 'load-p', 'load-q'] as const;
export type HostedQuantity = (typeof HOSTED_QUANTITIES)[number];

export interface BusCapacity {
  readonly bus: number;
  /** The file's own. Untrusted text. */
  readonly name?: string;
  readonly status: 'certified' | 'unknown';
  /** Every amount from 0 up to this is secure. Null unless certified. */
  readonly capacity: number | null;
  /** The kind of limit that ends it, and which one that is. */
  readonly limit: Stop['limit'] | null;
  readonly binding?: Stop;
  /** An amount at which an insecure point was met, and capacity ÷ that. Null if none was met. */
  readonly witness: number | null;
  readonly ratio: number | null;
  /** No limit was met, so the capacity ends where the search does. */
  readonly unlimited?: true;
  /** Under outages: the capacity of the intact network, and the outage that makes it smaller or unknown. */
  readonly intactCapacity?: number;
  readonly outage?: Element;
  /** The outages that cut this bus off, with its new infeed. */
  readonly cutOffBy?: readonly Element[];
  /** Why it is not certified. */
  readonly reason?: string;
}

export interface Hosting {
  readonly case: string;
  readonly quantity: HostedQuantity;
  readonly unit: string;
  readonly powerFactor?: number;
  /** The new plant's curve, in p.u. and in MVAr for each MW of its capacity. */
  readonly voltVar?: readonly (readonly [number, number])[];
  /** Every bus has a capacity, and it covers every outage asked for, none of which loses more load than is allowed. */
  readonly ok: boolean;
  readonly counts: Readonly<Record<BusCapacity['status'], number>>;
  /** The study's own inputs, which may be anywhere in these ranges. */
  readonly uncertain: readonly InputRange[];
  /** That of the intact network, without the new infeed. */
  readonly scope: Scope;
  readonly buses: readonly BusCapacity[];
  /** Each outage asked for, before anything is added. The capacities cover those that have a range, and no other. */
  readonly outages?: readonly Outage[];
  /** In MW. Absent if 0. */
  readonly allowLostLoad?: number;
  readonly dropped: readonly LimitReading[];
}
