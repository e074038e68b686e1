/*
 * Bounds that probably map into themselves, found without a sweep. They prove nothing: only the checker can tell.
 *
 * The image of bounds is σ + C·m ± |C|·w, and only |C|·w needs a sweep. Here it is sampled instead. Well inside the
 * largest range that term is small, and can be widened severalfold.
 */
import { dot } from '../dense.js';
import type { ConvexSet } from '../geometry/region.js';
import { intervals, type Intervals, sizesOf } from '../system.js';
import { sampleSpread } from './sampling.js';
import type { SelfMap } from './self-map.js';
import { roundUp } from './steps.js';
import type { Enclosure } from './trial.js';

/** Samples in each step. The logarithm of an estimate has the deviation π/2 over the root of that number. */
const ROUGH_SAMPLES = 8;
const FINE_SAMPLES = 32;
/** Five deviations of a fine estimate, since it has to hold in thousands of rows. */
const WIDENING = 4;
/** The most by which the remainders may outgrow those at which the estimate was made. */
const MOST_GROWTH = 1.3;
/** Beyond this, the widened bounds run away, and further steps are of no use. */
const HOPELESS_GROWTH = 1.5;
const MOST_STEPS = 3;
/** A row that is worked out exactly costs as much as a sample. */
const MOST_EXACT_ROWS = 256;
/** In p.u. or radians. Far above what the centre's mismatch moves a row by, which is only known after a sweep. */
const LEAST_SPREAD = 1e-8;

/** Undefined if the region is too near the largest that can be proved. The map need not have been swept. */
export function draftBounds(map: SelfMap, region: ConvexSet): Enclosure | undefined {
  const { stateRows, limits } = map.expansion;
  map.setRegion(region);
  // Before a sweep, the map's image lacks only |C|·w.
  const image = intervals(map.room.length);
  const { lower, upper } = map.linear;
  let bounds: Intervals = { lower: lower.map((end) => Math.min(end, 0)), upper: upper.map((end) => Math.max(end, 0)) };
  if (!map.apply(bounds, image, 'estimated')) return undefined;
  let implied: Intervals | undefined;
  for (let step = 0; step < MOST_STEPS && map.strain(image, true).usage <= 1; step++) {
    const before = sizeOfRemainders(map);
    const samples = step === 0 ? ROUGH_SAMPLES : FINE_SAMPLES;
    const spread = sampleSpread(map.toRemainders, map.room.length, map.radii, samples).map((own) => WIDENING * own);
    bounds = widened(image, spread);
    // These are chosen once, so that the fine estimate sees their remainders.
    implied ??= map.expansion.implied?.(bounds) ?? intervals(stateRows);
    // A limit on a state row is proved from the row's bounds, so those stop at it.
    for (let row = 0; row < stateRows; row++) {
      bounds.lower[row] = Math.max(-roundUp(-Math.min(bounds.lower[row], implied.lower[row])), limits.lower[row]);
      bounds.upper[row] = Math.min(roundUp(Math.max(bounds.upper[row], implied.upper[row])), limits.upper[row]);
    }
    if (!map.apply(bounds, image, 'estimated')) return undefined;
    if (step === 0) continue;
    const growth = sizeOfRemainders(map) / before;
    if (growth > HOPELESS_GROWTH) break;
    if (growth <= MOST_GROWTH) {
      return meetsLimits(map, image, spread) ? { bounds, weights: draftWeights(map, bounds, spread) } : undefined;
    }
  }
  return undefined;
}

/** A smooth remainder's d is up to four times its radius, for which the widened spread just makes room. These add more. */
function draftWeights({ expansion }: SelfMap, bounds: Intervals, spread: Float64Array): Float64Array {
  const own = sizesOf(bounds).map((size, row) => size + spread[row]);
  // A row that the checker is to skip must have the weights of the rows that imply it.
  const implied = expansion.implied?.({ lower: own.map((weight) => -weight), upper: own }).upper;
  return own.subarray(0, expansion.stateRows).map((weight, row) => roundUp(Math.max(weight, implied?.[row] ?? 0)));
}

function widened(image: Intervals, spread: Float64Array): Intervals {
  return {
    lower: image.lower.map((end, row) => end - spread[row] - LEAST_SPREAD),
    upper: image.upper.map((end, row) => end + spread[row] + LEAST_SPREAD),
  };
}

/** Where the widened estimate breaks a limit, the row's own sum replaces it in `spread`, and decides. */
function meetsLimits(map: SelfMap, image: Intervals, spread: Float64Array): boolean {
  const { limits, jointLimits } = map.expansion;
  const rough = widened(image, spread);
  const doubtful = jointLimits.flatMap((limit) => (limit.usage(rough) > 1 ? [limit.row, limit.row + 1] : []));
  for (let row = 0; row < spread.length; row++) {
    if (rough.lower[row] < limits.lower[row] || rough.upper[row] > limits.upper[row]) doubtful.push(row);
  }
  if (doubtful.length > MOST_EXACT_ROWS) return false;
  for (const row of doubtful) spread[row] = dot(map.toRemainders.row(row).map(Math.abs), map.radii);
  return map.strain(widened(image, spread)).usage <= 1;
}

/** Σ |M|·w: the power that the remainders may inject, over all equations. */
function sizeOfRemainders({ expansion, radii }: SelfMap): number {
  const { index, values } = expansion.remainders;
  let total = 0;
  for (let p = 0; p < index.length; p++) total += Math.abs(values[p]) * radii[index[p]];
  return total;
}
