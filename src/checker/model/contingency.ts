// The network after a contingency. It has the same buses as the intact one, in the same order.
import type { Case, Generator } from '../../case/case.js';
import type { Contingency, OutageFields } from '../../network/contingency.js';
import { demand } from '../kernel/refusal.js';
import { endsOf, gridOf, nodesOf, type Grid, type Node } from './grid.js';

export interface Survivors {
  readonly grid: Grid;
  /** With the lost generators and loads gone, and every branch still there. That decides which buses switch and share. */
  readonly wired: Grid;
  /** The 1-based rows and the node indices that are out of service, so that no limit applies to them. */
  readonly rows: ReadonlySet<number>;
  readonly dead: ReadonlySet<number>;
}

export type Wiring = Pick<Survivors, 'wired' | 'dead'>;

export function lostElements({ outage, generatorOutage, contingency }: OutageFields): Contingency {
  const ways = [outage, generatorOutage, contingency].filter((field) => field !== undefined);
  demand(ways.length <= 1, 'a claim has one outage, of a branch, of a generator or of several elements');
  return contingency ?? { branches: outage ? [outage] : [], generators: generatorOutage ? [generatorOutage] : [] };
}

export function applyContingency(c: Case, whole: Grid, { branches, generators }: Contingency): Survivors {
  if (branches.length + generators.length === 0) return { grid: whole, wired: whole, rows: new Set(), dead: new Set() };
  const tripped = new Set(generators.map((row) => c.generators[row - 1]));
  for (const row of generators) {
    const unit = c.generators[row - 1];
    demand(unit?.inService && whole.byNumber.has(unit.bus), `generator ${row} is not in service`);
  }
  // The outage of a row takes every row of its unit.
  const units = new Set(branches.map((row) => c.branches[endsOf(whole, row)[0].row - 1].unit));
  units.delete(undefined);
  const isOpened = (row: number): boolean => branches.includes(row) || units.has(c.branches[row - 1].unit);
  const dead = deadNodes(whole, isOpened, tripped);
  const terminal = whole.nodes.find(({ index, dcTerminal }) => dcTerminal && dead.has(index));
  demand(!terminal, `the outage cuts off a converter at ${terminal?.called} that carries power`);
  const lost = [...whole.branches].filter(([row, [from]]) => isOpened(row) || dead.has(from.node.index));
  const rows = new Set(lost.map(([row]) => row));
  const wired = tripped.size + dead.size > 0 ? withoutInjections(c, whole, tripped, dead) : whole;
  return { grid: rows.size > 0 ? withoutBranches(c, wired, rows, dead) : wired, wired, rows, dead };
}

/**
 * Of the parts into which an island falls, the one with most load stays, among those in which a plant holds a voltage. A
 * tie goes to a part with a reference, and then to the first. If that part has a reference, so does any other that stays.
 */
function deadNodes(whole: Grid, isOpened: (row: number) => boolean, tripped: ReadonlySet<Generator>): Set<number> {
  const parts: Node[][] = [];
  const seen = new Set<Node>();
  for (const first of whole.nodes) {
    if (seen.has(first)) continue;
    const part = new Set([first]);
    for (const node of part) {
      seen.add(node);
      for (const { row, other } of whole.endsAt[node.index]) if (!isOpened(row)) part.add(other);
    }
    parts.push([...part].sort((a, b) => a.index - b.index));
  }
  const isPlant = ({ kind, generators }: Node): boolean =>
    kind !== 'PQ' && generators.some((unit) => !unit.converter && !tripped.has(unit));
  const hasReference = (part: readonly Node[]): boolean =>
    part.some((node) => node.kind === 'reference' && isPlant(node));
  const loadOf = (part: readonly Node[]): number => part.reduce((total, { pd }) => total + Math.max(pd, 0), 0);
  const islandOf = ([{ index }]: readonly Node[]): Node => whole.root[index];

  const mains = new Map<Node, Node[]>();
  for (const part of parts.filter((own) => own.some(isPlant))) {
    const best = mains.get(islandOf(part));
    const lead = best ? loadOf(part) - loadOf(best) || Number(hasReference(part)) - Number(hasReference(best)) : 1;
    if (lead > 0) mains.set(islandOf(part), part);
  }
  const lost = parts.filter((part) => {
    const main = mains.get(islandOf(part)) ?? [];
    return part !== main && !(hasReference(part) && hasReference(main));
  });
  return new Set(lost.flat().map(({ index }) => index));
}

/**
 * A bus with no unit left is PQ, and a reference's part then goes to a PV bus. An island that is lost whole gets an idle
 * source at its first reference, so that its equations have a solution.
 */
function withoutInjections(c: Case, whole: Grid, tripped: ReadonlySet<Generator>, dead: ReadonlySet<number>): Grid {
  const supplied = new Set(whole.root.filter((_, index) => !dead.has(index)));
  const isDead = (bus: number): boolean => dead.has(whole.byNumber.get(bus)?.index ?? -1);
  const generators = c.generators.map((unit): Generator => {
    const node = whole.byNumber.get(unit.bus);
    if (!node || !(tripped.has(unit) || dead.has(node.index))) return unit;
    const isIdle = whole.root[node.index] === node && !supplied.has(node) && node.generators[0] === unit;
    const idle = { pg: 0, qg: 0, pmin: -1, pmax: 1, qmin: -Infinity, qmax: Infinity, vg: 1 };
    return { bus: unit.bus, ...idle, inService: isIdle };
  });
  const buses = c.buses.map((bus) =>
    isDead(bus.number) ? { ...bus, pd: 0, qd: 0, gs: 0, bs: 0, infeed: undefined } : bus,
  );
  const nodes = nodesOf({ ...c, buses, generators });
  demand(nodes.length === whole.nodes.length, 'after the outage, a bus is not energised');
  return gridOf(c, nodes, (row) => whole.branches.get(row));
}

/**
 * Each dead bus stays in the equations, hanging on the first of the lost rows that leads to the rest. Neither keeps any
 * shunt, and the rows that are kept form no loop and no path between live buses, so no current flows in them.
 */
function withoutBranches(c: Case, wired: Grid, rows: ReadonlySet<number>, dead: ReadonlySet<number>): Grid {
  const own = [...wired.branches].filter(([row]) => rows.has(row));
  const loose = new Set([...dead].filter((index) => wired.nodes[index].kind !== 'reference'));
  const kept = new Set<number>();
  while (loose.size > 0) {
    const stub = own.find(([, [from, to]]) => loose.has(from.node.index) !== loose.has(to.node.index));
    demand(stub, 'a bus that is cut off was never joined to the rest');
    kept.add(stub[0]);
    for (const { node } of stub[1]) loose.delete(node.index);
  }
  const branches = c.branches.map((branch, i) =>
    rows.has(i + 1) ? { ...branch, b: 0, shunts: undefined, inService: kept.has(i + 1) } : branch,
  );
  return gridOf({ ...c, branches }, wired.nodes, (row) => (rows.has(row) ? undefined : wired.branches.get(row)));
}
