/*
 * A thermal limit takes four dense rows, and together they are half of a network's. Most flows stay far from their
 * ratings, and for those the bounds on the state are enough. In the terms of flow-limit.ts,
 *
 *     |S| ≤ e^x·(|W0| + |mutual|·(e^|z| - 1))
 *
 * so the limit holds if δρ at both ends, and the corridor's angle and ratio, keep within bounds of their own.
 */
import type { Expansion } from '../core/system.js';
import type { State } from '../../solver/state.js';
import { flowRadius, powerPerRating } from './flow-limit.js';
import { NONE, type Layout } from './layout.js';
import type { BranchEnd } from './terms.js';

/** A proof's bounds are wider than the true change, so a row must have room for this many times that change. */
const ROOM = 2;
/** Further room for δρ. It also keeps the rows of any flow within 3% of its rating. */
const VOLTAGE_ROOM = 0.015;

export interface DistantFlows {
  /** Places in the problem's list of limits. */
  readonly limits: ReadonlySet<number>;
  /** Per state row: how far it may move either way, for those limits to hold. */
  readonly leeway: Float64Array;
}

/** The thermal limits that stay far off between the centre and each state of `span`. */
export function distantFlows(
  layout: Layout,
  ends: readonly BranchEnd[][],
  centre: State,
  span: readonly State[],
): DistantFlows {
  const change = (value: (state: State) => number): number =>
    span.reduce((most, state) => Math.max(most, Math.abs(value(state) - value(centre))), 0);
  const voltageLeeway = centre.vm.map((_, bus) => ROOM * change(({ vm }) => Math.log(vm[bus])) + VOLTAGE_ROOM);
  const distant = new Set<number>();
  const leeway = new Float64Array(layout.rows.length).fill(Infinity);
  const confine = (row: number, most: number): void => {
    if (row !== NONE) leeway[row] = Math.min(leeway[row], most);
  };
  layout.problem.limits.forEach((limit, i) => {
    const { kind, element: branch } = limit;
    if (kind !== 'thermal' || layout.taps.has(branch)) return;
    const sizes = ends[branch].map((end, at) => {
      const rating = limit.upper * powerPerRating(limit, at, centre.vm[end.bus]);
      const flow = Math.hypot(end.own[0] + end.mutual[0], end.own[1] + end.mutual[1]);
      const room = flowRadius(end, rating) * Math.exp(-2 * voltageLeeway[end.bus]) - flow;
      return Math.log1p(room / Math.hypot(...end.mutual));
    });
    // The angle and the ratio are the two parts of z.
    const most = Math.min(...sizes) / Math.SQRT2;
    const { from, to, angle, ratio } = layout.corridorOf[branch];
    const needed = Math.max(
      change(({ va }) => va[from] - va[to]),
      change(({ vm }) => Math.log(vm[from] / vm[to])),
    );
    if (!(most > ROOM * needed)) return;
    distant.add(i);
    for (const row of [angle, ratio]) confine(row, most);
    for (const bus of [from, to]) confine(layout.voltageRow(bus), voltageLeeway[bus]);
  });
  return { limits: distant, leeway };
}

/** Makes each row's leeway its limit, where that is the tighter one. */
export function confineRows({ limits, headroom }: Pick<Expansion, 'limits' | 'headroom'>, leeway: Float64Array): void {
  leeway.forEach((most, row) => {
    if (most < limits.upper[row]) limits.upper[row] = headroom.upper[row] = most;
    if (most < -limits.lower[row]) limits.lower[row] = -(headroom.lower[row] = most);
  });
}
