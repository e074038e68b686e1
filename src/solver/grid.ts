import type { Ordering } from '../linalg/ordering.js';
import type { Network } from '../network/network.js';
import { type Switching, switchingByBus } from './control.js';
import type { Device } from './devices/device.js';
import { modelDevices } from './devices/index.js';
import { freezeDevices } from './devices/terms.js';
import { jacobianOrdering } from './ordering.js';
import { copyState, type OperatingPoint, type State } from './state.js';

/** A network prepared for solving. Any number of schedules, balances and control modes can be solved on it. */
export interface Grid {
  readonly network: Network;
  /** What acts on the network besides its fixed injections and the generators that always hold their voltage. */
  readonly devices: readonly Device[];
  /** Those of the devices that are buses which may let go of their voltage, as a table. */
  readonly switching?: Switching;
  /** The elimination order of the Jacobian, which takes longer to find than a power flow takes to solve. */
  readonly ordering: Ordering;
}

export function prepareGrid(network: Network, devices: readonly Device[] = []): Grid {
  const switching = switchingByBus(network, devices);
  return { network, devices, switching, ordering: jacobianOrdering(network, modelDevices(network, devices)) };
}

/** The network with its devices fixed where the base point has them. Flows and outputs are read from this one. */
export function frozenAtBase({ network, devices, schedule, base }: Grid & Omit<OperatingPoint, 'balance'>): Network {
  return freezeDevices(network, modelDevices(network, devices), schedule, base);
}

/** A state of one grid as a start on another with the same buses. Each device that both have stays where it is. */
export function carriedOver(from: Grid, state: State, { devices }: Grid): State {
  const { count } = from.network.buses;
  const placeOf = new Map(from.devices.map((device, place) => [device, place]));
  const mode = new Int16Array(count + devices.length);
  const settings = new Float64Array(devices.length);
  mode.set(state.mode.subarray(0, count));
  devices.forEach((device, place) => {
    const before = placeOf.get(device);
    if (before === undefined) return;
    mode[count + place] = state.mode[count + before];
    settings[place] = state.settings[before];
  });
  return { ...copyState(state), mode, settings };
}
