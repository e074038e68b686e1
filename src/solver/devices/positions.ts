// Where a tap changer or a switched shunt can stand, and where a solution has it. A ratio, or MVAr at 1 p.u.
import type { Network } from '../../network/network.js';
import type { State } from '../state.js';
import type { Device, DeviceOf } from './device.js';

export type BandController = DeviceOf<'tap' | 'shunt'>;

/** As a share of a step. A position that is nearer to an end differs from it only by rounding. */
const SAME_POSITION = 1e-6;

export const hasBand = (device: Device): device is BandController => device.type === 'tap' || device.type === 'shunt';
export const movesInSteps = (device: Device): device is BandController => hasBand(device) && device.step > 0;

export function storedPosition({ source, buses }: Network, device: BandController): number {
  if (device.type === 'tap') return device.end === 'to' ? 1 : source.branches[device.branch - 1].tap || 1;
  return device.stored ?? source.buses[buses.row[buses.indexOf.get(device.bus) as number]].bs;
}

export function firstPosition(network: Network, device: BandController): number {
  return Math.min(Math.max(storedPosition(network, device), device.min), device.max);
}

/** 1 if a higher position raises the regulated voltage, and -1 if it lowers it. */
export function senseOf(device: BandController): 1 | -1 {
  return device.type === 'shunt' || device.side === (device.end ?? 'from') ? 1 : -1;
}

/** 0 if it moves smoothly. A shunt's levels decide, whatever its `step` says. */
export function largestStep(device: BandController): number {
  const { min, max, step } = device;
  if (step === 0 || device.type === 'tap' || !device.levels) return Math.min(step, max - min);
  const levels = [min, ...device.levels.filter((level) => level > min && level < max), max];
  return Math.max(...levels.slice(1).map((level, i) => level - levels[i]));
}

/** Those of a controller that moves in steps, in rising order. */
export function positionsOf(network: Network, device: BandController): number[] {
  const { min, max, step } = device;
  const first = firstPosition(network, device);
  const below = Math.ceil((first - min) / step);
  const whole = Array.from({ length: Math.ceil((max - min) / step) + 2 }, (_, i) => first + (i - below) * step);
  const between = (device.type === 'shunt' && device.levels) || whole;
  const isApart = (position: number, other: number): boolean => Math.abs(position - other) > SAME_POSITION * step;
  const inside = between.filter((each) => each > min && each < max && isApart(each, min) && isApart(each, max));
  const others = new Set([min, ...inside, max].filter((each) => isApart(each, first)));
  return [...others, first].sort((a, b) => a - b);
}

/**
 * Of device number `place` in the grid. Its mode counts its steps from the first position toward a lower voltage. If it
 * moves smoothly, its setting is that distance as a share of its range.
 */
export function positionIn(network: Network, device: BandController, place: number, state: State): number {
  const first = firstPosition(network, device);
  if (device.step === 0) return first - senseOf(device) * state.settings[place] * (device.max - device.min);
  const positions = positionsOf(network, device);
  return positions[positions.indexOf(first) - senseOf(device) * state.mode[network.buses.count + place]];
}
