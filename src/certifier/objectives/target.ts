// A search that ends at a range that is enough, such as the one that all outages have in common.
import type { Family } from '../core/geometry/family.js';
import type { ConvexSet } from '../core/geometry/region.js';
import type { Proved } from '../core/search/result.js';
import type { SolvedPoint } from '../core/system.js';
import type { Target } from './question.js';

/** What `search` finds in the family, but no more than the target's scale. */
export async function upToTarget<P extends SolvedPoint, R extends ConvexSet>(
  family: Family<R>,
  target: Target | undefined,
  search: (family: Family<R>) => Promise<Proved<P>>,
): Promise<Proved<P>> {
  if (target?.scale === undefined) return search(family);
  const scale = Math.min(target.scale, family.maxScale);
  const atLeast = scale < family.maxScale;
  const found = await search({ ...family, maxScale: scale });
  if (found.scale < scale || !atLeast) return found;
  return { scale, cells: found.cells, approach: found.approach, obstacle: 'none', atLeast };
}
