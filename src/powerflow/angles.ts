import { RADIANS_PER_DEGREE, referenceBuses } from '../network/build.js';
import type { Network } from '../network/network.js';
import { incidence } from '../network/topology.js';

const TURN = 2 * Math.PI;

/** Adds whole turns where a file's angles wrap round at ±180°, so that differences across branches mean what they say. */
export function unwrapAngles(network: Network, va: Float64Array): void {
  const { buses, branches } = network;
  if (branches.from.every((f, l) => Math.abs(va[f] - va[branches.to[l]] - shiftOf(network, l)) <= Math.PI)) return;
  const { start, branch, neighbour } = incidence(buses.count, branches);
  const queue = referenceBuses(buses);
  const reached = new Uint8Array(buses.count);
  for (const k of queue) reached[k] = 1;
  for (const k of queue) {
    for (let p = start[k]; p < start[k + 1]; p++) {
      const other = neighbour[p];
      if (reached[other]) continue;
      reached[other] = 1;
      const shift = shiftOf(network, branch[p]);
      const idle = va[k] + (branches.from[branch[p]] === k ? -shift : shift);
      va[other] -= TURN * Math.round((va[other] - idle) / TURN);
      queue.push(other);
    }
  }
}

/** In (-180, 180], as MATPOWER reports angles. */
export function toDegrees(radians: number): number {
  const degrees = radians / RADIANS_PER_DEGREE;
  return degrees - 360 * Math.ceil((degrees - 180) / 360);
}

function shiftOf({ source, branches }: Network, l: number): number {
  const shift = source.branches[branches.row[l]].shift * RADIANS_PER_DEGREE;
  return shift - TURN * Math.round(shift / TURN);
}
