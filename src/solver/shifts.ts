// A transformer's vector group, such as 150°, turns every angle behind it. From a start that ignores the turn, Newton's
// method may diverge, or reach a solution that no grid would run at.
import { referenceBuses } from '../network/build.js';
import type { Network } from '../network/network.js';
import { spanningTree } from '../network/topology.js';
import { shiftOf, withinHalfTurn } from './angles.js';
import type { Device } from './devices/device.js';
import { fileState } from './schedule.js';
import type { State } from './state.js';

/**
 * How far the shifts of the `counted` branches turn each bus from its reference, in radians. A phase shifter that other
 * branches bypass turns no bus: it drives a flow round its loop instead.
 */
export function turnsByShifts(network: Network, counted: (l: number) => boolean = () => true): Float64Array {
  const { buses, branches } = network;
  const turns = new Float64Array(buses.count);
  const shifts = new Float64Array(branches.count).map((_, l) =>
    shiftOf(network, l) !== 0 && counted(l) ? shiftOf(network, l) : 0,
  );
  if (shifts.every((shift) => shift === 0)) return turns;
  const tree = spanningTree(buses.count, branches, referenceBuses(buses), (l) => shifts[l] !== 0);
  for (const { bus, parent, branch } of tree) {
    turns[bus] = turns[parent] + (branches.from[branch] === parent ? -shifts[branch] : shifts[branch]);
  }
  return turns;
}

/** The angle across a branch's impedance: that between its buses, less its shift. Within ±π. */
export function angleAcross(network: Network, va: Float64Array, l: number): number {
  const { from, to } = network.branches;
  return withinHalfTurn(va[from[l]] - va[to[l]] - shiftOf(network, l));
}

/** The file's voltages, turned by the shifts that their angles do not show yet. */
export function shiftedState(network: Network, devices?: readonly Device[]): State {
  const { from, to } = network.branches;
  const { va } = network.buses;
  const isMissing = (l: number): boolean =>
    Math.abs(withinHalfTurn(va[from[l]] - va[to[l]])) < Math.abs(angleAcross(network, va, l));
  return { ...fileState(network, devices), va: turnsByShifts(network, isMissing).map((turn, k) => va[k] + turn) };
}
