/*
 * The search about one centre, with a choice of slopes for its corners. Tangents are exact for a corner that the bounds
 * do not meet. But neighbours that meet theirs each answer the same change in full, so their bounds feed one another and
 * run away. Then the corners that the bounds can meet are straddled. That widens the bounds near them, which may bring
 * in more corners, so it takes a few rounds. The best proof is kept.
 */
import type { ConvexSet } from '../geometry/region.js';
import { SelfMap } from '../proof/self-map.js';
import type { Workspace } from '../proof/workspace.js';
import { copyIntervals, type InputAffineSystem, type Intervals, scaled, type SolvedPoint } from '../system.js';
import { isCoarse, largestScale } from './largest.js';
import { type Estimate, estimateScale, NEAR_LIMIT, obstacleOf, type ScaleResult, type ScaleSearch } from './scale.js';

/** A centre, with the slopes that it has been given, and its open map. */
export interface Centred<P extends SolvedPoint> {
  readonly centre: P;
  readonly map: SelfMap;
}

interface Judged<P extends SolvedPoint, R extends ConvexSet> extends Centred<P>, Estimate {
  readonly exact?: ScaleResult<R>;
  /** Whether a limit, or the end of the search, stopped it. If not, the corners may be to blame. */
  readonly isAtLimit: boolean;
  /** About the widest bounds that it came to. */
  readonly met?: Intervals;
}

const MOST_ROUNDS = 4;
const LEAST_GROWTH = 1.01;
const ESTIMATE_DOUBT = 0.9;
/** Corners are looked for this many times as far out as the bounds that passed: where the limits would bind, within these. */
const LOOK_AHEAD = { least: 1.15, most: 1.4 };

/** The map that is returned is the workspace's newest. `span` is as for `expand`. */
export async function largestAbout<P extends SolvedPoint, R extends ConvexSet>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  first: Centred<P>,
  search: ScaleSearch<R>,
  span?: readonly P[],
): Promise<Centred<P> & ScaleResult<R>> {
  if (!first.map.expansion.corners) return { ...first, ...(await largestScale(first.map, search)) };
  const open = (centre: P): Promise<SelfMap | undefined> => SelfMap.open(workspace, system.expand(centre, span));
  // A large system is judged without a sweep, and swept for the winner alone.
  const isExact = first.map.isWhole;
  const rough: Judged<P, R>[] = [];
  const judge = async ({ centre, map }: Centred<P>, guess: number): Promise<Judged<P, R>> => {
    const exact = isExact ? await largestScale(map, { ...search, guess, isRough: true }) : undefined;
    const found = exact ? { ...exact, pass: exact.proof } : estimateScale(map, { ...search, guess });
    const isAtLimit = !found.failure || (found.pass?.usage ?? Number(found.failure.usage !== undefined)) > NEAR_LIMIT;
    const judged = { centre, map, exact, ...found, isAtLimit, met: boundsMet(map, found, search) };
    if (judged.below) rough.push(judged);
    return judged;
  };
  const plain = await judge(first, search.guess);
  let newest = plain;
  let best = plain;
  /** The first round looks for corners this many times as far out as the plain bounds. */
  const straddle = async (ahead: number): Promise<void> => {
    for (let round = 0, last = plain; round < MOST_ROUNDS && last.met; round++) {
      const centre = system.refit?.(last.centre, scaled(last.met, ahead));
      const map = centre && (await open(centre));
      if (!map) return;
      last = newest = await judge(
        { centre, map },
        Math.min(last.pass ? last.scale * ahead : search.guess, search.most),
      );
      // An estimate's bounds are too narrow, so it is the safer for every corner that is straddled.
      if (last.pass && last.scale >= (isExact ? 1 : ESTIMATE_DOUBT) * best.scale) best = last;
      if (last.isAtLimit && isExact) return;
      ahead = Math.max(Math.min(toLimits(last), LOOK_AHEAD.most), LOOK_AHEAD.least);
    }
  };
  // The limits are the first aim. Where they are far off, that straddles too much, and small steps may do better.
  const isFar = toLimits(plain) > LOOK_AHEAD.most;
  if (!plain.isAtLimit && toLimits(plain) < Infinity) await straddle(Math.max(toLimits(plain), LOOK_AHEAD.least));
  if (!best.isAtLimit && isFar && (isExact || best === plain)) await straddle(LOOK_AHEAD.most);
  // An estimate that passes leaves the smooth remainders out. With them, the bounds meet corners just beyond its own.
  const isInDoubt = !isExact && !plain.failure && !isCoarse(search);
  const isTight = search.isTight ?? (isInDoubt && first.map.table !== undefined);
  if (isTight && !plain.failure) await straddle(LOOK_AHEAD.most);

  // Most slopes lose by far, so a scale is narrowed down only while it may still be the best.
  for (const rival of rough.sort((a, b) => b.scale - a.scale)) {
    const least = best.scale;
    const growth = Math.sqrt((rival.below as number) / least);
    if (growth <= 1) continue;
    if (rival.map !== newest.map) newest = { ...rival, map: (await open(rival.centre)) as SelfMap };
    const guess = least * (rival === best ? growth : 1 + search.tolerance);
    const exact = await largestScale(newest.map, { ...search, least, guess, growth: Math.max(growth, LEAST_GROWTH) });
    if (exact.proof) best = newest = { ...newest, scale: exact.scale, exact };
    else if (rival === best)
      best = newest = { ...newest, exact: { ...(rival.exact as ScaleResult<R>), failure: exact.failure } };
  }

  const map = best === newest ? best.map : ((await open(best.centre)) as SelfMap);
  if (best.exact?.proof) map.setRegion(best.exact.proof.region);
  const known = map.table && { estimate: best, guess: best.scale };
  const found = { centre: best.centre, map, ...(best.exact ?? (await largestScale(map, { ...search, ...known }))) };
  if (!isInDoubt || obstacleOf(found) !== 'solvability' || search.isTight !== undefined || (isTight && best === plain))
    return found;

  // The estimate held the whole range, and the proof does not. So the other choice of slopes gets its turn.
  const other = { ...search, least: found.scale, isTight: !isTight };
  const fresh = { centre: first.centre, map: (await open(first.centre)) as SelfMap };
  const second = await largestAbout(system, workspace, fresh, other, span);
  if (second.proof) return second;
  const again = (await open(found.centre)) as SelfMap;
  if (found.proof) again.setRegion(found.proof.region);
  return { ...found, map: again };
}

/** The factor by which the range could grow before a limit binds. */
const toLimits = ({ pass }: Estimate): number => 1 / (pass?.usage ?? 0);

function boundsMet(map: SelfMap, { pass, failure }: Estimate, search: ScaleSearch<ConvexSet>): Intervals | undefined {
  if (pass || failure?.isClosed) return pass?.bounds ?? failure?.last;
  // Bounds that ran away say nothing, so the linear ones stand in.
  const region = search.regionAt(search.guess);
  if (region) map.setRegion(region);
  return region && copyIntervals(map.linear);
}
