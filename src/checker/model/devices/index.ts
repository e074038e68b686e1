// The checker's model of each kind of device.
import type { Device, DeviceKind, DeviceOf } from '../../../solver/devices/device.js';
import type { Grid } from '../grid.js';
import type { DeviceModel } from './device-model.js';
import { switchingBus } from './switching.js';

const MODELS: { readonly [Kind in DeviceKind]: (device: DeviceOf<Kind>, grid: Grid) => DeviceModel } = {
  switching: switchingBus,
};

export function modelOf(device: Device, grid: Grid): DeviceModel {
  return (MODELS[device.type] as (device: Device, grid: Grid) => DeviceModel)(device, grid);
}
