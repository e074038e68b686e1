// How much of each limit a map's bounds use.
import { bySide, SIDES } from '../system.js';
import type { Expansion, Facet, Intervals, JointLimit, Strain } from '../system.js';
import type { SelfMap } from './self-map.js';

/** A table leaves the rows of limits that are used beyond this to be worked out exactly, so many at a time. */
const SHARP_FROM = 0.98;
const MOST_SHARPENED = 32;
/** A large system bounds a joint limit by pairs of rows if it is used beyond this, and mostly no more than so many. */
const PAIRS = { from: 0.9, most: 16 };

/** The most strained limit, if the rows lie within these bounds. `rowsOnly` skips the joint limits. */
export function worstStrain(map: SelfMap, bounds: Intervals, rowsOnly: boolean = false): Strain {
  const { jointLimits } = map.expansion;
  let worst: Strain = { usage: 0, row: -1, side: 'upper' };
  for (let row = 0; row < bounds.upper.length; row++) {
    const above = usageOf(map.expansion, bounds, row, 'upper');
    const below = usageOf(map.expansion, bounds, row, 'lower');
    if (above > worst.usage) worst = { usage: above, row, side: 'upper' };
    if (below > worst.usage) worst = { usage: below, row, side: 'lower' };
  }
  if (rowsOnly) return worst;
  const rough: { limit: JointLimit; most: number }[] = [];
  for (const limit of jointLimits) {
    const most = limit.usage(bounds);
    if (most > worst.usage) rough.push({ limit, most });
  }
  const pair = map.pairBound(bounds);
  for (const [count, { limit, most }] of rough.sort((a, b) => b.most - a.most).entries()) {
    if (most <= worst.usage) break;
    // In a large system each takes two solves, which are only worth it where the verdict is in doubt.
    const isMoot = !map.isWhole && (most < PAIRS.from || (count >= PAIRS.most && (most <= 1 || worst.usage > 1)));
    if (isMoot) return most <= 1 ? { usage: most, row: limit.row, side: 'upper' } : worst;
    const usage = limit.usage(bounds, pair);
    if (usage > worst.usage) worst = { usage, row: limit.row, side: 'upper' };
  }
  return worst;
}

/**
 * If these bounds break limits only through a table's share of them, those rows are worked out exactly from now on.
 * False if that cannot help.
 */
export function sharpen(map: SelfMap, bounds: Intervals): boolean {
  const { table, spread } = map;
  if (!table) return false;
  const inner = bySide((side) => bounds[side].map((end, row) => end + (side === 'upper' ? -2 : 2) * spread[row]));
  if (worstStrain(map, inner).usage > 1) return false;
  const joint = new Set(map.expansion.jointLimits.map(({ row }) => row));
  const near = everyStrain(map, bounds, SHARP_FROM).slice(0, MOST_SHARPENED);
  return table.makeExact(near.flatMap(({ row }) => (joint.has(row) ? [row, row + 1] : row)));
}

/** Every limit that is used beyond `least`, the most strained first. Joint limits are judged roughly. */
export function everyStrain(map: SelfMap, bounds: Intervals, least: number = -Infinity): Strain[] {
  const all = map.expansion.jointLimits.map((limit): Strain => ({
    usage: limit.usage(bounds),
    row: limit.row,
    side: 'upper',
  }));
  for (let row = 0; row < bounds.upper.length; row++) {
    for (const side of SIDES) {
      const usage = usageOf(map.expansion, bounds, row, side);
      if (usage > least) all.push({ usage, row, side });
    }
  }
  return all.filter(({ usage }) => usage > least).sort((a, b) => b.usage - a.usage);
}

/** The facets of the limit that a row names, for these bounds. A plain row has its two sides. */
export function facetsOf(map: SelfMap, bounds: Intervals): (row: number) => Facet[] {
  const { jointLimits, headroom } = map.expansion;
  const joint = new Map(jointLimits.map((limit) => [limit.row, limit]));
  const pair = map.pairBound(bounds);
  return (row) =>
    joint.get(row)?.facets(bounds, pair) ?? [
      { usage: usageOf(map.expansion, bounds, row, 'lower'), pairs: [[row, -1 / headroom.lower[row], row, 0]] },
      { usage: usageOf(map.expansion, bounds, row, 'upper'), pairs: [[row, 1 / headroom.upper[row], row, 0]] },
    ];
}

/** -Infinity where the row has no limit on that side. */
function usageOf({ limits, headroom }: Expansion, bounds: Intervals, row: number, side: Strain['side']): number {
  return side === 'upper'
    ? 1 + (bounds.upper[row] - limits.upper[row]) / headroom.upper[row]
    : 1 + (limits.lower[row] - bounds.lower[row]) / headroom.lower[row];
}
