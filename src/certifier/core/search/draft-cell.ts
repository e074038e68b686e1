import type { ConvexSet } from '../geometry/region.js';
import { draftBounds } from '../proof/draft.js';
import { keepsEveryColumn } from '../proof/coupling.js';
import { SelfMap } from '../proof/self-map.js';
import { Workspace } from '../proof/workspace.js';
import type { InputAffineSystem, SolvedPoint } from '../system.js';
import { holdsSolution } from './chain.js';
import type { ProvedCell } from './result.js';
import { secureAt } from './walk.js';

/**
 * One cell about the middle of a region that holds 0, with bounds that are only guessed. Undefined if the guess has poor chances, or
 * if the system is so small that a proof costs no more.
 */
export async function draftCell<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  region: ConvexSet,
): Promise<ProvedCell<P> | undefined> {
  const middle = region.middle();
  const centre = middle.every((value) => value === 0) ? system.base : secureAt(system, system.base, middle);
  const expansion = centre && system.expand(centre);
  if (!expansion || keepsEveryColumn(expansion)) return undefined;
  return Workspace.use({}, async (workspace) => {
    const map = SelfMap.unswept(workspace, expansion);
    const draft = map && draftBounds(map, region);
    const cell = draft && { cuts: [], centre, ...draft };
    return cell && holdsSolution(system, cell, system.base) ? cell : undefined;
  });
}
