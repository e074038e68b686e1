// The base point of the intact network. Once it meets our own equations, it is taken as data.
import type { Study } from '../../study/study.js';
import { modelOf } from '../model/devices/index.js';
import type { Grid, Node } from '../model/grid.js';
import { Point, type Voltages } from '../model/point.js';
import { pose } from '../model/posed.js';
import { devicesOf } from './devices.js';

/** With each reference as the slack. */
export function basePoint(grid: Grid, study: Study, guess: Voltages): Point {
  const devices = devicesOf(grid, study).map((device) => modelOf(device, grid));
  const shares = grid.nodes.filter(({ kind }) => kind === 'reference').map(({ number }) => ({ bus: number, share: 1 }));
  return new Point(pose(grid, { effects: [], schedule: [], shares }, devices), devices, [], guess).confirmSolved();
}

/** Generation less demand at a node of the base point's own grid, in p.u. */
export const injectionAt = (base: Point, node: Node): number => node.injection.re.mid + (base.imbalance.get(node) ?? 0);

/** What a bus's generators put out when it injects that much, in p.u. */
export const outputAt = ({ baseMVA }: Grid, node: Node, injection: number): number =>
  injection + node.demand.p / baseMVA;
