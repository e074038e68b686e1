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
import type { Problem } from '../../study/problem.js';
import { flowRadius } from './flow-limit.js';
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
  readonly reach: Float64Array;
}

/** The thermal limits that stay far off between the centre and each state of `span`. */
export function distantFlows(
  { limits, network }: Problem,
  layout: Layout,
  ends: readonly BranchEnd[][],
  centre: State,
  span: readonly State[],
): DistantFlows {
  const change = (value: (state: State) => number): number =>
    span.reduce((most, state) => Math.max(most, Math.abs(value(state) - value(centre))), 0);
  const voltageReach = centre.vm.map((_, bus) => ROOM * change(({ vm }) => Math.log(vm[bus])) + VOLTAGE_ROOM);
  const [distant, reach] = [new Set<number>(), new Float64Array(layout.stateRows).fill(Infinity)];
  const confine = (row: number, most: number): void => {
    if (row !== NONE) reach[row] = Math.min(reach[row], most);
  };
  limits.forEach(({ kind, element: branch, upper, current }, i) => {
    if (kind !== 'thermal') return;
    const sizes = ends[branch].map((end, at) => {
      const limit = current ? upper * (at === 0 ? current.from : current.to) * centre.vm[end.bus] : upper;
      const flow = Math.hypot(end.own[0] + end.mutual[0], end.own[1] + end.mutual[1]);
      const room = flowRadius(end, limit) * Math.exp(-2 * voltageReach[end.bus]) - flow;
      return Math.log1p(room / Math.hypot(...end.mutual));
    });
    // The angle and the ratio are the two parts of z.
    const most = Math.min(...sizes) / Math.SQRT2;
    const [from, to] = [network.branches.from[branch], network.branches.to[branch]];
    const needed = Math.max(
      change(({ va }) => va[from] - va[to]),
      change(({ vm }) => Math.log(vm[from] / vm[to])),
    );
    if (!(most > ROOM * needed)) return;
    distant.add(i);
    const corridor = layout.corridors.ofBranch[branch];
    for (const row of [corridor, layout.ratioRows + corridor]) confine(row, most);
    for (const bus of [from, to]) confine(layout.voltageRow[bus], voltageReach[bus]);
  });
  return { limits: distant, reach };
}

/** Makes each row's reach its limit, where that is the tighter one. */
export function confineRows({ limits, headroom }: Pick<Expansion, 'limits' | 'headroom'>, reach: Float64Array): void {
  reach.forEach((most, row) => {
    if (most < limits.upper[row]) limits.upper[row] = headroom.upper[row] = most;
    if (most < -limits.lower[row]) [limits.lower[row], headroom.lower[row]] = [-most, most];
  });
}
