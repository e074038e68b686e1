// The outages that a study lists.
import { InputError } from '../src/errors.js';
import { findBranch } from '../src/network/branch-names.js';
import { branchOut, type Contingency, generatorOut, requireInService } from '../src/network/contingency.js';
import type { Network } from '../src/network/network.js';
import type { ListedOutage, Study } from '../src/study/study.js';

const rising = (rows: readonly number[]): number[] => [...new Set(rows)].sort((a, b) => a - b);

/**
 * Single branches in rising order, then the study's entries in its own order, then single generators. A device of several
 * rows goes by its first. A list serves many states of a grid, so an entry may hold elements that are out already. They
 * are left out of it, and if that leaves none, it is the intact network under that name.
 */
export function listOutages(network: Network, study: Study, file?: string): Contingency[] {
  const { source } = network;
  const refuse = (cause: string): never => {
    throw new InputError(cause, { file });
  };
  const live = {
    branches: new Set(network.branches.row.map((row) => row + 1)),
    generators: new Set(network.generators.row.map((row) => row + 1)),
  };
  const firstOfUnit = new Map([...live.branches].reverse().map((row) => [source.branches[row - 1].unit, row]));
  firstOfUnit.delete(undefined);
  const deviceOf = (row: number): number => firstOfUnit.get(source.branches[row - 1]?.unit) ?? row;
  const confirmed = (outage: Contingency): Contingency => {
    requireInService(network, outage, file);
    const converter = outage.generators.find((row) => source.generators[row - 1].converter);
    const cause = "is the reactive side of a converter, such as a DC line's, and no generator that can be lost";
    return converter ? refuse(`generator ${converter} of ${source.name} ${cause}`) : outage;
  };
  const rowOf = (branch: number | string): number => findBranch(source, branch, refuse).rows[0];
  const entryOf = ({ name, branches = [], generators = [] }: ListedOutage): Contingency =>
    confirmed({
      ...(name && { name }),
      branches: rising(branches.map(rowOf).map(deviceOf)).filter(
        (row) => live.branches.has(row) || !isBranchOff(network, row, refuse),
      ),
      generators: rising(generators).filter((row) => live.generators.has(row) || !isUnitOff(network, row, refuse)),
    });

  const { contingencies = 'all', generatorContingencies: units = 'none' } = study;
  const listed = contingencies === 'all' ? [...live.branches] : contingencies === 'none' ? [] : contingencies;
  const everyUnit = [...live.generators].filter((row) => !source.generators[row - 1].converter);
  const singles = listed.flatMap((entry) => (typeof entry === 'object' ? [] : deviceOf(rowOf(entry))));
  const outages = [
    ...rising(singles).map(branchOut).map(confirmed),
    ...listed.flatMap((entry) => (typeof entry === 'object' ? entryOf(entry) : [])),
    ...rising(units === 'all' ? everyUnit : units === 'none' ? [] : units)
      .map(generatorOut)
      .map(confirmed),
  ];
  return outages.length === 0 && contingencies === 'none' ? refuse('the list of contingencies is empty') : outages;
}

/** For a row that the network lacks. A reader also switches off a tie whose two buses it has made one. */
function isBranchOff({ source }: Network, row: number, refuse: (cause: string) => never): boolean {
  const branch = source.branches.at(row - 1);
  if (!branch || branch.from !== branch.to) return branch !== undefined;
  return refuse(
    `branch ${row} of ${source.name} lies between buses that are joined without impedance, so it has no outage`,
  );
}

/** For a row that the network lacks. A reader also switches off a unit whose output it has made its bus's infeed. */
function isUnitOff({ source, buses }: Network, row: number, refuse: (cause: string) => never): boolean {
  const unit = source.generators.at(row - 1);
  const k = unit && buses.indexOf.get(unit.bus);
  if (k === undefined || !source.buses[buses.row[k]].infeed || !unit?.pg) return unit !== undefined;
  return refuse(`generator ${row} of ${source.name} is off or is part of its bus's fixed infeed, so it has no outage`);
}
