/*
 * The fixed-region test. The self-map is monotone, so its iterates rise to the least bounds that map into themselves,
 * if there are any. Each iterate is widened a little, and the test ends when one of them holds its own image. How the
 * iterates are chosen therefore affects speed alone.
 */
import type { ConvexSet, Region } from '../geometry/region.js';
import { copyIntervals, intervals, type Intervals, type RowSide, sizesOf, type Strain } from '../system.js';
import { findWeights } from './contraction.js';
import type { Link } from './corners.js';
import type { Rigour } from './coupling.js';
import { type SelfMap, SLOPE_ROOM } from './self-map.js';
import { sharpen, worstStrain } from './strain.js';
import { roundUp, Steps } from './steps.js';

/** Bounds that map into themselves, and weights which show that they hold one solution only; see contraction.ts. */
export interface Enclosure {
  readonly bounds: Intervals;
  readonly weights: Float64Array;
  /** If a table proved them: how many columns it solved. */
  readonly columns?: number;
}

export const enclosureOf = ({ bounds, weights, columns }: Enclosure): Enclosure => ({ bounds, weights, columns });

/** An enclosure that meets every limit, and the limit that it strains most. */
export interface Pass<R extends ConvexSet, K extends Rigour> extends Strain, Enclosure {
  readonly passed: true;
  readonly rigour: K;
  readonly region: R;
}

/** A pass that was only estimated does not have this type. */
export type Proof<R extends ConvexSet = Region> = Pass<R, 'proved'>;

/** The limit that broke, and its usage. If the bounds ran away instead, or have no weights: the row most to blame, and no usage. */
export interface Failure extends RowSide {
  readonly passed: false;
  readonly usage?: number;
  /** The last iterate, which proves nothing. */
  readonly last: Intervals;
  /** It maps into itself and meets the limits, but has no weights. */
  readonly isClosed?: boolean;
  /** It has these, by a large system's estimate, but the last sweep does not bound their image sharply enough. */
  readonly unproved?: Strain & Enclosure;
}

const MOST_STEPS = 300;
/** Most trials end within these, and have no need to solve for their corners. */
const PLAIN_STEPS = 3;
/** Weights that a large system has estimated are proved within these, or not at all. */
const FEW_STEPS = 4;
/** Once a limit is overrun by this much, the exact figure is of no use to a search. */
const HOPELESS_USAGE = 1.25;

/**
 * `start` may be the bounds of a smaller region about the same centre. `widening` is relative: it costs about as much
 * of the scale, and the iteration stops once its steps are smaller.
 */
export function testRegion<R extends ConvexSet, K extends Rigour>(
  map: SelfMap,
  region: R,
  rigour: K,
  start?: Intervals,
  widening: number = 2.5e-5,
): Pass<R, K> | Failure {
  map.setRegion(region);
  for (;;) {
    const trial = iterate(map, region, rigour, start, widening);
    const isByTable = rigour === 'proved' || map.isSwept;
    if (trial.passed || trial.usage === undefined || !isByTable || !sharpen(map, trial.last)) return trial;
  }
}

function iterate<R extends ConvexSet, K extends Rigour>(
  map: SelfMap,
  region: R,
  rigour: K,
  start: Intervals | undefined,
  widening: number,
): Pass<R, K> | Failure {
  const { stateRows } = map.expansion;
  const bounds = copyIntervals(start ?? map.linear);
  for (let row = 0; row < stateRows; row++) {
    bounds.lower[row] = Math.min(bounds.lower[row], map.linear.lower[row] / 2, 0);
    bounds.upper[row] = Math.max(bounds.upper[row], map.linear.upper[row] / 2, 0);
  }
  const image = intervals(bounds.lower.length);
  const steps = new Steps(stateRows, widening);
  const verdict = (strain: Strain): Pass<R, K> | Failure => {
    if (!(strain.usage <= 1)) return { ...strain, passed: false, last: bounds };
    const { table, spread } = map;
    const isSharp = map.isWhole || table !== undefined;
    // Far from the inputs, a table's share is most of a row's bounds, and those would fail as weights.
    const first = sizesOf(bounds);
    for (let row = 0; table && row < stateRows; row++) first[row] = roundUp(first[row] + SLOPE_ROOM * spread[row]);
    const found = findWeights(map, bounds, isSharp ? rigour : 'estimated', first);
    if (typeof found === 'number') {
      const side = bounds.upper[found] > -bounds.lower[found] ? 'upper' : 'lower';
      return { row: found, side, passed: false, last: bounds, isClosed: true };
    }
    const pass = {
      ...strain,
      passed: true,
      rigour,
      region,
      bounds,
      weights: found,
      columns: table?.columnCount,
    } as const;
    if (rigour === 'estimated' || isSharp) return pass;
    const weights = findWeights(map, bounds, rigour, found, FEW_STEPS);
    if (typeof weights !== 'number') return { ...pass, weights };
    return { row: weights, side: 'upper', passed: false, last: bounds, isClosed: true, unproved: pass };
  };

  for (let count = 0; count < MOST_STEPS && !steps.diverging && map.apply(bounds, image, rigour); count++) {
    if (count >= PLAIN_STEPS && settleCorners(map, bounds, image, widening)) {
      steps.isOutward = true;
      if (!map.apply(bounds, image, rigour)) break;
    }
    bounds.lower.set(image.lower.subarray(stateRows), stateRows);
    bounds.upper.set(image.upper.subarray(stateRows), stateRows);
    if (holds(bounds, image, stateRows)) return verdict(worstStrain(map, bounds));
    const strain = worstStrain(map, image, true);
    if (strain.usage > HOPELESS_USAGE) return verdict(strain);
    steps.advance(bounds, image);
  }
  return { ...steps.fastest(bounds), passed: false, last: bounds };
}

/** Moves the rows that are past a corner to where their steps would end, if all else stayed. False if it moves none. */
function settleCorners(map: SelfMap, bounds: Intervals, image: Intervals, widening: number): boolean {
  const kinks = map.expansion.kinks?.(bounds) ?? [];
  const links = kinks
    .flatMap(({ row, remainder, slopeAtLeast, slopeAtMost }): Link[] => [
      { row, remainder, side: slopeAtLeast > 0 ? -1 : 1, slope: -Math.abs(slopeAtLeast) },
      { row, remainder, side: slopeAtMost > 0 ? 1 : -1, slope: Math.abs(slopeAtMost) },
    ])
    .filter(({ slope }) => slope !== 0);
  const endOf = (ranges: Intervals, { row, side }: Link): number =>
    side * (side > 0 ? ranges.upper : ranges.lower)[row];
  const steps = Float64Array.from(links, (link) => {
    const width = image.upper[link.row] - image.lower[link.row];
    return Math.max(endOf(image, link) + (widening / 2) * width - endOf(bounds, link), 0);
  });
  if (links.length < 2 || holds(bounds, image, map.expansion.stateRows) || !map.corners.addUp(links, steps))
    return false;
  links.forEach((link, i) => {
    const { row, side } = link;
    (side > 0 ? bounds.upper : bounds.lower)[row] = side * roundUp(endOf(bounds, link) + steps[i]);
  });
  return true;
}

/** Whether the image lies within the bounds in the first `rows` rows. */
export function holds(bounds: Intervals, image: Intervals, rows: number): boolean {
  for (let row = 0; row < rows; row++) {
    if (!(bounds.lower[row] <= image.lower[row] && image.upper[row] <= bounds.upper[row])) return false;
  }
  return true;
}
