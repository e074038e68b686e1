import type { Network } from '../network/network.js';
import type { Balance, Schedule, State } from '../powerflow/state.js';
import type { LimitKind, LimitReading, Quantity, Study } from './study.js';

/** A study resolved on its network: plain data, so it can be sent to a thread. */
export interface Problem {
  readonly study: Study;
  /** The 1-based branch row that is switched off in `network`. Limits are still those of the intact network. */
  readonly outage?: number;
  readonly network: Network;
  readonly balance: Balance;
  /** The schedule at zero deviation. References are scheduled at their solved output, so `base.imbalance` is 0. */
  readonly schedule: Schedule;
  readonly base: State;
  readonly inputs: readonly Input[];
  /** In force. The base point meets each of them. */
  readonly limits: readonly Limit[];
  /** Left out because the intact base point breaks or touches them. */
  readonly dropped: readonly LimitReading[];
}

/** One coordinate of the deviation vector u, which is always in the quantity's own unit. */
export interface Input {
  /** The bus number in the file. */
  readonly bus: number;
  readonly busIndex: number;
  readonly quantity: Quantity;
  readonly unit: string;
  readonly weight: number;
  /** Infinite where the study sets no cap. */
  readonly min: number;
  readonly max: number;
  readonly sigma?: number;
  /** Change of the bus's schedule, in p.u. per unit of u. Only gen-p counts toward the generators' own output. */
  readonly dp: number;
  readonly dq: number;
  readonly dvm: number;
}

/** Bounds on one quantity, in p.u. or radians. A side that is absent or dropped is infinite. */
export interface Limit {
  readonly kind: LimitKind;
  /** Index into the network's buses (voltage, active, reactive) or branches (angle, thermal). */
  readonly element: number;
  readonly lower: number;
  readonly upper: number;
}
