import type { Ordering } from '../linalg/ordering.js';
import type { Network } from '../network/network.js';
import type { Switching } from './control.js';
import { jacobianOrdering } from './ordering.js';

/** A network prepared for solving. Any number of schedules, balances and control modes can be solved on it. */
export interface Grid {
  readonly network: Network;
  /** The buses that may let go of their voltage. Default: none. */
  readonly switching?: Switching;
  /** The elimination order of the Jacobian, which takes longer to find than a power flow takes to solve. */
  readonly ordering: Ordering;
}

export function prepareGrid(network: Network, switching?: Switching): Grid {
  return { network, switching, ordering: jacobianOrdering(network, switching) };
}
