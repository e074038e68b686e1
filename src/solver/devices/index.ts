import { InputError } from '../../errors.js';
import type { Network } from '../../network/network.js';
import { DeviceBuilder, DeviceModel } from './builder.js';
import { addDevice, type Device, type DeviceModels } from './device.js';
import { addSwitching } from './switching.js';

const lacking = (kind: string) => (): never => {
  throw new InputError(`the solver has no model of a ${kind} device`);
};

/** The solver's equations for each kind of device. One of a few lines is written here, and any other in its own file. */
export const SOLVER_DEVICES: DeviceModels<DeviceBuilder> = {
  switching: addSwitching,
  zip: lacking('zip'),
  remote: lacking('remote'),
  tap: lacking('tap'),
  shunt: lacking('shunt'),
  'volt-var': lacking('volt-var'),
  saturation: lacking('saturation'),
};

export function modelDevices(network: Network, devices: readonly Device[]): DeviceModel {
  const model = new DeviceModel(network);
  devices.forEach((device, place) => addDevice(SOLVER_DEVICES, device, new DeviceBuilder(network, model, place)));
  return model;
}
