import type { Network } from '../../network/network.js';
import type { Schedule, State } from '../../solver/state.js';
import type { SolvedPoint } from '../core/system.js';

/** A solved power flow at one deviation. */
export interface Solution extends SolvedPoint {
  readonly state: State;
  readonly schedule: Schedule;
  /** Per device: a tap's or a shunt's position. The network has them there. */
  readonly positions: readonly number[];
  readonly network: Network;
  /** Per bus: the regulating generators' reactive output, or 0. */
  readonly reactive: Float64Array;
  /** Per limit: the limited quantity. For a flow, the larger end's. */
  readonly values: Float64Array;
}
