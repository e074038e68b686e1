import type { Network } from '../../network/network.js';
import { slackBalance } from '../schedule.js';
import type { Balance } from '../state.js';
import { addShunt, addTap } from './band.js';
import { DeviceBuilder, DeviceModel } from './builder.js';
import { addDevice, type Device, type DeviceModels } from './device.js';
import { addSaturation, addVoltVar, addZipLoad } from './injections.js';
import { addRemote } from './remote.js';
import { addSwitching } from './switching.js';

/** The solver's equations for each kind of device. One of a few lines is written here, and any other in its own file. */
export const SOLVER_DEVICES: DeviceModels<DeviceBuilder> = {
  switching: addSwitching,
  zip: addZipLoad,
  remote: addRemote,
  tap: addTap,
  shunt: addShunt,
  'volt-var': addVoltVar,
  saturation: addSaturation,
};

export function modelDevices(
  network: Network,
  devices: readonly Device[],
  balance: Balance = slackBalance(network),
): DeviceModel {
  const model = new DeviceModel(network);
  devices.forEach((device, place) =>
    addDevice(SOLVER_DEVICES, device, new DeviceBuilder(network, balance, model, place)),
  );
  return model;
}
