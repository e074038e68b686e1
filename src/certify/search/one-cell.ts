import type { Family } from '../geometry/family.js';
import { centreOf, rangesOf } from '../geometry/region.js';
import { SelfMap } from '../proof/self-map.js';
import type { Workspace } from '../proof/workspace.js';
import type { InputAffineSystem, Point } from '../system.js';
import { largestScale, type ScaleResult } from './scale.js';
import { reach } from './walk.js';
import { directionToward } from './witness.js';

export interface CentredResult<P extends Point> extends ScaleResult {
  readonly centre: P;
  /** The directions in the inputs that strain the proof most. */
  readonly critical: readonly Float64Array[];
}

const TOLERANCE = 1e-4;
const MOST_CENTRES = 6;
const CRITICAL_LIMITS = 6;

/**
 * The largest scale that one cell proves. The remainders grow with the distance from the centre, so a region that is
 * lopsided about `start` is tried about its own middle too.
 */
export async function largestCell<P extends Point>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  family: Family,
  start: P,
): Promise<CentredResult<P>> {
  const search = { regionAt: family.at, most: family.maxScale, tolerance: TOLERANCE };
  const first = await SelfMap.openFirst(workspace, system.expand(start));
  const guess = linearGuess(first, family);
  let best = centred(first, start, await largestScale(first, { ...search, least: 0, guess }));

  // The best centre is the middle of the region that it will prove, which lies somewhat beyond the best so far.
  for (let tries = 0, lead = 0; tries < MOST_CENTRES && best.proof && best.failure; tries++) {
    const region = family.at(Math.min(family.maxScale, best.scale * (1 + lead)));
    const middle = centreOf(region);
    const { lower, upper } = rangesOf(region);
    if (middle.every((value, i) => Math.abs(value - best.centre.input[i]) <= 2e-3 * (upper[i] - lower[i]))) break;
    const centre = reach(system, best.centre, middle);
    const map = centre && (await SelfMap.open(workspace, system.expand(centre)));
    if (!map) break;
    const found = await largestScale(map, { ...search, least: best.scale, guess: best.scale * 1.001 });
    if (!found.proof) break;
    lead = (found.scale / best.scale - 1) / 3;
    best = centred(map, centre, found);
  }
  return best;
}

function centred<P extends Point>(map: SelfMap, centre: P, result: ScaleResult): CentredResult<P> {
  const { proof, failure } = result;
  const rows = [...(failure ? [failure] : []), ...(proof ? map.strains(proof.bounds).slice(0, CRITICAL_LIMITS) : [])];
  return { ...result, centre, critical: rows.map((row) => directionToward(map.response, row)) };
}

/** A scale at which the linear terms alone about use up a limit, or move the state by a fair amount. */
function linearGuess(map: SelfMap, family: Family): number {
  const probe = 1e-9 * family.maxScale;
  map.setRegion(family.at(probe));
  const { lower, upper } = map.linear;
  const widest = upper
    .subarray(0, map.expansion.stateRows)
    .reduce((most, value, row) => Math.max(most, value - lower[row]), 0);
  return Math.min(family.maxScale, probe / Math.max(map.strain(map.linear).usage, widest / 4));
}
