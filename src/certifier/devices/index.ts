import type { Device, DeviceKind, DeviceOf } from '../../solver/devices/device.js';
import type { Layout } from '../model/layout.js';
import { controllers } from './controllers.js';
import { saturation, voltVar } from './curves.js';
import type { DeviceModel } from './device.js';
import { switching } from './switching.js';
import { zipLoads } from './zip.js';

type AddModel<Own extends Device> = (devices: readonly Own[], layout: Layout) => DeviceModel;

/**
 * For each kind: a function that adds the states of all such devices to the layout, and gives their model. Kinds that
 * share lists in a certificate share one, or come in the order of a problem's devices.
 */
const MODELS: { readonly [Kind in DeviceKind]: AddModel<DeviceOf<Kind>> } = {
  switching,
  remote: controllers,
  tap: controllers,
  shunt: controllers,
  'volt-var': voltVar,
  zip: zipLoads,
  saturation,
};

export function addDevices(layout: Layout): DeviceModel[] {
  return [...new Set(Object.values(MODELS))].flatMap((model) => {
    const devices = layout.problem.devices.filter(({ type }) => MODELS[type] === model);
    return devices.length > 0 ? (model as AddModel<Device>)(devices, layout) : [];
  });
}
