import type { Region } from '../geometry/region.js';
import type { SelfMap } from '../proof/self-map.js';
import { testRegion, type Trial } from '../proof/trial.js';
import type { Obstacle } from '../system.js';
import { Bracket } from './bracket.js';

export interface ScaleSearch {
  /** Nested regions; undefined for an empty one. */
  regionAt(scale: number): Region | undefined;
  /** Only larger scales are of interest. */
  readonly least: number;
  readonly most: number;
  /** The scale to try first. */
  readonly guess: number;
  /** Relative. */
  readonly tolerance: number;
}

export interface ScaleResult {
  /** The largest scale that passed, or `least`. */
  readonly scale: number;
  /** Its proof. Absent if no region that has a point passed. */
  readonly proof?: Trial;
  /** The failure nearest above it. Absent if `most` passed. */
  readonly failure?: Trial;
  /** What ends the scale, from a search that knows it without a failure. */
  readonly obstacle?: Obstacle;
}

const MOST_TRIALS = 80;
/** A scale this far below the first guess is lost in rounding. */
const SMALLEST = 1e-12;
const MOST_SWEEPS = 5;
/** Before the first sweep an estimate is rough anyway. */
const FIRST_TOLERANCE = 0.03;
/** The share of the scale that is not worth another sweep. */
const SWEEP_GAIN = 1e-3;

/** The largest scale that can be proved about the map's centre. Since the test is monotone, this is the global optimum. */
export async function largestScale(map: SelfMap, search: ScaleSearch): Promise<ScaleResult> {
  if (map.coupling.whole) return bracketScale(map, search);
  // A large system's bounds are sharp only near the radii of its last sweep. So sweep where the estimate lies, until
  // the bounds confirm it.
  let { guess } = search;
  for (let sweeps = 0; sweeps < MOST_SWEEPS; sweeps++) {
    map.estimating = true;
    const estimate = bracketScale(map, { ...search, guess, tolerance: sweeps ? search.tolerance : FIRST_TOLERANCE });
    map.estimating = false;
    if (!estimate.proof) return estimate;
    const confirmed = sweeps > 0 && confirm(map, search, estimate);
    if (confirmed) return confirmed;
    map.setRegion(estimate.proof.region);
    map.enclose(estimate.proof.bounds);
    await map.coupling.sweep(map.radii);
    guess = estimate.scale;
  }
  return bracketScale(map, { ...search, guess });
}

/** Proves the estimated scale, or one so little below it that another sweep would not pay. */
function confirm(map: SelfMap, search: ScaleSearch, estimate: ScaleResult): ScaleResult | undefined {
  const losses = estimate.failure ? [0, SWEEP_GAIN / 4, Math.max(SWEEP_GAIN, search.tolerance / 2)] : [0];
  for (const loss of losses) {
    const scale = loss === 0 ? estimate.scale : shortDecimal(estimate.scale * (1 - loss));
    const region = scale > search.least ? search.regionAt(scale) : undefined;
    const proof = region && testRegion(map, region, undefined, search.tolerance / 4);
    if (proof?.outcome === 'proved') return { ...estimate, scale, proof };
  }
  return undefined;
}

/** Short decimals read well, and survive a trip through a spreadsheet. */
function shortDecimal(scale: number): number {
  return Number(scale.toPrecision(7));
}

function bracketScale(map: SelfMap, { regionAt, least, most, guess, tolerance }: ScaleSearch): ScaleResult {
  const bracket = new Bracket(least, most, tolerance, 8);
  // Usage is about proportional to the scale, which gives the secant its second point.
  bracket.record(0, true, 0);
  let proof: Trial | undefined;
  let failure: Trial | undefined;
  for (let trials = 0, scale = guess; trials < MOST_TRIALS; trials++, scale = bracket.next()) {
    scale = scale >= most ? most : Math.min(most, shortDecimal(scale));
    const region = regionAt(scale);
    const trial = region && testRegion(map, region, proof?.bounds, tolerance / 4);
    const passed = !trial || trial.outcome === 'proved';
    bracket.record(scale, passed, trial?.usage);
    if (passed) proof = trial ?? proof;
    else failure = trial;
    if (bracket.closed || bracket.high < SMALLEST * guess) break;
  }
  return { scale: bracket.low, proof, failure };
}

/** Iterates that run away cross limits too, so a limit is only blamed if the proof itself comes close to it. */
export function obstacleOf({ proof, failure, obstacle }: Omit<ScaleResult, 'scale'>): Obstacle {
  if (!failure) return obstacle ?? 'none';
  const blamed = proof ? (proof.usage ?? 0) > 0.97 : failure.outcome === 'limited';
  const { row, side } = proof ?? failure;
  return blamed ? { row, side } : 'solvability';
}
