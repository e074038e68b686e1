import type { Case } from '../case/case.js';
import { InputError } from '../errors.js';
import { findBranch } from '../network/branch-names.js';
import type { Network } from '../network/network.js';
import { interfacesByRow } from './interfaces.js';
import { missingBus } from './sites.js';
import { isOnBranch, type LimitKind, type Study, type Waiver } from './study.js';

/** Whether the study leaves out that side of the limit on the network's bus or branch `element`, or on that interface. */
export type WaiverTest = (kind: LimitKind, element: number | string, side: 'lower' | 'upper') => boolean;

/** The study with a row in place of each branch's name, as a certificate states it. */
export function withBranchRows(c: Case, study: Study, file?: string): Study {
  const { limits } = study;
  const interfaces = interfacesByRow(c, limits, file);
  const waive = limits.waive && waiversByRow(c, limits.waive, file);
  return { ...study, limits: { ...limits, ...(waive && { waive }), ...(limits.interfaces && { interfaces }) } };
}

function waiversByRow(c: Case, waivers: readonly Waiver[], file?: string): (Waiver & { branch?: number })[] {
  return waivers.flatMap(({ branch: named, ...waiver }) => {
    if (named === undefined) return waiver;
    const { rows } = findBranch(c, named, (cause) => {
      throw new InputError(`limits.waive: ${cause}`, { file });
    });
    return rows.map((branch) => ({ ...waiver, branch }));
  });
}

/** Refuses a waiver that names no bus or branch of the network. */
export function resolveWaivers(network: Network, waivers: readonly Waiver[] = [], file?: string): WaiverTest {
  const { source, buses, branches } = network;
  const waived = new Set<string>();
  waiversByRow(source, waivers, file).forEach(({ limit, bus = NaN, branch = NaN, name, side }, i) => {
    const element = isOnBranch(limit) ? branches.row.indexOf(branch - 1) : (buses.indexOf.get(bus) ?? -1);
    if (name === undefined && element < 0) {
      const cause = isOnBranch(limit) ? `${source.name} has no branch ${branch} in service` : missingBus(network, bus);
      throw new InputError(`limits.waive, entry ${i + 1}: ${cause}`, { file });
    }
    for (const each of side ? [side] : ['lower', 'upper']) waived.add(`${limit} ${name ?? element} ${each}`);
  });
  return (kind, element, side) => waived.size > 0 && waived.has(`${kind} ${element} ${side}`);
}
