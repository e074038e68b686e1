/*
 * The search about one centre, with a choice of slopes for its corners. Tangents are exact for a corner that the bounds
 * do not meet. But neighbours that meet theirs each answer the same change in full, so their bounds feed one another and
 * run away. Then the corners that the bounds can meet are straddled. That widens the bounds near them, which may bring
 * in more corners, so it takes a few rounds. The best proof is kept.
 */
import type { ConvexSet } from '../geometry/region.js';
import { SelfMap } from '../proof/self-map.js';
import type { Workspace } from '../proof/workspace.js';
import { type InputAffineSystem, type Intervals, scaled, type SolvedPoint } from '../system.js';
import { type Estimate, estimateScale, largestScale, type ScaleResult, type ScaleSearch } from './scale.js';

/** A centre, with the slopes that it has been given, and its open map. */
export interface Centred<P extends SolvedPoint> {
  readonly centre: P;
  readonly map: SelfMap;
}

const MOST_ROUNDS = 5;
/** Corners are looked for this many times as far out as the bounds that passed: where the limits would bind, within these. */
const LOOK_AHEAD = { least: 1.15, most: 1.4, first: 40 };
/** A proof that uses less than this of every limit was ended by its bounds. */
const NEAR_LIMIT = 0.97;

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
  const isExact = first.map.coupling.whole;
  const judge = async ({ centre, map }: Centred<P>): Promise<Centred<P> & Estimate & { exact?: ScaleResult<R> }> => {
    const exact = isExact ? await largestScale(map, search) : undefined;
    return { centre, map, exact, ...(exact ? { ...exact, pass: exact.proof } : estimateScale(map, search)) };
  };
  let latest = await judge(first);
  let best = latest;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const bounds = boundsAhead(latest, search, round === 0);
    const centre = bounds && system.refit?.(latest.centre, bounds);
    const map = centre && (await open(centre));
    if (!centre) break;
    latest = map ? await judge({ centre, map }) : { ...latest, pass: undefined };
    if (!map) break;
    if (latest.pass && latest.scale >= best.scale) best = latest;
  }
  const map = best === latest ? best.map : ((await open(best.centre)) as SelfMap);
  if (best.exact?.proof) map.setRegion(best.exact.proof.region);
  return { centre: best.centre, map, ...(best.exact ?? (await largestScale(map, search))) };
}

/** About the bounds that a better proof would have. Undefined if a limit ended this one, so that corners are not to blame. */
function boundsAhead(
  { map, pass, failure }: Estimate & { map: SelfMap },
  { regionAt, guess }: ScaleSearch<ConvexSet>,
  isFirst: boolean,
): Intervals | undefined {
  if (!failure) return undefined;
  if (!pass) {
    const region = regionAt(guess);
    if (!region || failure.usage !== undefined) return undefined;
    map.setRegion(region);
    return failure.isClosed ? scaled(failure.last, LOOK_AHEAD.least) : scaled(map.linear, LOOK_AHEAD.most);
  }
  // An estimate's bounds are too narrow, so the corners just beyond them are taken in any case.
  if (pass.usage > NEAR_LIMIT && (isFirst || map.coupling.whole)) return undefined;
  const toLimits = 1 / pass.usage;
  const most = isFirst && toLimits < LOOK_AHEAD.first ? toLimits : LOOK_AHEAD.most;
  return scaled(pass.bounds, Math.max(Math.min(toLimits, most), LOOK_AHEAD.least));
}
