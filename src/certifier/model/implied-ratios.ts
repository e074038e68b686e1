import { intervals, type Intervals } from '../core/system.js';
import { NONE, type Layout } from './layout.js';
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
  const { corridors, voltageRow, ratioRows } = layout;
  const admittances = new Float64Array(corridors.count);
  for (const [{ corridor, mutual }] of ends) admittances[corridor] += Math.sqrt(mutual[0] ** 2 + mutual[1] ** 2);
  const losses = (c: number, least: number, most: number): number => admittances[c] * Math.max(-least, most) ** 2;
  const mean = admittances.reduce((sum, _, c) => sum + losses(c, lower[c], upper[c]), 0) / corridors.count;
  const at = (side: Float64Array, bus: number): number => (voltageRow[bus] === NONE ? 0 : side[voltageRow[bus]]);
  const implied = intervals(lower.length);
  corridors.from.forEach((from, c) => {
    const least = ROOM * (at(lower, from) - at(upper, corridors.to[c]));
    const most = ROOM * (at(upper, from) - at(lower, corridors.to[c]));
    if (losses(c, least, most) > MOST_LOSSES * mean) return;
    implied.lower[ratioRows + c] = least;
    implied.upper[ratioRows + c] = most;
  });
  return implied;
}
