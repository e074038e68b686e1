// The network after a contingency. It has the same buses as the intact one, in the same order.
import type { Case } from '../../case/case.js';
import type { Contingency, OutageFields } from '../../network/contingency.js';
import { demand } from '../kernel/refusal.js';
import { endsOf, gridOf, nodesOf, type Grid, type Node } from './grid.js';

export interface Survivors {
  readonly grid: Grid;
  /** With the generators lost, and every branch still there. That decides which buses switch and share. */
  readonly wired: Grid;
  /** The 1-based rows and the node indices that are out of service, so that no limit applies to them. */
  readonly rows: ReadonlySet<number>;
  readonly dead: ReadonlySet<number>;
}

export function lostElements({ outage, generatorOutage, contingency }: OutageFields): Contingency {
  const ways = [outage, generatorOutage, contingency].filter((field) => field !== undefined);
  demand(ways.length <= 1, 'a claim has one outage, of a branch, of a generator or of several elements');
  return contingency ?? { branches: outage ? [outage] : [], generators: generatorOutage ? [generatorOutage] : [] };
}

export function applyContingency(c: Case, whole: Grid, { branches, generators }: Contingency): Survivors {
  const wired = generators.length > 0 ? withoutGenerators(c, whole, generators) : whole;
  return branches.length > 0
    ? withoutBranches(c, wired, branches)
    : { grid: wired, wired, rows: new Set(), dead: new Set() };
}

/** The case with those units' status 0. A bus with no unit left is PQ, and a reference's part then goes to a PV bus. */
function withoutGenerators(c: Case, whole: Grid, rows: readonly number[]): Grid {
  for (const row of rows) {
    const unit = c.generators[row - 1];
    demand(unit?.inService && whole.byNumber.has(unit.bus), `generator ${row} is not in service`);
  }
  const generators = c.generators.map((unit, i) => (rows.includes(i + 1) ? { ...unit, inService: false } : unit));
  const nodes = nodesOf({ ...c, generators });
  demand(nodes.length === whole.nodes.length, `without generator ${rows.join(' and ')}, a bus is not energised`);
  return gridOf(c, nodes, (row) => whole.branches.get(row));
}

/**
 * The outage of a row takes every row of its unit, and the internal buses that have nothing else. Each such bus stays
 * in the equations, hanging on the first of those rows that leads to the rest. Neither keeps any shunt, and the rows
 * that are kept form no loop and no path between live buses, so no current flows in them.
 */
function withoutBranches(c: Case, wired: Grid, lost: readonly number[]): Survivors {
  const units = new Set(lost.map((row) => c.branches[endsOf(wired, row)[0].row - 1].unit));
  units.delete(undefined);
  const own = [...wired.branches].filter(([row]) => lost.includes(row) || units.has(c.branches[row - 1].unit));
  const ownEnds = new Set(own.flatMap(([, ends]) => ends));
  const isBare = ({ internal, pd, qd, infeed, generators, index }: Node): boolean =>
    !!internal &&
    !pd &&
    !qd &&
    !infeed &&
    generators.length === 0 &&
    wired.endsAt[index].every((end) => ownEnds.has(end));
  const dead = new Set([...ownEnds].filter(({ node }) => isBare(node)).map(({ node }) => node.index));
  const loose = new Set(dead);
  const kept = new Set<number>();
  while (loose.size > 0) {
    const stub = own.find(([, [from, to]]) => loose.has(from.node.index) !== loose.has(to.node.index));
    demand(stub, `a device among branches ${lost.join(', ')} has no terminal`);
    kept.add(stub[0]);
    for (const { node } of stub[1]) loose.delete(node.index);
  }
  const rows = new Set(own.map(([row]) => row));
  const branches = c.branches.map((branch, i) =>
    rows.has(i + 1) ? { ...branch, b: 0, shunts: undefined, inService: kept.has(i + 1) } : branch,
  );
  const nodes = wired.nodes.map((node) => (dead.has(node.index) ? { ...node, gs: 0, bs: 0 } : node));
  const grid = gridOf({ ...c, branches }, nodes, (row) => (rows.has(row) ? undefined : wired.branches.get(row)));
  return { grid, wired, rows, dead };
}
