// How far each limited quantity can move over a range, by the bounds of one cell.
import type { SelfMap } from '../core/proof/self-map.js';
import type { Intervals } from '../core/system.js';
import type { FlowLimit } from '../model/flow-limit.js';
import { NONE } from '../model/layout.js';
import { distance } from '../model/rows.js';
import type { Solution } from '../model/solution.js';
import type { PowerFlowSystem } from '../model/system.js';
import type { Side } from '../../study/study.js';
import { SIDES } from '../../study/sides.js';
import type { Limit } from '../../study/problem.js';

/** Toward one side of a limit, from the base point, in the unit of that side's constraint. */
export interface Swing {
  readonly total: number;
  /** The part of `total` that is proportional to the range. */
  readonly linear: number;
  /** The distance to the limit. Infinite where a bus lets go of its voltage there. */
  readonly room: number;
}

/** A flow that stays below this share of its rating is bounded roughly, which is far quicker. */
const LIGHT_LOADING = 0.8;

export function sideKey({ kind, element }: Pick<Limit, 'kind' | 'element'>, side: Side): string {
  return `${kind} ${element} ${side}`;
}

/** By `sideKey`. The map is about `centre`, and its region is the one that `bounds` hold for. */
export function swingsOf(
  system: PowerFlowSystem,
  centre: Solution,
  map: SelfMap,
  flows: readonly FlowLimit[],
  bounds: Intervals,
): Map<string, Swing> {
  const { problem, base } = system;
  const [whole, linear] = [bounds, map.linear].map((rows) => extremesWithin(system, centre, map, flows, rows));
  const swings = new Map<string, Swing>();
  const add = (key: string, total: number, part: number, room: number): void => {
    const own = { total: Math.max(total, 0), linear: Math.max(Math.min(part, total), 0), room };
    const other = swings.get(key);
    swings.set(key, other ? joined(own, other) : own);
  };
  problem.limits.forEach((limit, i) => {
    for (const side of SIDES) {
      if (!Number.isFinite(limit[side])) continue;
      const towards = (value: number): number =>
        inConstraint(limit, distance({ ...limit, [side]: value }, side, base.values[i]));
      add(sideKey(limit, side), towards(whole(i, side)), towards(linear(i, side)), towards(limit[side]));
    }
  });
  // The signal of a bus that may let go is the reactive output that holding its voltage would take.
  system.signalsAt(centre).forEach((signal, bus) => {
    for (const side of SIDES) {
      const key = sideKey({ kind: 'reactive', element: bus }, side);
      const towards = (rows: Intervals): number =>
        (side === 'upper' ? 1 : -1) * (signal.of(centre) + rows[side][signal.row] - base.reactive[bus]);
      if (!swings.has(key)) add(key, towards(bounds), towards(map.linear), Infinity);
    }
  });
  return swings;
}

/** The lines of a capability curve are one side. Its room is the nearest line's, and any other first uses up its own surplus. */
function joined(a: Swing, b: Swing): Swing {
  const room = Math.min(a.room, b.room);
  const most = (part: 'total' | 'linear'): number => Math.max(a[part] - (a.room - room), b[part] - (b.room - room));
  return { total: most('total'), linear: most('linear'), room };
}

/** A thermal constraint bounds flow² / (2·rating), so a margin m below the rating is m - m² / (2·rating) there. */
function inConstraint({ kind, upper }: Limit, margin: number): number {
  return kind === 'thermal' ? margin - (margin * Math.min(margin, upper)) / (2 * upper) : margin;
}

/** The furthest value of limit i's quantity toward a side, while the rows lie within these bounds. */
function extremesWithin(
  system: PowerFlowSystem,
  centre: Solution,
  map: SelfMap,
  flows: readonly FlowLimit[],
  rows: Intervals,
): (i: number, side: Side) => number {
  const { problem, limitRows } = system;
  const signals = system.signalsAt(centre);
  const pair = map.pairBound(rows);
  const flowAt = new Map(flows.map((flow) => [flow.row, flow]));
  const loading = (row: number): number => {
    const flow = flowAt.get(row) as FlowLimit;
    const rough = flow.largestFlow(rows);
    return (rough < LIGHT_LOADING * flow.radius ? rough : flow.largestFlow(rows, pair)) / flow.radius;
  };
  return (i, side) => {
    const limit = problem.limits[i];
    const row = limitRows.first[i];
    const value = centre.values[i];
    if (row === NONE) return value;
    if (limit.kind === 'thermal') return limit.upper * Math.max(loading(row), loading(row + 2));
    const bounded = limitRows.rowSide(limit, side);
    const change = rows[bounded][row];
    const signal = limitRows.isOnSignal(limit) && signals.get(limit.element);
    if (signal) return signal.voltageAt(signal.of(centre) + change);
    if (limit.kind === 'voltage') return value * Math.exp(change);
    return value + (bounded === side ? change : -change);
  };
}
