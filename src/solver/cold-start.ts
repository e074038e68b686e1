import { buildNetwork, RADIANS_PER_DEGREE, referenceBuses } from '../network/build.js';
import { PQ, REFERENCE, type Network } from '../network/network.js';
import { toDegrees } from './angles.js';
import { slackBalance } from './schedule.js';
import type { Balance } from './state.js';

/**
 * The network with whatever drives a current at flat voltages scaled by t: taps, shifts, charging, shunts, set points
 * and the angles between references. Unloaded, its file state solves it at t = 0; at t = 1 it is the network itself.
 * `turns` are the buses' angles from their reference at t = 0. The part of a shift that they explain drives no current,
 * so it is there from the start.
 */
export function partlyEnergised({ source, buses }: Network, t: number, turns: Float64Array): Network {
  const angleOf = new Map(referenceBuses(buses).map((k) => [buses.island[k], source.buses[buses.row[k]].va]));
  const between = (from: number, to: number): number => (1 - t) * from + t * to;
  const turnAt = (bus: number): number => turns[buses.indexOf.get(bus) ?? 0];
  return buildNetwork({
    ...source,
    buses: source.buses.map((bus) => {
      const common = angleOf.get(buses.island[buses.indexOf.get(bus.number) ?? 0]) ?? 0;
      return {
        ...bus,
        gs: t * bus.gs,
        bs: t * bus.bs,
        vm: 1,
        va: between(common + turnAt(bus.number) / RADIANS_PER_DEGREE, bus.va),
      };
    }),
    generators: source.generators.map((generator) => ({ ...generator, vg: between(1, generator.vg) })),
    branches: source.branches.map((branch) => {
      const explained = turnAt(branch.from) - turnAt(branch.to);
      const shift = explained / RADIANS_PER_DEGREE + t * toDegrees(branch.shift * RADIANS_PER_DEGREE - explained);
      const { gFrom = 0, bFrom = 0, gTo = 0, bTo = 0 } = branch.shunts ?? {};
      const shunts = branch.shunts && { gFrom: t * gFrom, bFrom: t * bFrom, gTo: t * gTo, bTo: t * bTo };
      return { ...branch, b: t * branch.b, shunts, tap: between(1, branch.tap || 1), shift };
    }),
  });
}

/** An island's PV buses share its last reference's imbalance, in proportion to their outputs. */
export function spreadBalance(network: Network): Balance {
  const { count, kind, island, generationP } = network.buses;
  const { groups, group, share } = slackBalance(network);
  const leaderOf = new Map(referenceBuses(network.buses).map((k) => [island[k], k]));
  const totals = new Float64Array(groups);
  for (let k = 0; k < count; k++) {
    if (kind[k] === PQ) continue;
    if (kind[k] !== REFERENCE) group[k] = group[leaderOf.get(island[k]) as number];
    // Never zero, so that a group of idle generators still has shares.
    totals[group[k]] += share[k] = Math.abs(generationP[k]) + 1e-3;
  }
  return { groups, group, share: share.map((weight, k) => (weight > 0 ? weight / totals[group[k]] : 0)) };
}
