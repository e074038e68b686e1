import type { Facet, Intervals } from '../system.js';
import type { SelfMap } from './self-map.js';

/** The facets of the limit that a row names, for the map's region and these bounds. A plain row has its two sides. */
export function facetsAt(map: SelfMap, bounds: Intervals): (row: number) => Facet[] {
  const { jointLimits, headroom } = map.expansion;
  const joint = new Map(jointLimits.map((limit) => [limit.row, limit]));
  const pair = map.pairBound(bounds);
  return (row) =>
    joint.get(row)?.facets(bounds, pair) ?? [
      { usage: map.usage(bounds, row, 'lower'), pairs: [[row, -1 / headroom.lower[row], row, 0]] },
      { usage: map.usage(bounds, row, 'upper'), pairs: [[row, 1 / headroom.upper[row], row, 0]] },
    ];
}
