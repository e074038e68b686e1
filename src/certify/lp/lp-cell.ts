import type { Family } from '../geometry/family.js';
import type { Box } from '../geometry/region.js';
import { SelfMap } from '../proof/self-map.js';
import { testRegion, type Trial } from '../proof/trial.js';
import type { Workspace } from '../proof/workspace.js';
import { centred, linearGuess, type CentredResult } from '../search/one-cell.js';
import type { InputAffineSystem, Obstacle, Point, RemainderFactors } from '../system.js';
import { solveRestriction } from './lazy.js';
import { outerBounds } from './outer.js';
import { Restriction } from './restriction.js';

const MOST_TARGETS = 40;
/** The search for outer bounds ends when no target could add more than this share. */
const TOLERANCE = 0.03;
const GROWTH = 8;

/**
 * The largest scale that the linear restriction gives about `centre`. Outer bounds that are too wide make its chords
 * loose, and narrow ones cap its scale, so they are sized for a target that is searched for.
 */
export async function lpCell<P extends Point>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  { family, centre, factors }: { family: Family<Box>; centre: P; factors: RemainderFactors },
): Promise<CentredResult<P>> {
  const map = await SelfMap.openFirst(workspace, system.expand(centre));
  let best: { scale: number; proof?: Trial } = { scale: 0 };
  let [tooWide, target] = [Infinity, linearGuess(map, family)];
  let obstacle: Obstacle = 'none';
  for (let count = 0; count < MOST_TARGETS; count++) {
    const outer = await outerBounds(map, family.at(target));
    const { share, binding } = outer
      ? await solveRestriction(new Restriction(map, factors, family, target, outer))
      : { share: 0 };
    const scale = share === 1 ? target : shorten(share * target);
    const trial = outer && (scale > best.scale || share === 1) ? testRegion(map, family.at(scale)) : undefined;
    if (trial?.outcome === 'proved') best = { scale, proof: trial };
    if (best.scale < target) [tooWide, obstacle] = [target, binding ?? 'solvability'];
    if (best.scale >= family.maxScale || best.scale >= (1 - TOLERANCE) * tooWide) break;
    target = Math.min(family.maxScale, shorten(nextTarget(best.scale, tooWide)));
  }
  return { ...centred(map, centre, best), obstacle };
}

function nextTarget(proved: number, tooWide: number): number {
  if (tooWide === Infinity) return GROWTH * proved;
  return proved > 0 ? Math.sqrt(proved * tooWide) : tooWide / 3;
}

/** Rounds down to seven digits, which read well. */
function shorten(scale: number): number {
  return Number((scale * (1 - 5e-7)).toPrecision(7));
}
