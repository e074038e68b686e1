// The harness's own statement of what a device does, by which it confirms each solution. It shares nothing with the
// solver's or the certifier's.
import type { Network } from '../../src/network/network.js';
import type { Schedule, State } from '../../src/solver/state.js';

/** A rule for the generators at a bus. `output` is their reactive output, good to `tolerance`. All in p.u. */
export type Regulation = (state: State, schedule: Schedule, output: number, tolerance: number) => boolean;

/** What a network's devices do. A device adds its part to any of these. */
export interface DeviceLaws {
  /** An ideal transformer between a branch and its bus: end 2l is the from end of branch l, and 2l + 1 its to end. */
  readonly ratios: { readonly end: number; readonly movesShunt?: boolean; ratio(state: State): number }[];
  /** The range in p.u. to which a bus's active output keeps, if it shares the imbalance with others. */
  readonly saturations: { readonly bus: number; readonly min: number; readonly max: number }[];
  /** The power that a device draws from a bus, in p.u. */
  readonly draws: { readonly bus: number; power(state: State, schedule: Schedule): { p: number; q: number } }[];
  /** By bus, in place of the rule that its generators hold the set point. */
  readonly regulations: (Regulation | undefined)[];
  /** Anything else that is true of a device at rest. `outputs` has the generators' reactive output by bus. */
  readonly conditions: ((state: State, schedule: Schedule, outputs: Float64Array) => boolean)[];
  /** By bus, the reactive range in p.u. beyond which it lets go of its own voltage. The batches and searches read it. */
  readonly ranges: ({ readonly min: number; readonly max: number } | undefined)[];
}

/** For one device. */
export interface LawBuilder extends DeviceLaws {
  readonly network: Network;
  /** The index of a bus in the network. */
  busIndex(number: number): number;
  /** Where a solution has this device, if it moves in steps: the count of those from its stored position, toward a lower voltage. */
  steps(state: State): number;
  /** Its entry in the state's `settings`. */
  setting(state: State): number;
}
