import { RADIANS_PER_DEGREE, referenceBuses } from '../network/build.js';
import type { Network } from '../network/network.js';
import { incidence } from '../network/topology.js';

const TURN = 2 * Math.PI;

/**
 * Walks outward from the references, and sets each bus's angle to `choose(bus, idle)`, where `idle` is the angle at which
 * the branch that led there would carry no power.
 */
export function spreadAngles(network: Network, va: Float64Array, choose: (k: number, idle: number) => number): void {
  const { buses, branches } = network;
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
      va[other] = choose(other, va[k] + (branches.from[branch[p]] === k ? -shift : shift));
      queue.push(other);
    }
  }
}

/** Adds whole turns where a file's angles wrap round at ±180°, so that differences across branches mean what they say. */
export function unwrapAngles(network: Network, va: Float64Array): void {
  const { from, to } = network.branches;
  if (from.every((f, l) => Math.abs(va[f] - va[to[l]] - shiftOf(network, l)) <= Math.PI)) return;
  spreadAngles(network, va, (k, idle) => va[k] - TURN * Math.round((va[k] - idle) / TURN));
}

/** In (-180, 180], as MATPOWER reports angles. */
export function toDegrees(radians: number): number {
  const degrees = radians / RADIANS_PER_DEGREE;
  return degrees - 360 * Math.ceil((degrees - 180) / 360);
}

function shiftOf({ source, branches }: Network, l: number): number {
  return source.branches[branches.row[l]].shift * RADIANS_PER_DEGREE;
}
