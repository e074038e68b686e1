import type { ConvexSet, Region } from '../geometry/region.js';
import { findWeights } from '../proof/contraction.js';
import type { Rigour } from '../proof/coupling.js';
import type { SelfMap } from '../proof/self-map.js';
import type { TableBound } from '../proof/table-bound.js';
import { testRegion, type Enclosure, type Failure, type Pass, type Proof } from '../proof/trial.js';
import { scaled, sizesOf, type Obstacle, type Strain } from '../system.js';
import { Bracket } from './bracket.js';

export interface ScaleSearch<R extends ConvexSet> {
  /** Nested regions; undefined for an empty one. */
  regionAt(scale: number): R | undefined;
  /** Only larger scales are of interest. */
  readonly least: number;
  readonly most: number;
  /** The scale to try first. */
  readonly guess: number;
  /** Relative. */
  readonly tolerance: number;
  /** `most` is likely to pass with room to spare, so a large system first tries it with a single, rough sweep. */
  readonly isEasy?: boolean;
  /** A larger region about `most` has run away through corners. */
  readonly isTight?: boolean;
  /** The most by which a trial may exceed the last that passed, as a factor. */
  readonly growth?: number;
  /** Where the bounds and not a limit end the range, a rough scale will do. */
  readonly isRough?: boolean;
}

export interface ScaleResult<R extends ConvexSet = Region> {
  /** The largest scale that passed, or `least`. */
  readonly scale: number;
  /** Its proof. Absent if no region that has a point passed. */
  readonly proof?: Proof<R>;
  /** The failure nearest above it. Absent if `most` passed. */
  readonly failure?: Failure;
  /** What ends the scale, from a search that knows it without a failure. */
  readonly obstacle?: Obstacle;
  /** The least scale that failed, if a rough search stopped short of its tolerance. */
  readonly below?: number;
}

export type Estimate = Bracketed<ConvexSet, Rigour>;

/** What one search found. It is a ScaleResult only if its passes were proved. */
type Bracketed<R extends ConvexSet, K extends Rigour> = Pick<ScaleResult, 'scale' | 'failure' | 'below'> & {
  pass?: Pass<R, K>;
};

const MOST_TRIALS = 80;
/** A scale this far below the first guess is lost in rounding. */
const SMALLEST = 1e-12;
const MOST_SWEEPS = 5;
/** Before the first sweep an estimate is rough anyway. */
const FIRST_TOLERANCE = 0.03;
/** The share of the scale that is not worth another sweep. */
const SWEEP_GAIN = 1e-3;
/** Corners magnify what a sweep leaves out, so that further sweeps gain little. */
const CORNER_LOSSES = [0.004, 0.012];
/** A search with this tolerance is for one cell of many, which may as well be a little smaller. */
const COARSE = 1e-3;
/** A proof that uses less than this of every limit was ended by its bounds. */
export const NEAR_LIMIT = 0.97;
const FAR_USAGE = 1.1;
/** The tolerance of a rough search, as a share of the room that is left to the limits. */
const ROUGH_SHARE = 0.25;

/** The share of the scale that is given up where bounds run away through corners: close to that, a trial is slow. */
const RUNAWAY_TOLERANCE = 0.03;

/** There, an estimate is also further from what can be proved, and fewer steps are worth wider bounds. */
const RUNAWAY_LOSSES = [0, 0.03, 0.1];
const RUNAWAY_GAIN = 1.15;
/** The shares of the scale that may be lost where weights need a sweep of their own. */
const WEIGHT_LOSSES = [0.03, 0.1, 0.3];
const RUNAWAY_WIDENING = 2e-4;

/** A rough sweep is made at this multiple of the estimated bounds, so that those of the proof stay within it. */
const ROUGH_ROOM = 1.5;
/** Bounds that need not be sharp are found in fewer steps. */
const ROUGH_WIDENING = 0.025;

const isSlowRunaway = (map: SelfMap, failure?: Failure): boolean =>
  failure !== undefined && failure.usage === undefined && !map.isWhole && map.expansion.kinks !== undefined;

/** The largest scale that can be proved about the map's centre. Since the test is monotone, this is the global optimum. */
export async function largestScale<R extends ConvexSet>(map: SelfMap, search: ScaleSearch<R>): Promise<ScaleResult<R>> {
  if (!map.table) return largestBySweeps(map, search);
  const found = await largestByTable(map, map.table, search);
  const { scale, proof, failure } = found;
  // A table loses next to nothing where a limit ends the range. But that may be all that keeps `most` from passing.
  const isAtLimit = obstacleOf(found) !== 'solvability';
  const isEnough = search.tolerance >= COARSE ? isAtLimit || proof : isAtLimit && scale < NEAR_LIMIT * search.most;
  if (!failure || isEnough) return found;
  map.table = undefined;
  const guess = proof ? Math.min(search.most, scale * (1 + SWEEP_GAIN)) : search.guess;
  const swept = await largestBySweeps(map, { ...search, least: scale, guess });
  return swept.proof || !proof ? swept : found;
}

