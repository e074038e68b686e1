// A search for the largest scale that passes, with the map as it stands.
import type { ConvexSet, Region } from '../geometry/region.js';
import type { Rigour } from '../proof/coupling.js';
import type { SelfMap } from '../proof/self-map.js';
import { testRegion, type Failure, type Pass, type Proof } from '../proof/trial.js';
import type { Obstacle } from '../system.js';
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
  /** What `estimateScale` has found on the same map already. */
  readonly estimate?: Estimate;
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
export type Bracketed<R extends ConvexSet, K extends Rigour> = Pick<ScaleResult, 'scale' | 'failure' | 'below'> & {
  pass?: Pass<R, K>;
};

const MOST_TRIALS = 80;
/** A scale this far below the first guess is lost in rounding. */
const SMALLEST = 1e-12;
/** Before the first sweep an estimate is rough anyway. */
export const FIRST_TOLERANCE = 0.03;
/** A proof that uses less than this of every limit was ended by its bounds. */
export const NEAR_LIMIT = 0.97;
/** The tolerance of a rough search, as a share of the room that is left to the limits. */
const ROUGH_SHARE = 0.25;
/** The share of the scale that is given up where bounds run away through corners: close to that, a trial is slow. */
const RUNAWAY_TOLERANCE = 0.03;
/** There, fewer steps are worth wider bounds. */
export const RUNAWAY_WIDENING = 2e-4;

export const isSlowRunaway = (map: SelfMap, failure?: Failure): boolean =>
  failure !== undefined && failure.usage === undefined && !map.isWhole && map.expansion.kinks !== undefined;

/** A guess at the largest scale of a large system, for a small part of what a sweep costs. */
export function estimateScale(map: SelfMap, search: ScaleSearch<ConvexSet>): Estimate {
  return bracketScale(map, 'estimated', { ...search, tolerance: 2 * FIRST_TOLERANCE });
}

/** Short decimals read well, and survive a trip through a spreadsheet. */
export function shortDecimal(scale: number): number {
  return Number(scale.toPrecision(7));
}

export function bracketScale<R extends ConvexSet, K extends Rigour>(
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
