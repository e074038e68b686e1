import { InputError } from '../../src/errors.js';
import type { Network } from '../../src/network/network.js';
import { addDevice, type Device, type DeviceModels } from '../../src/solver/devices/device.js';
import type { DeviceLaws, LawBuilder } from './builder.js';
import { addSwitching } from './switching.js';

const lacking = (kind: string) => (): never => {
  throw new InputError(`the harness has no model of a ${kind} device`);
};

/** The harness's laws for each kind of device. One of a few lines is written here, and any other in its own file. */
export const HARNESS_DEVICES: DeviceModels<LawBuilder> = {
  switching: addSwitching,
  zip: lacking('zip'),
  remote: lacking('remote'),
  tap: lacking('tap'),
  shunt: lacking('shunt'),
  'volt-var': lacking('volt-var'),
  saturation: lacking('saturation'),
};

export function lawsOf(network: Network, devices: readonly Device[]): DeviceLaws {
  const { count, indexOf } = network.buses;
  const byBus = (): undefined[] => Array.from({ length: count });
  const laws: DeviceLaws = { ratios: [], draws: [], regulations: byBus(), conditions: [], ranges: byBus() };
  devices.forEach((device, place) =>
    addDevice(HARNESS_DEVICES, device, {
      network,
      busIndex: (number) => indexOf.get(number) as number,
      steps: ({ mode }) => mode[count + place],
      setting: ({ settings }) => settings[place],
      ...laws,
    }),
  );
  return laws;
}
