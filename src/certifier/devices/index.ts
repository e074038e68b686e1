import { InputError } from '../../errors.js';
import type { Device, DeviceKind, DeviceOf } from '../../solver/devices/device.js';
import type { Layout } from '../model/layout.js';
import type { DeviceModel } from './device.js';
import { switching } from './switching.js';

const lacking = (kind: string) => (): never => {
  throw new InputError(`the certifier has no model of a ${kind} device`);
};

/** For each kind: a function that adds the states of all such devices to the layout, and gives their model. */
const MODELS: { readonly [Kind in DeviceKind]: (devices: readonly DeviceOf<Kind>[], layout: Layout) => DeviceModel } = {
  switching,
  zip: lacking('zip'),
  remote: lacking('remote'),
  tap: lacking('tap'),
  shunt: lacking('shunt'),
  'volt-var': lacking('volt-var'),
  saturation: lacking('saturation'),
};

export function addDevices(layout: Layout): DeviceModel[] {
  return Object.entries(MODELS).flatMap(([kind, model]) => {
    const devices = layout.problem.devices.filter(({ type }) => type === kind);
    return devices.length > 0 ? (model as (devices: Device[], layout: Layout) => DeviceModel)(devices, layout) : [];
  });
}
