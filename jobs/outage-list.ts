// The outages that a study lists, and those of them that need no proof because they cut buses off.
import { InputError } from '../src/errors.js';
import { findBranch } from '../src/network/branch-names.js';
import { branchOut, type Contingency, type CutOff, cutOffBy, generatorOut } from '../src/network/contingency.js';
import { islandingBranches, requireInService } from '../src/network/contingency.js';
import type { Network } from '../src/network/network.js';
import type { Study } from '../src/study/study.js';

/** Branches in rising order and without repeats, then generators. A device of several rows goes by its first. */
export function listOutages(network: Network, study: Study, file?: string): Contingency[] {
  const { source } = network;
  const rowsOf = (list: NonNullable<Study['generatorContingencies']>, live: Int32Array): readonly number[] =>
    list === 'all' ? Array.from(live, (row) => row + 1) : list === 'none' ? [] : list;
  const isConverter = (row: number): boolean => source.generators[row].converter === true;
  const refuse = (cause: string): never => {
    throw new InputError(cause, { file });
  };
  const { contingencies: listed = 'all' } = study;
  const branches =
    typeof listed === 'string'
      ? rowsOf(listed, network.branches.row)
      : listed.map((branch) => findBranch(source, branch, refuse).rows[0]);
  const generators = rowsOf(
    study.generatorContingencies ?? 'none',
    network.generators.row.filter((row) => !isConverter(row)),
  );
  requireInService(network, { branches, generators }, file);
  const converter = generators.find((row) => isConverter(row - 1));
  if (converter !== undefined) {
    const cause = "is the reactive side of a converter, such as a DC line's, and no generator that can be lost";
    throw new InputError(`generator ${converter} of ${source.name} ${cause}`, { file });
  }
  if (generators.length === 0 && study.contingencies === 'none') {
    throw new InputError('the list of contingencies is empty', { file });
  }

  const firstOfUnit = new Map<number | undefined, number>();
  for (const row of network.branches.row.toReversed()) firstOfUnit.set(source.branches[row].unit, row + 1);
  firstOfUnit.delete(undefined);
  const devices = branches.map((row) => firstOfUnit.get(source.branches[row - 1].unit) ?? row);
  const rising = (rows: readonly number[]): number[] => [...new Set(rows)].sort((a, b) => a - b);
  return [...rising(devices).map(branchOut), ...rising(generators).map(generatorOut)];
}

export function islandingOutages(network: Network, outages: readonly Contingency[]): Map<Contingency, CutOff> {
  // One pass clears most single branches, which would each take a search of the network.
  const suspects = islandingBranches(network);
  const isCleared = ({ branches, generators }: Contingency): boolean =>
    generators.length === 0 && branches.length === 1 && !suspects.has(branches[0]);
  const cuts = new Map<Contingency, CutOff>();
  for (const outage of outages) {
    const cut = isCleared(outage) ? undefined : cutOffBy(network, outage);
    if (cut) cuts.set(outage, cut);
  }
  return cuts;
}
