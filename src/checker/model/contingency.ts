// The network after a contingency. It has the same buses as the intact one, in the same order.
import type { Case, Generator } from '../../case/case.js';
import type { Contingency, OutageFields } from '../../network/contingency.js';
import { demand } from '../kernel/refusal.js';
import { canTakeOver, changedGrid, endsOf, nodeOf, type Grid, type Node } from './grid.js';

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
  const opened = new Set(branches);
  if (units.size > 0) for (const [row, [{ branch }]] of whole.branches) if (units.has(branch.unit)) opened.add(row);
  const lost = deadNodes(whole, opened, tripped);
  const terminal = lost.find(({ dcTerminal }) => dcTerminal);
  demand(!terminal, `the outage cuts off a converter at ${terminal?.called} that carries power`);
  const dead = new Set(lost.map(({ index }) => index));
  const cutOff = lost.flatMap(({ index }) => whole.endsAt[index].map(({ row }) => row));
  const rows = new Set([...opened, ...cutOff].sort((a, b) => a - b));
  const wired = tripped.size + dead.size > 0 ? withoutInjections(c, whole, tripped, dead) : whole;
  return { grid: rows.size > 0 ? withoutBranches(wired, rows, dead) : wired, wired, rows, dead };
}

/** What hangs together after a contingency. `island` is the root of the intact island that it lay in. */
interface Part {
  readonly island: Node;
  load: number;
  hasPlant: boolean;
  hasReference: boolean;
}

/**
 * Of the parts into which an island falls, the one with most load stays, among those in which a plant holds a voltage. A
 * tie goes to a part with a reference, and then to the first. If that part has a reference, so does any other that stays.
 */
function deadNodes(whole: Grid, opened: ReadonlySet<number>, tripped: ReadonlySet<Generator>): Node[] {
  const parts: Part[] = [];
  const partOf = new Array<Part>(whole.nodes.length);
  for (const node of whole.nodes) {
    if (!partOf[node.index]) {
      parts.push({ island: whole.root[node.index], load: 0, hasPlant: false, hasReference: false });
      const reached = [node.index];
      partOf[node.index] = parts[parts.length - 1];
      for (const index of reached) {
        for (const { row, other } of whole.endsAt[index]) {
          if (partOf[other.index] || opened.has(row)) continue;
          partOf[other.index] = partOf[index];
          reached.push(other.index);
        }
      }
    }
    const part = partOf[node.index];
    const isPlant = node.kind !== 'PQ' && node.generators.some((unit) => !unit.converter && !tripped.has(unit));
    part.load += Math.max(node.pd, 0);
    part.hasPlant ||= isPlant;
    part.hasReference ||= isPlant && node.kind === 'reference';
  }

  const mains = new Map<Node, Part>();
  for (const part of parts.filter(({ hasPlant }) => hasPlant)) {
    const best = mains.get(part.island);
    const lead = best ? part.load - best.load || Number(part.hasReference) - Number(best.hasReference) : 1;
    if (lead > 0) mains.set(part.island, part);
  }
  const stays = parts.filter((part) => {
    const main = mains.get(part.island);
    return part === main || (part.hasReference && main?.hasReference);
  });
  const staying = new Set(stays);
  return stays.length === parts.length ? [] : whole.nodes.filter(({ index }) => !staying.has(partOf[index]));
}

/**
 * A bus with no unit left is PQ, and a reference's part then goes to a PV bus. An island that is lost whole gets an idle
 * source at its first reference, so that its equations have a solution.
 */
function withoutInjections(c: Case, whole: Grid, tripped: ReadonlySet<Generator>, dead: ReadonlySet<number>): Grid {
  const { nodes: before, root } = whole;
  const supplied = new Set(root.filter((_, index) => !dead.has(index)));
  const unitsLeft = before.map((node): readonly Generator[] => {
    if (!dead.has(node.index)) return node.generators.filter((unit) => !tripped.has(unit));
    return root[node.index] === node && !supplied.has(node) ? [{ bus: node.number, ...IDLE_SOURCE }] : [];
  });
  const references = before.filter(({ type, index }) => type === 3 && unitsLeft[index].length > 0);
  const hasReference = new Set(references.map(({ index }) => root[index]));
  const nodes = before.map((node, index) => {
    const generators = unitsLeft[index];
    const promoted = canTakeOver(node, generators) && !hasReference.has(root[index]);
    if (promoted) hasReference.add(root[index]);
    const bus = dead.has(index) ? { ...node, pd: 0, qd: 0, gs: 0, bs: 0, infeed: undefined } : node;
    const isSame = bus === node && generators.length === node.generators.length && !promoted;
    return isSame ? node : nodeOf(c, bus, index, generators, promoted);
  });
  return changedGrid(whole, nodes, new Map());
}

const IDLE_SOURCE = { pg: 0, qg: 0, pmin: -1, pmax: 1, qmin: -Infinity, qmax: Infinity, vg: 1, inService: true };

/**
 * Each dead bus stays in the equations, hanging on the first of the lost rows that leads to the rest. Neither keeps any
 * shunt, and the rows that are kept form no loop and no path between live buses, so no current flows in them.
 */
function withoutBranches(wired: Grid, rows: ReadonlySet<number>, dead: ReadonlySet<number>): Grid {
  const own = [...rows].map((row) => endsOf(wired, row));
  const loose = new Set([...dead].filter((index) => wired.nodes[index].kind !== 'reference'));
  const kept = new Set<number>();
  while (loose.size > 0) {
    const stub = own.find(([from, to]) => loose.has(from.node.index) !== loose.has(to.node.index));
    demand(stub, 'a bus that is cut off was never joined to the rest');
    kept.add(stub[0].row);
    for (const { node } of stub) loose.delete(node.index);
  }
  const branches = new Map(
    own.map(([{ row, branch }]) => [row, { ...branch, b: 0, shunts: undefined, inService: kept.has(row) }]),
  );
  return changedGrid(wired, wired.nodes, branches);
}
