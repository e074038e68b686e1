import type { Family } from '../geometry/family.js';
import { centreOf, extremePoint, rangesOf } from '../geometry/region.js';
import { SelfMap } from '../proof/self-map.js';
import type { Workspace } from '../proof/workspace.js';
import type { InputAffineSystem, SolvedPoint } from '../system.js';
import { largestScale, type ScaleResult } from './scale.js';
import { reach } from './walk.js';
import { directionToward } from './witness.js';

export interface CentredResult<P extends SolvedPoint> extends ScaleResult {
  readonly centre: P;
  /** The directions in the inputs that strain the proof most. */
  readonly critical: readonly Float64Array[];
  /** Set if a deadline cut the search short. */
  readonly stop?: 'time';
}

const TOLERANCE = 1e-4;
const MOST_CENTRES = 6;
/** Shares of the way from the middle to the binding corner. */
const LEANS = [0.15, 0.4, 0.7, 1];
const CRITICAL_LIMITS = 6;

/** The largest scale that one cell proves, about `start` or a better centre. */
export async function largestCell<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  family: Family,
  start: P,
): Promise<CentredResult<P>> {
  const search = { regionAt: family.at, most: family.maxScale, tolerance: TOLERANCE };
  const first = await SelfMap.openFirst(workspace, system.expand(start));
  const guess = linearGuess(first, family);
  let best = centred(first, start, await largestScale(first, { ...search, least: 0, guess }));

  /** Whether a centre at this input proves more. */
  const improves = async (input: Float64Array): Promise<boolean> => {
    const centre = reach(system, best.centre, input);
    const map = centre && (await SelfMap.open(workspace, system.expand(centre)));
    if (!map) return false;
    const least = Math.min(best.scale * (1 + TOLERANCE), (best.scale + family.maxScale) / 2);
    const found = await largestScale(map, { ...search, least, guess: least * (1 + TOLERANCE) });
    if (found.proof) best = centred(map, centre, found);
    return found.proof !== undefined;
  };

  // The remainders are least about the middle of the region that will be proved, somewhat beyond the best so far.
  for (let tries = 0, lead = 0; tries < MOST_CENTRES && best.proof && best.failure; tries++) {
    const before = best.scale;
    const region = family.at(Math.min(family.maxScale, before * (1 + lead)));
    const middle = centreOf(region);
    const { lower, upper } = rangesOf(region);
    const there = middle.every((value, i) => Math.abs(value - best.centre.input[i]) <= 2e-3 * (upper[i] - lower[i]));
    if (there || !(await improves(middle))) break;
    lead = (best.scale / before - 1) / 3;
  }
  // Intervals give no credit for curvature that works in a limit's favour, but a centre nearer that limit's corner does.
  // On a large system the sweeps would double the time.
  const middle = best.centre.input;
  for (const lean of first.coupling.whole ? LEANS : []) {
    if (!best.proof || !best.failure) break;
    const corner = extremePoint(best.proof.region, best.critical[0]);
    if (!(await improves(middle.map((value, i) => value + lean * (corner[i] - value))))) break;
  }
  return best;
}

export function centred<P extends SolvedPoint>(map: SelfMap, centre: P, result: ScaleResult): CentredResult<P> {
  const { proof, failure } = result;
  const rows = [...(failure ? [failure] : []), ...(proof ? map.strains(proof.bounds).slice(0, CRITICAL_LIMITS) : [])];
  return { ...result, centre, critical: rows.map((row) => directionToward(map.response, row)) };
}

/** A scale at which the linear terms alone about use up a limit, or move the state by a fair amount. */
export function linearGuess(map: SelfMap, family: Family): number {
  const probe = 1e-6 * family.maxScale;
  const [atRest, pushed] = [0, probe].map((scale) => {
    map.setRegion(family.at(scale));
    return map.strain(map.linear).usage;
  });
  const { lower, upper } = map.linear;
  const widest = upper
    .subarray(0, map.expansion.stateRows)
    .reduce((most, value, row) => Math.max(most, value - lower[row]), 0);
  return Math.min(family.maxScale, probe / Math.max(pushed - atRest, widest / 4, Number.MIN_VALUE));
}
