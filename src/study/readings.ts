import type { Network } from '../network/network.js';
import { computeFlows, createFlows } from '../powerflow/flows.js';
import type { State } from '../powerflow/state.js';
import type { LimitKind } from './study.js';

/** What each kind of limit bounds, by bus or by branch, in p.u. or radians. */
export type Readings = Readonly<Record<LimitKind, Float64Array>>;

/** The readings of a solution with the case's own loads. */
export function baseReadings(network: Network, state: State): Readings {
  const { buses, branches } = network;
  const flows = createFlows(network);
  computeFlows(network, state, flows);
  const { pf, qf, pt, qt } = flows;
  return {
    voltage: state.vm,
    angle: Float64Array.from(branches.from, (from, b) => state.va[from] - state.va[branches.to[b]]),
    active: flows.p.map((p, k) => p + buses.loadP[k]),
    reactive: flows.q.map((q, k) => q + buses.loadQ[k]),
    thermal: pf.map((_, b) => Math.max(Math.hypot(pf[b], qf[b]), Math.hypot(pt[b], qt[b]))),
  };
}
