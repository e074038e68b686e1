// The outages that a campaign takes, and those of them that need no proof because they cut buses off.
import { InputError } from '../src/errors.js';
import type { Network } from '../src/network/network.js';
import { type CutOff, branchOut, cutOffBy, generatorOut, islandingBranches } from '../src/network/contingency.js';
import type { Study } from '../src/study/study.js';
import type { Element } from '../report/findings/outages.js';

/** `file` is the study's, if the list comes from there. */
export interface RowList {
  readonly rows: NonNullable<Study['contingencies']>;
  readonly file?: string;
}

/** Branches in rising order and without repeats, then generators. A device of several rows goes by its first. */
export function listOutages(network: Network, branches: RowList, generators: RowList): Element[] {
  const { source } = network;
  const firstOfUnit = new Map<number | undefined, number>();
  for (const row of network.branches.row.toReversed()) firstOfUnit.set(source.branches[row].unit, row + 1);
  firstOfUnit.delete(undefined);
  const devices = liveRows(network, 'branch', branches).map(
    (row) => firstOfUnit.get(source.branches[row - 1].unit) ?? row,
  );
  const rising = (rows: number[]): number[] => [...new Set(rows)].sort((a, b) => a - b);
  const elements = [
    ...rising(devices).map((branch) => ({ branch })),
    ...rising(liveRows(network, 'generator', generators)).map((generator) => ({ generator })),
  ];
  if (elements.length === 0 && branches.rows === 'none') throw new InputError(EMPTY, { file: branches.file });
  return elements;
}

const EMPTY = 'the list of contingencies is empty';

function liveRows(network: Network, kind: 'branch' | 'generator', { rows, file }: RowList): number[] {
  const table = kind === 'branch' ? 'branches' : 'generators';
  const live = Array.from(network[table].row, (row) => row + 1);
  if (typeof rows === 'string') return rows === 'all' ? live : [];
  if (rows.length === 0) throw new InputError(EMPTY, { file });
  const known = new Set(live);
  const wrong = rows.find((row) => !known.has(row));
  if (wrong === undefined) return [...rows];
  const { name, [table]: all } = network.source;
  const cause = all[wrong - 1] ? 'is already out of service' : `does not exist; rows run from 1 to ${all.length}`;
  throw new InputError(`contingencies: ${kind} ${wrong} of ${name} ${cause}`, { file });
}

export function islandingOutages(network: Network, elements: readonly Element[]): Map<Element, CutOff> {
  const suspects = islandingBranches(network);
  const cutBy = (element: Element): CutOff | undefined => {
    if ('generator' in element) return cutOffBy(network, generatorOut(element.generator));
    return suspects.has(element.branch) ? cutOffBy(network, branchOut(element.branch)) : undefined;
  };
  return new Map(
    elements.flatMap((element) => {
      const cut = cutBy(element);
      return cut ? [[element, cut] as const] : [];
    }),
  );
}
