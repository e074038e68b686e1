import { RADIANS_PER_DEGREE, referenceBuses } from '../network/build.js';
import type { Network } from '../network/network.js';
import { spanningTree } from '../network/topology.js';

const TURN = 2 * Math.PI;

/** Adds whole turns where a file's angles wrap round at ±180°, so that differences across branches mean what they say. */
export function unwrapAngles(network: Network, va: Float64Array): void {
  const { buses, branches } = network;
  if (branches.from.every((f, l) => Math.abs(va[f] - va[branches.to[l]] - shiftOf(network, l)) <= Math.PI)) return;
  for (const { bus, parent, branch } of spanningTree(buses.count, branches, referenceBuses(buses))) {
    const shift = shiftOf(network, branch);
    const idle = va[parent] + (branches.from[branch] === parent ? -shift : shift);
    va[bus] -= TURN * Math.round((va[bus] - idle) / TURN);
  }
}

/** In (-180, 180], as MATPOWER reports angles. */
export function toDegrees(radians: number): number {
  const degrees = radians / RADIANS_PER_DEGREE;
  return degrees - 360 * Math.ceil((degrees - 180) / 360);
}

/** The same direction, within ±π. */
export function withinHalfTurn(radians: number): number {
  return radians - TURN * Math.round(radians / TURN);
}

/** A branch's shift in radians, within ±π. */
export function shiftOf({ source, branches }: Network, l: number): number {
  return withinHalfTurn(source.branches[branches.row[l]].shift * RADIANS_PER_DEGREE);
}
