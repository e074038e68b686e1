import { intervals, type Intervals } from '../core/system.js';
import type { Layout } from './layout.js';
import type { BranchEnd } from './terms.js';

/** The bounds on the voltages may still grow by this factor. */
const ROOM = 1.5;
/** A widened corridor may have this many times the mean corridor's second-order losses. */
const MOST_LOSSES = 2;

/**
 * The checker need not prove a corridor's ratio if the bounds on its two voltages imply it, which spares up to a third of
 * its rows. These are such bounds, for the corridors in which they add little to the remainders. All others are 0.
 */
export function impliedRatios(layout: Layout, ends: readonly BranchEnd[][], { lower, upper }: Intervals): Intervals {
  const { corridors } = layout;
  const admittances = new Float64Array(corridors.length);
  for (const [{ corridor, mutual }] of ends) admittances[corridor.index] += Math.sqrt(mutual[0] ** 2 + mutual[1] ** 2);
  const losses = (c: number, least: number, most: number): number => admittances[c] * Math.max(-least, most) ** 2;
  const total = corridors.reduce((sum, { index, angle }) => sum + losses(index, lower[angle], upper[angle]), 0);
  const at = (side: Float64Array, bus: number): number => side[layout.voltageRow(bus)] ?? 0;
  const implied = intervals(lower.length);
  for (const { index, from, to, ratio } of corridors) {
    const least = ROOM * (at(lower, from) - at(upper, to));
    const most = ROOM * (at(upper, from) - at(lower, to));
    if (losses(index, least, most) > (MOST_LOSSES * total) / corridors.length) continue;
    implied.lower[ratio] = least;
    implied.upper[ratio] = most;
  }
  return implied;
}
