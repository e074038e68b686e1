import type { Network } from '../network/network.js';
import { switchingOf } from '../solver/control.js';
import type { Device } from '../solver/devices/device.js';
import type { StudyLimits } from './study.js';
import { resolveWaivers } from './waivers.js';

/** The devices that act on a network in a study. Every side models this one list. */
export function devicesOf(
  network: Network,
  { reactive, waive }: Pick<StudyLimits, 'reactive' | 'waive'>,
  file?: string,
): Device[] {
  const isWaived = resolveWaivers(network, waive, file);
  return reactive === 'switch' ? switchingOf(network, (k, side) => isWaived('reactive', k, side)) : [];
}
