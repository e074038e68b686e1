// The largest scale about one centre: by a table where the map has one, and by sweeps of C where that falls short.
import type { ConvexSet } from '../geometry/region.js';
import type { SelfMap } from '../proof/self-map.js';
import type { TableBound } from '../proof/table-bound.js';
import { testRegion, type Proof } from '../proof/trial.js';
import type { Strain } from '../system.js';
import { FAR_GAIN, largestBySweeps, MOST_SWEEPS, ROUGH_WIDENING, SWEEP_GAIN } from './by-sweeps.js';
import { type Bracketed, bracketScale, estimateScale, NEAR_LIMIT } from './scale.js';
import { type ScaleResult, type ScaleSearch, shortDecimal } from './scale.js';

/** A search with this tolerance is for one cell of many, which may as well be a little smaller. */
export const isCoarse = ({ tolerance }: ScaleSearch<ConvexSet>): boolean => tolerance >= 1e-3;

const isAtLimit = (proof?: Strain): boolean => proof !== undefined && proof.usage > 1 - 5 * SWEEP_GAIN;

/** The largest scale that can be proved about the map's centre. Since the test is monotone, this is the global optimum. */
export async function largestScale<R extends ConvexSet>(map: SelfMap, search: ScaleSearch<R>): Promise<ScaleResult<R>> {
  if (!map.table) return largestBySweeps(map, search);
  const found = await largestByTable(map, map.table, search);
  const { scale, proof, failure } = found;
  // A table loses next to nothing where a limit ends the range. But that may be all that keeps `most` from passing.
  const isEnough = isCoarse(search) || (isAtLimit(proof) && scale < NEAR_LIMIT * search.most);
  if (!failure || isEnough || !map.isSwept) return found;
  map.table = undefined;
  const guess = proof ? Math.min(search.most, scale * (1 + SWEEP_GAIN)) : search.guess;
  const swept = await largestBySweeps(map, { ...search, least: scale, guess });
  return swept.proof || !proof ? swept : found;
}

type Range<R extends ConvexSet> = Pick<ScaleSearch<R>, 'regionAt' | 'least' | 'most'>;

/** The whole range, if the map's table proves it with bounds that are not sharp. */
export function provedAtOnce<R extends ConvexSet>(map: SelfMap, search: Range<R>): ScaleResult<R> | undefined {
  const proof = byTable(map, search, search.most, ROUGH_WIDENING);
  return proof && { scale: search.most, proof };
}

function byTable<R extends ConvexSet>(
  map: SelfMap,
  search: Range<R>,
  scale: number,
  widening: number,
): Proof<R> | undefined {
  const region = scale > search.least && map.table?.transfer() && search.regionAt(scale);
  const trial = region ? testRegion(map, region, 'proved', undefined, widening) : undefined;
  return trial?.passed ? trial : undefined;
}

/**
 * The family's table is tried, on a range with room to spare or in a coarse search. If that fails, a table of this
 * centre's own costs less than searching on with it.
 */
async function largestByTable<R extends ConvexSet>(
  map: SelfMap,
  table: TableBound,
  search: ScaleSearch<R>,
): Promise<ScaleResult<R>> {
  const { least, most } = search;
  const tolerance = Math.max(search.tolerance, SWEEP_GAIN / 2);
  // Corners magnify what a table adds. A range that the estimate finds well within the limits is worth more columns.
  const isRoomy = !isCoarse(search) && (search.estimate?.pass?.usage ?? 1) < NEAR_LIMIT;
  const wholeRange = (): ScaleResult<R> | undefined => {
    let easy = provedAtOnce(map, search);
    while (!easy && isRoomy && table.transfer() && table.deepen()) easy = provedAtOnce(map, search);
    return easy;
  };
  const easy = search.guess >= most && wholeRange();
  if (easy) return easy;

  let estimate = search.estimate ?? estimateScale(map, search);
  if (!estimate.pass) return { scale: estimate.scale, failure: estimate.failure };
  const near = estimate.failure && tolerance >= ROUGH_WIDENING && shortDecimal(estimate.scale * (1 - tolerance));
  const rough = near && byTable(map, search, near, tolerance / 4);
  if (rough) return { scale: near, proof: rough, failure: estimate.failure };

  const beyond = ({ scale, pass }: Bracketed<R, 'proved'>, guess: number): Bracketed<R, 'proved'> => {
    const next = bracketScale(map, 'proved', { ...search, tolerance, least: scale, guess });
    return { ...next, pass: next.pass ?? pass };
  };
  let best: Bracketed<R, 'proved'> = { scale: least };
  for (let sweeps = 0; sweeps < MOST_SWEEPS && estimate.pass; sweeps++) {
    map.setRegion(estimate.pass.region);
    await map.sweepAt(estimate.pass);
    const whole = isRoomy && estimate.scale >= most && wholeRange();
    if (whole) return whole;
    const guess = Math.min(most, Math.max(estimate.scale, best.scale * (1 + tolerance)));
    best = beyond(best, guess);
    // The estimate met a limit, and the table's own share ends the range before it.
    const isShort = estimate.pass.usage > NEAR_LIMIT && !isCoarse(search) && !isAtLimit(best.pass);
    if (isShort && best.failure && table.deepen())
      best = beyond(best, Math.min(most, best.scale / NEAR_LIMIT || guess));
    if (!best.failure || best.scale <= FAR_GAIN * guess) break;
    estimate = best;
  }
  return { scale: best.scale, proof: best.pass, failure: best.failure };
}
