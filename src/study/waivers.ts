import { InputError } from '../errors.js';
import type { Network } from '../network/network.js';
import { missingBus } from './inputs.js';
import { isOnBranch, type LimitKind, type Waiver } from './study.js';

/** Whether the study leaves out that side of the limit on the network's bus or branch `element`. */
export type WaiverTest = (kind: LimitKind, element: number, side: 'lower' | 'upper') => boolean;

/** Refuses a waiver that names no bus or branch of the network. */
export function resolveWaivers(network: Network, waivers: readonly Waiver[] = [], file?: string): WaiverTest {
  const { source, buses, branches } = network;
  const waived = new Set<string>();
  waivers.forEach(({ limit, bus = NaN, branch = NaN, side }, i) => {
    const element = isOnBranch(limit) ? branches.row.indexOf(branch - 1) : (buses.indexOf.get(bus) ?? -1);
    if (element < 0) {
      const cause = isOnBranch(limit) ? `${source.name} has no branch ${branch} in service` : missingBus(network, bus);
      throw new InputError(`limits.waive, entry ${i + 1}: ${cause}`, { file });
    }
    for (const each of side ? [side] : ['lower', 'upper']) waived.add(`${limit} ${element} ${each}`);
  });
  return (kind, element, side) => waived.size > 0 && waived.has(`${kind} ${element} ${side}`);
}
