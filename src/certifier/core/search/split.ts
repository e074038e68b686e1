import { dot } from '../dense.js';
import { cutRegion, type Cut, type Region } from '../geometry/region.js';
import { keepsEveryColumn } from '../proof/coupling.js';
import type { SelfMap } from '../proof/self-map.js';
import type { Failure } from '../proof/trial.js';
import { type Expansion, intervals } from '../system.js';

export type Plane = Omit<Cut, 'side'>;

/** About as many inputs as a grid has areas. */
const SEVERAL_INPUTS = { least: 4, most: 16 };
const POWER_ROUNDS = 6;

/** A large system with corners, of which each of several inputs moves a whole part. A cell takes seconds. */
export function hasCostlyCells(expansion: Expansion): boolean {
  const { length } = expansion.centre;
  const hasSeveral = SEVERAL_INPUTS.least <= length && length <= SEVERAL_INPUTS.most;
  return hasSeveral && expansion.corners !== undefined && !keepsEveryColumn(expansion);
}

/**
 * The cut that does most to shrink the nonlinear terms in the row that failed. Each candidate is judged by the
 * remainders over its two halves' linear ranges, weighed by that row of C.
 */
export function chooseCut(map: SelfMap, region: Region, failed: Failure, toward: Float64Array): Plane | undefined {
  const centre = region.middle();
  const sign = failed.side === 'upper' ? 1 : -1;
  const slopes = failed.isClosed ? widestDirection(map, region) : toward.map((slope) => sign * slope);
  // A slab narrows the one row that failed. A large system's corners run away in many, which an input narrows at once.
  const byInputs = hasCostlyCells(map.expansion);
  const planes = region.cutNormals(map.toInputs, slopes, byInputs).map((normal) => ({
    normal,
    at: typeof normal === 'number' ? centre[normal] : dot(Float64Array.from(normal), centre),
  }));
  if (planes.length === 1) return planes[0];

  const weights = map.toRemainders.row(failed.row).map(Math.abs);
  if (byInputs && failed.usage === undefined) weights.fill(1);
  const bounds = intervals(map.linear.lower.length);
  const nonlinearity = (half: Region | undefined): number => {
    if (!half) return Infinity;
    map.setRegion(half, half.middle());
    // Ranges too wide for the enclosures are shrunk, and the result scaled back up: the remainders are about quadratic.
    for (let shrink = 1; shrink < 1e6; shrink *= 4) {
      for (let row = 0; row < bounds.lower.length; row++) {
        bounds.lower[row] = Math.min(map.linear.lower[row], 0) / shrink;
        bounds.upper[row] = Math.max(map.linear.upper[row], 0) / shrink;
      }
      if (map.enclose(bounds)) return shrink ** 2 * dot(map.radii, weights);
    }
    return Number.MAX_VALUE / 4;
  };
  let best: { plane?: Plane; score: number } = { score: Infinity };
  for (const plane of planes) {
    const [below, above] = (['below', 'above'] as const).map((side) => cutRegion(region, { ...plane, side }));
    const score = nonlinearity(below) + nonlinearity(above);
    if (score < best.score) best = { plane, score };
  }
  return best.plane;
}

/**
 * The direction in which the region moves the state most, by the power method. Bounds that have no weights are no one
 * row's fault: they meet too many corners at once, and thin slabs across this direction meet the fewest.
 */
function widestDirection({ toInputs, expansion }: SelfMap, region: Region): Float64Array {
  const { lower, upper } = region.ranges();
  let direction: Float64Array = upper.map((_, i) => 1 + i / upper.length);
  for (let round = 0; round < POWER_ROUNDS; round++) {
    const length = Math.sqrt(dot(direction, direction)) || 1;
    const move = direction.map((slope, i) => (slope / length) * (upper[i] - lower[i]) ** 2);
    direction = toInputs.weigh(toInputs.times(move).fill(0, expansion.stateRows));
  }
  return direction;
}
