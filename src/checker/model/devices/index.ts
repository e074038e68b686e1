// The checker's model of each kind of device. One of a few lines is written here, and any other in its own file.
import type { StatedControl } from '../../../certificate/certificate.js';
import type { Device, DeviceKind, DeviceOf } from '../../../solver/devices/device.js';
import { demand } from '../../kernel/refusal.js';
import type { Grid } from '../grid.js';
import type { DeviceModel } from './device-model.js';
import { voltVar, zipLoad } from './loads.js';
import { regulatedBus } from './remote.js';
import { saturatingBus } from './saturation.js';
import { switchedShunt } from './shunt.js';
import { switchingBus } from './switching.js';
import { tapChanger } from './tap.js';

/** `place` is that of a tap changer or a shunt among those two kinds. */
type Build<Own> = (device: Own, grid: Grid, place: number, stated?: StatedControl) => DeviceModel;

const MODELS: { readonly [Kind in DeviceKind]: Build<DeviceOf<Kind>> } = {
  switching: switchingBus,
  zip: zipLoad,
  remote: regulatedBus,
  tap: tapChanger,
  shunt: switchedShunt,
  'volt-var': voltVar,
  saturation: saturatingBus,
};

/** Without `stated`, the models serve only to settle a point. */
export function modelsOf(devices: readonly Device[], grid: Grid, stated?: readonly StatedControl[]): DeviceModel[] {
  const stepped = devices.filter(({ type }) => type === 'tap' || type === 'shunt');
  demand(!stated || stated.length === stepped.length, `the proof must state ${stepped.length} taps and shunts`);
  const tapped = stepped.flatMap((device) => (device.type === 'tap' ? [device.branch] : []));
  demand(new Set(tapped).size === tapped.length, 'a branch has two tap changers');
  const places = new Map(stepped.map((device, place) => [device, place]));
  return devices.map((device) => {
    const place = places.get(device) ?? -1;
    return (MODELS[device.type] as Build<Device>)(device, grid, place, stated?.[place]);
  });
}
