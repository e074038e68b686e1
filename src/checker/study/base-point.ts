// The base point of the intact network. Once it meets our own equations, it is taken as data.
import type { Case } from '../../case/case.js';
import type { Study } from '../../study/study.js';
import { modelsOf } from '../model/devices/index.js';
import { gridOf, nodesOf, type Grid, type Node } from '../model/grid.js';
import { Point, type GuessedSolution } from '../model/point.js';
import { pose } from '../model/posed.js';
import { devicesOf } from './devices.js';

/** With each reference as the slack. `like` is a grid of the same branches. */
export function basePoint(c: Case, study: Study, guess: GuessedSolution, like?: Grid): Point {
  const grid = gridOf(c, nodesOf(c), like);
  const devices = modelsOf(devicesOf(c, { grid, wired: grid, rows: new Set(), dead: new Set() }, study), grid);
  const shares = grid.nodes.filter(({ kind }) => kind === 'reference').map(({ number }) => ({ bus: number, share: 1 }));
  return new Point(pose(grid, { effects: [], schedule: [], shares }, devices), devices, [], {
    ...guess,
    imbalance: undefined,
  }).confirmSolved();
}

/** Generation less demand at a node of the base point's own grid, in p.u. */
export function injectionAt(base: Point, node: Node): number {
  const own = base.posed.shares.get(node);
  return base.posed.schedule[node.index].re.mid + (own ? own.share * base.imbalanceAt(own.reference) : 0);
}

/** What a bus's generators put out when it injects that much, in p.u. */
export const outputAt = ({ baseMVA }: Grid, node: Node, injection: number): number =>
  injection + node.demand.p / baseMVA;
