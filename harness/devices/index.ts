import type { Network } from '../../src/network/network.js';
import { addDevice, type Device, type DeviceModels } from '../../src/solver/devices/device.js';
import type { DeviceLaws, LawBuilder } from './builder.js';
import { addRemote, addShunt, addTap } from './controllers.js';
import { addVoltVar, addZipLoad } from './injections.js';
import { addSwitching } from './switching.js';

/** The harness's laws for each kind of device. One of a few lines is written here, and any other in its own file. */
export const HARNESS_DEVICES: DeviceModels<LawBuilder> = {
  switching: addSwitching,
  zip: addZipLoad,
  remote: addRemote,
  tap: addTap,
  shunt: addShunt,
  'volt-var': addVoltVar,
  saturation: ({ bus, pmin, pmax }, { network: { baseMVA }, busIndex, saturations }) =>
    saturations.push({ bus: busIndex(bus), min: pmin / baseMVA, max: pmax / baseMVA }),
};

export function lawsOf(network: Network, devices: readonly Device[]): DeviceLaws {
  const { count, indexOf } = network.buses;
  const byBus = (): undefined[] => Array.from({ length: count });
  const laws: DeviceLaws = {
    ratios: [],
    draws: [],
    saturations: [],
    regulations: byBus(),
    conditions: [],
    ranges: byBus(),
  };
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
