// The network after an outage. It has the same buses as the intact one, in the same order.
import type { Case } from '../../case/case.js';
import { gridOf, nodesOf, type Grid, type Node } from './grid.js';
import { demand } from './refusal.js';

/** `rows` (1-based) and `dead` (node indices) are out of service, so no limit applies to them. */
export type DeviceOutage = Readonly<{ grid: Grid; rows: ReadonlySet<number>; dead: ReadonlySet<number> }>;

/**
 * The outage of a row takes every row of its unit, and the internal buses that have nothing else. Each such bus stays
 * in the equations, hanging on the first of those rows that leads to the rest. Neither keeps any shunt, and the rows
 * that are kept form no loop and no path between live buses, so no current flows in them.
 */
export function withoutDevice(c: Case, whole: Grid, outage: number): DeviceOutage {
  demand(whole.branches.has(outage), `branch ${outage} is not in service`);
  const { unit } = c.branches[outage - 1];
  const own = [...whole.branches].filter(
    ([row]) => row === outage || (unit !== undefined && c.branches[row - 1].unit === unit),
  );
  const ownEnds = new Set(own.flatMap(([, ends]) => ends));
  const isBare = ({ internal, pd, qd, generators, index }: Node): boolean =>
    !!internal &&
    pd === 0 &&
    qd === 0 &&
    generators.length === 0 &&
    whole.endsAt[index].every((end) => ownEnds.has(end));
  const dead = new Set([...ownEnds].filter(({ node }) => isBare(node)).map(({ node }) => node.index));
  const [loose, kept] = [new Set(dead), new Set<number>()];
  while (loose.size > 0) {
    const stub = own.find(([, [from, to]]) => loose.has(from.node.index) !== loose.has(to.node.index));
    demand(stub, `the device of branch ${outage} has no terminal`);
    kept.add(stub[0]);
    for (const { node } of stub[1]) loose.delete(node.index);
  }
  const rows = new Set(own.map(([row]) => row));
  const branches = c.branches.map((branch, i) =>
    rows.has(i + 1) ? { ...branch, b: 0, shunts: undefined, inService: kept.has(i + 1) } : branch,
  );
  const nodes = whole.nodes.map((node) => (dead.has(node.index) ? { ...node, gs: 0, bs: 0 } : node));
  const grid = gridOf({ ...c, branches }, nodes, (row) => (rows.has(row) ? undefined : whole.branches.get(row)));
  return { grid, rows, dead };
}

/** `at` is the unit's bus. `wasFirst` says whether it was the first there, which at a reference covers the balance. */
export type GeneratorOutage = Readonly<{ grid: Grid; at: Node; pg: number; wasFirst: boolean }>;

/** The case with that unit's status 0. A bus with no unit left is PQ, and a reference's part then goes to a PV bus. */
export function withoutGenerator(c: Case, whole: Grid, row: number): GeneratorOutage {
  const lost = c.generators[row - 1];
  const node = lost?.inService ? whole.byNumber.get(lost.bus) : undefined;
  demand(node, `generator ${row} is not in service`);
  const after = { ...c, generators: c.generators.with(row - 1, { ...lost, inService: false }) };
  const nodes = nodesOf(after);
  demand(nodes.length === whole.nodes.length, `without generator ${row}, bus ${lost.bus} is not energised`);
  const wasFirst = c.generators.findIndex(({ bus, inService }) => inService && bus === lost.bus) === row - 1;
  return { grid: gridOf(after, nodes), at: nodes[node.index], pg: lost.pg, wasFirst };
}