/** The family's table serves a range with room to spare, or a coarse search. Any other needs one of its own. */
async function largestByTable<R extends ConvexSet>(
  map: SelfMap,
  table: TableBound,
  search: ScaleSearch<R>,
): Promise<ScaleResult<R>> {
  const { regionAt, most } = search;
  const tolerance = Math.max(search.tolerance, SWEEP_GAIN / 2);
  const stepBeyond = (scale: number): number => Math.min(most, scale * (1 + 2 * tolerance));
  const passes = (scale: number, widening: number): Proof<R> | undefined => {
    const region = regionAt(scale);
    const trial = region && testRegion(map, region, 'proved', undefined, widening);
    return trial?.passed ? trial : undefined;
  };
  const easy = search.guess >= most && table.transfer() && passes(most, ROUGH_WIDENING);
  if (easy) return { scale: most, proof: easy };

  let best: Bracketed<R, 'proved'> = { scale: search.least };
  let isDone = false;
  if (search.tolerance >= COARSE && table.transfer()) {
    best = bracketScale(map, 'proved', search);
    isDone = !best.failure || (best.scale > 0 && !table.hopefully(() => passes(stepBeyond(best.scale), tolerance / 4)));
  }
  for (let sweeps = 0; sweeps < MOST_SWEEPS && !isDone; sweeps++) {
    const estimate = sweeps > 0 ? best : estimateScale(map, search);
    const at = estimate.pass ?? best.pass;
    if (!at) return { scale: best.scale, failure: estimate.failure };
    map.setRegion(at.region);
    await map.sweepAt(at);
    const guess = Math.max(stepBeyond(best.scale), estimate.scale);
    const next = bracketScale(map, 'proved', { ...search, tolerance, least: best.scale, guess });
    isDone = !next.failure || next.scale <= RUNAWAY_GAIN * guess;
    best = next.pass ? next : { ...best, failure: next.failure };
  }
  return { scale: best.scale, proof: best.pass, failure: best.failure };
}

async function largestBySweeps<R extends ConvexSet>(map: SelfMap, search: ScaleSearch<R>): Promise<ScaleResult<R>> {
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
      sweeps > Number(isSlow) && scale <= RUNAWAY_GAIN * estimate && (await confirm(map, search, estimate, failure));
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

/** A guess at the largest scale of a large system, for a small part of what a sweep costs. */
export function estimateScale(map: SelfMap, search: ScaleSearch<ConvexSet>): Estimate {
  return bracketScale(map, 'estimated', { ...search, tolerance: 2 * FIRST_TOLERANCE });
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

/** Short decimals read well, and survive a trip through a spreadsheet. */
export function shortDecimal(scale: number): number {
  return Number(scale.toPrecision(7));
}

function bracketScale<R extends ConvexSet, K extends Rigour>(
  map: SelfMap,
  rigour: K,
  search: ScaleSearch<R>,
): Bracketed<R, K> {
  const { regionAt, least, most, guess, tolerance, growth = 8 } = search;
  // After a sweep, a large system's answer is near its guess, and each trial through corners is slow.
  const isRetry = !map.isWhole && map.isSwept && map.expansion.corners !== undefined;
  const bracket = new Bracket(least, most, tolerance, isRetry ? 1.5 : growth);
  // Usage is about proportional to the scale, which gives the secant its second point.
  bracket.record(0, true, 0);
  let pass: Pass<R, K> | undefined;
  let failure: Failure | undefined;
  for (let trials = 0, scale = guess; trials < MOST_TRIALS; trials++, scale = bracket.next()) {
    scale = scale >= most ? most : Math.min(most, shortDecimal(scale));
    const region = regionAt(scale);
    const trial: Pass<R, K> | Failure | undefined =
      region &&
      testRegion(map, region, rigour, pass?.bounds, isSlowRunaway(map, failure) ? RUNAWAY_WIDENING : tolerance / 4);
    bracket.record(scale, trial?.passed ?? true, trial?.usage);
    if (trial?.passed) pass = trial;
    else failure = trial ?? failure;
    if (bracket.closed || bracket.high < SMALLEST * guess) break;
    if (isSlowRunaway(map, failure) && bracket.low >= (1 - RUNAWAY_TOLERANCE) * bracket.high) break;
    const gap = 1 - bracket.low / bracket.high;
    if (search.isRough && pass && failure?.usage === undefined && gap < ROUGH_SHARE * (1 - pass.usage))
      return { scale: bracket.low, pass, failure, below: bracket.high };
  }
  return { scale: bracket.low, pass, failure };
}

/** Iterates that run away cross limits too, so a limit is only blamed if the proof itself comes close to it. */
export function obstacleOf({ proof, failure, obstacle }: Omit<ScaleResult<ConvexSet>, 'scale'>): Obstacle {
  if (!failure) return obstacle ?? 'none';
  const blamed = proof ? proof.usage > NEAR_LIMIT : failure.usage !== undefined;
  const { row, side } = proof ?? failure;
  return blamed ? { row, side } : 'solvability';
}
