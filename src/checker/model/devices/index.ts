// The checker's model of each kind of device.
import type { Device, DeviceKind, DeviceOf } from '../../../solver/devices/device.js';
import { Refusal } from '../../kernel/refusal.js';
import type { Grid } from '../grid.js';
import type { DeviceModel } from './device-model.js';
import { switchingBus } from './switching.js';

const lacking = (kind: string) => (): never => {
  throw new Refusal(`the checker has no model of a ${kind} device`);
};

const MODELS: { readonly [Kind in DeviceKind]: (device: DeviceOf<Kind>, grid: Grid) => DeviceModel } = {
  switching: switchingBus,
  zip: lacking('zip'),
  remote: lacking('remote'),
  tap: lacking('tap'),
  shunt: lacking('shunt'),
  'volt-var': lacking('volt-var'),
  saturation: lacking('saturation'),
};

export function modelOf(device: Device, grid: Grid): DeviceModel {
  return (MODELS[device.type] as (device: Device, grid: Grid) => DeviceModel)(device, grid);
}
