// The largest scale about one centre, with sweeps of C.
import type { ConvexSet } from '../geometry/region.js';
import { findWeights } from '../proof/contraction.js';
import type { SelfMap } from '../proof/self-map.js';
import { testRegion, type Enclosure, type Failure } from '../proof/trial.js';
import { scaled, sizesOf, type Strain } from '../system.js';
import { bracketScale, FIRST_TOLERANCE, isSlowRunaway, RUNAWAY_WIDENING } from './scale.js';
import { type ScaleResult, type ScaleSearch, shortDecimal } from './scale.js';

export const MOST_SWEEPS = 5;
/** The share of the scale that is not worth another sweep. */
export const SWEEP_GAIN = 1e-3;
/** A scale that is beyond that of the last sweep by this factor is worth another in any case. */
export const FAR_GAIN = 1.15;
/** Corners magnify what a sweep leaves out, so that further sweeps gain little. */
const CORNER_LOSSES = [0.004, 0.012];
const FAR_USAGE = 1.1;
/** Where bounds run away through corners, an estimate is further from what can be proved. */
const RUNAWAY_LOSSES = [0, 0.03, 0.1];
/** The shares of the scale that may be lost where weights need a sweep of their own. */
const WEIGHT_LOSSES = [0.03, 0.1, 0.3];
/** A rough sweep is made at this multiple of the estimated bounds, so that those of the proof stay within it. */
const ROUGH_ROOM = 1.5;
/** Bounds that need not be sharp are found in fewer steps. */
export const ROUGH_WIDENING = 0.025;

export async function largestBySweeps<R extends ConvexSet>(
  map: SelfMap,
  search: ScaleSearch<R>,
): Promise<ScaleResult<R>> {
  // A large system's bounds are sharp only near the radii of its last sweep. So sweep where the estimate lies, until
  // the bounds confirm it.
  let { guess } = search;
  for (let sweeps = 0; sweeps < MOST_SWEEPS && !map.isWhole; sweeps++) {
    const isRough = search.isEasy && sweeps === 0;
    const tolerance = sweeps > 0 ? search.tolerance : isRough ? 4 * ROUGH_WIDENING : FIRST_TOLERANCE;
    const { scale, pass, failure } = bracketScale(map, 'estimated', { ...search, guess, tolerance });
    if (!pass) return { scale, failure };
    // Through corners, a proof fails soon beyond the scale of its sweep, and a further sweep costs more than it gains.
    const isSlow = isSlowRunaway(map, failure);
    const estimate = isSlow ? Math.min(scale, guess) : scale;
    const confirmed =
      sweeps > Number(isSlow) && scale <= FAR_GAIN * estimate && (await confirm(map, search, estimate, failure));
    if (confirmed) return confirmed;
    map.setRegion(pass.region);
    const bounds = scaled(pass.bounds, isRough ? ROUGH_ROOM : 1);
    // Weights that have grown far beyond the bounds would blunt the sweep for those. They get one of their own.
    await map.sweepAt({ bounds, weights: isSlow ? sizesOf(bounds) : pass.weights });
    const trial = isRough && !failure && testRegion(map, pass.region, 'proved', pass.bounds, ROUGH_WIDENING);
    if (trial && trial.passed) return { scale, proof: trial };
    guess = scale;
  }
  const { pass, ...found } = bracketScale(map, 'proved', { ...search, guess });
  return { ...found, proof: pass };
}

/** Proves the estimated scale, or one so little below it that another sweep would not pay. */
async function confirm<R extends ConvexSet>(
  map: SelfMap,
  search: ScaleSearch<R>,
  estimate: number,
  failure?: Failure,
): Promise<ScaleResult<R> | undefined> {
  const usual = [0, SWEEP_GAIN / 4, Math.max(SWEEP_GAIN, search.tolerance / 2)];
  const slow = isSlowRunaway(map, failure);
  const losses = slow ? RUNAWAY_LOSSES : map.expansion.corners ? [...usual, ...CORNER_LOSSES] : usual;
  for (const loss of failure ? losses : [0]) {
    const scale = loss === 0 ? estimate : shortDecimal(estimate * (1 - loss));
    const region = scale > search.least ? search.regionAt(scale) : undefined;
    const trial =
      region && testRegion(map, region, 'proved', undefined, slow ? RUNAWAY_WIDENING : search.tolerance / 4);
    if (trial?.passed) return { scale, proof: trial, failure };
    if (region && trial?.unproved)
      return weighApart(map, search, { scale, region, ...trial.unproved }, failure ?? trial);
    // The sweep was made far from here.
    if (trial && (trial.usage ?? 0) > FAR_USAGE) break;
  }
  return undefined;
}

/**
 * Proves weights by a sweep of their own. That spoils the map for bounds, so those of some smaller scales are found
 * first, to fall back on.
 */
async function weighApart<R extends ConvexSet>(
  map: SelfMap,
  search: ScaleSearch<R>,
  largest: Strain & Enclosure & { readonly scale: number; readonly region: R },
  failure: Failure,
): Promise<ScaleResult<R> | undefined> {
  const candidates = [largest];
  for (const loss of WEIGHT_LOSSES) {
    const scale = shortDecimal(largest.scale * (1 - loss));
    const region = scale > search.least ? search.regionAt(scale) : undefined;
    const trial = region && testRegion(map, region, 'proved', undefined, RUNAWAY_WIDENING);
    const closed = trial?.passed ? trial : trial?.unproved;
    if (region && closed) candidates.push({ ...closed, scale, region });
  }
  map.setRegion(largest.region);
  map.radii.fill(0);
  await map.sweepFor(largest.bounds, largest.weights);
  for (const { scale, ...closed } of candidates) {
    map.setRegion(closed.region);
    const weights = findWeights(map, closed.bounds, 'proved', largest.weights);
    if (typeof weights === 'number') continue;
    return { scale, proof: { ...closed, weights, passed: true, rigour: 'proved' }, failure };
  }
  return undefined;
}
