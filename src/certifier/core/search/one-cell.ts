import type { Family } from '../geometry/family.js';
import type { ConvexSet, Region } from '../geometry/region.js';
import { SelfMap } from '../proof/self-map.js';
import { everyStrain, worstStrain } from '../proof/strain.js';
import { enclosureOf } from '../proof/trial.js';
import type { Workspace } from '../proof/workspace.js';
import type { InputAffineSystem, SolvedPoint } from '../system.js';
import { largestAbout } from './about.js';
import { holdsSolution } from './chain.js';
import { provedAtOnce } from './largest.js';
import { pressureOn, type Pressure } from './pressure.js';
import type { ProvedCell } from './result.js';
import type { ScaleResult } from './scale.js';
import { secureAt } from './walk.js';

export interface CentredResult<P extends SolvedPoint, R extends ConvexSet = Region> extends ScaleResult<R> {
  readonly centre: P;
  /** What strains the proof most, worst first. Empty if nothing ended the search. */
  readonly critical: readonly Pressure[];
  /** Set if a deadline cut the search short. */
  readonly stop?: 'time';
}

const TOLERANCE = 1e-4;
/** For a large system's cell that is about to be cut. */
const REFINED_TOLERANCE = 2e-3;
const MOST_CENTRES = 6;
/** Shares of the way from the middle to the binding corner. */
const TOWARD_CORNER = [0.15, 0.4, 0.7, 1];
/** Where the weights end a range, it pays to even out the two sides of the bounds, which takes far less. */
const TOWARD_STEEPEST = [0.01, 0.025, 0.06, ...TOWARD_CORNER];
/** Such a centre gains little, so its search takes steps of this factor. */
const STEEPEST_GROWTH = 1.02;
const MOST_REFITS = 5;
const CRITICAL_LIMITS = 6;

/** The largest scale that one cell proves, about `start` or a better centre. */
export async function largestCell<P extends SolvedPoint, R extends ConvexSet>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  family: Family<R>,
  start: P,
  mayBeRough: boolean = false,
): Promise<CentredResult<P, R>> {
  const first = await SelfMap.openFirst(workspace, system.expand(start));
  const whole = first.isWhole;
  const isRough = mayBeRough && !whole;
  const search = { regionAt: family.at, most: family.maxScale, tolerance: isRough ? REFINED_TOLERANCE : TOLERANCE };
  const easy = provedAtOnce(first, { ...search, least: 0 });
  if (easy) return centred(first, start, easy);
  const guess = linearGuess(first, family);
  const initial = await largestAbout(system, workspace, { centre: start, map: first }, { ...search, least: 0, guess });
  let best = centred(initial.map, initial.centre, initial);

  /** Whether this centre proves more. */
  const improves = async (centre: P | undefined, growth?: number): Promise<boolean> => {
    const map = centre && (await SelfMap.open(workspace, system.expand(centre)));
    if (!map) return false;
    const least = Math.min(best.scale * (1 + TOLERANCE), (best.scale + family.maxScale) / 2);
    const beyond = { ...search, least, guess: least * (1 + TOLERANCE), growth };
    const found = await largestAbout(system, workspace, { centre, map }, beyond);
    if (!found.proof || !holdsSolution(system, { centre: found.centre, bounds: found.proof.bounds }, start))
      return false;
    best = centred(found.map, found.centre, found);
    return true;
  };

  // The remainders are least about the middle of the region that will be proved, somewhat beyond the best so far.
  for (let tries = 0, ahead = 0; tries < (isRough ? 1 : MOST_CENTRES) && best.proof && best.failure; tries++) {
    const before = best.scale;
    const region = family.at(Math.min(family.maxScale, before * (1 + ahead)));
    const middle = region.middle();
    const { lower, upper } = region.ranges();
    const there = middle.every((value, i) => Math.abs(value - best.centre.input[i]) <= 2e-3 * (upper[i] - lower[i]));
    if (there || !(await improves(secureAt(system, best.centre, middle)))) break;
    ahead = (best.scale / before - 1) / 3;
  }
  // Bounds treat all curvature as harmful, even where it relieves a limit. A centre nearer that limit's corner gets the
  // benefit. Large systems skip this, because the further sweeps would double their time.
  const middle = best.centre.input;
  for (const share of !whole ? [] : best.failure?.isClosed ? TOWARD_STEEPEST : TOWARD_CORNER) {
    if (!best.proof || !best.failure) break;
    const { region } = best.proof;
    const growth = best.failure.isClosed ? STEEPEST_GROWTH : undefined;
    let improved = false;
    for (const direction of withoutNoise(best.critical[0].direction)) {
      const corner = region.extremePoint(direction);
      const input = middle.map((value, i) => value + share * (corner[i] - value));
      if (await improves(secureAt(system, best.centre, input), growth)) improved = true;
    }
    if (!improved) break;
  }
  for (let refits = 0; whole && refits < MOST_REFITS && best.proof && best.failure; refits++) {
    if (!(await improves(system.refit?.(best.centre, best.proof.bounds, best.critical[0].effects)))) break;
  }
  return best;
}

/** The one cell that a search proved, if it did. */
export function cellsOf<P extends SolvedPoint>({ centre, proof }: CentredResult<P, ConvexSet>): ProvedCell<P>[] {
  return proof ? [{ cuts: [], centre, ...enclosureOf(proof) }] : [];
}

/** An input that cannot move a limit has a slope of rounding noise. Both of its ends are tried, so noise decides nothing. */
function withoutNoise(direction: Float64Array): Float64Array[] {
  const noise = 1e-9 * direction.reduce((most, slope) => Math.max(most, Math.abs(slope)), 0);
  if (direction.every((slope) => Math.abs(slope) > noise)) return [direction];
  return [-noise, noise].map((filler) => direction.map((slope) => (Math.abs(slope) > noise ? slope : filler)));
}

export function centred<P extends SolvedPoint, R extends ConvexSet>(
  map: SelfMap,
  centre: P,
  result: ScaleResult<R>,
): CentredResult<P, R> {
  const { scale, proof, failure } = result;
  const strained = proof && failure ? everyStrain(map, proof.bounds).slice(0, CRITICAL_LIMITS) : [];
  const critical = [
    ...(failure ? [pressureOn(map, failure, failure.last)] : []),
    ...(proof ? strained.map((row) => pressureOn(map, row, proof.bounds)) : []),
  ];
  return { scale, proof, failure, centre, critical };
}

/** A scale at which the linear terms alone about use up a limit, or move the state by a fair amount. */
export function linearGuess(map: SelfMap, family: Family<ConvexSet>): number {
  const probe = 1e-6 * family.maxScale;
  const [atRest, pushed] = [0, probe].map((scale) => {
    map.setRegion(family.at(scale));
    return worstStrain(map, map.linear).usage;
  });
  const { lower, upper } = map.linear;
  const widest = upper
    .subarray(0, map.expansion.stateRows)
    .reduce((most, value, row) => Math.max(most, value - lower[row]), 0);
  return Math.min(family.maxScale, probe / Math.max(pushed - atRest, widest / 4, Number.MIN_VALUE));
}
