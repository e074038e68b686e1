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
}

const MOST_TRIALS = 80;
/** A scale this far below the first guess is lost in rounding. */
const SMALLEST = 1e-12;
const MOST_SWEEPS = 5;
/** The share of the scale that is not worth another sweep. */
const SWEEP_GAIN = 1e-3;

/** The largest scale that can be proved about the map's centre. Since the test is monotone, this is the global optimum. */
export async function largestScale(map: SelfMap, search: ScaleSearch): Promise<ScaleResult> {
  if (map.coupling.whole) return bracketScale(map, search);
  // A large system's bounds are sharp only near the radii of its last sweep: estimate where to sweep, then prove there.
  const rough = Math.max(search.tolerance, SWEEP_GAIN);
  let best: ScaleResult = { scale: search.least };
  for (let sweeps = 0, guess = search.guess; sweeps < MOST_SWEEPS; sweeps++) {
    map.estimating = true;
    const estimate = bracketScale(map, { ...search, least: best.scale, guess, tolerance: sweeps ? rough / 2 : 0.02 });
    map.estimating = false;
    if (!estimate.proof) return { ...best, scale: estimate.scale, failure: estimate.failure };
    if (best.proof && best.scale >= (1 - rough) * estimate.scale)
      return { ...best, failure: estimate.failure ?? best.failure };
    map.setRegion(estimate.proof.region);
    map.enclose(estimate.proof.bounds);
    await map.coupling.sweep(map.radii);
    const proved = bracketScale(map, { ...search, least: best.scale, guess: estimate.scale });
    best = { ...best, ...proved, proof: proved.proof ?? best.proof };
    if (best.scale >= search.most) break;
    guess = Math.min(search.most, best.proof ? best.scale * (1 + rough) : estimate.scale);
  }
  return best;
}

function bracketScale(map: SelfMap, { regionAt, least, most, guess, tolerance }: ScaleSearch): ScaleResult {
  const bracket = new Bracket(least, most, tolerance, 8);
  if (least === 0) bracket.record(0, true, 0);
  let proof: Trial | undefined;
  let failure: Trial | undefined;
  for (let trials = 0, scale = guess; trials < MOST_TRIALS; trials++, scale = bracket.next()) {
    // Short decimals read well and survive a trip through a spreadsheet.
    scale = scale >= most ? most : Math.min(most, Number(scale.toPrecision(7)));
    const region = regionAt(scale);
    const trial = region && testRegion(map, region, proof?.bounds);
    const passed = !trial || trial.outcome === 'proved';
    bracket.record(scale, passed, trial?.usage);
    if (passed) proof = trial ?? proof;
    else failure = trial;
    if (bracket.closed || bracket.high < SMALLEST * guess) break;
  }
  return { scale: bracket.low, proof, failure };
}

/** Iterates that run away cross limits too, so a limit is only blamed if the proof itself comes close to it. */
export function obstacleOf({ proof, failure }: Omit<ScaleResult, 'scale'>): Obstacle {
  if (!failure) return 'none';
  const blamed = proof ? (proof.usage ?? 0) > 0.97 : failure.outcome === 'limited';
  const { row, side } = proof ?? failure;
  return blamed ? { row, side } : 'solvability';
}
