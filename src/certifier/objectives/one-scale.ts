// The search for one scale, which robustness, loadability and given share.
import type { Box } from '../core/geometry/box.js';
import type { Family } from '../core/geometry/family.js';
import { proveFamily, type ProveOptions } from '../core/search/prove.js';
import type { Proved } from '../core/search/result.js';
import type { InputAffineSystem, SolvedPoint } from '../core/system.js';
import type { Solution } from '../model/solution.js';
import type { PowerFlowSystem } from '../model/system.js';
import type { Answer, Settings } from './question.js';
import { upToTarget } from './target.js';

/** The largest member of the family that the chosen method proves. `searched` is `system`, or a segment of it. */
export async function proveScale<P extends SolvedPoint>(
  system: PowerFlowSystem,
  searched: InputAffineSystem<P>,
  family: Family<Box>,
  settings: Settings & Pick<ProveOptions, 'witness' | 'marches'>,
): Promise<Proved<P>> {
  const proved = await upToTarget(family, settings.target, async (part) => {
    if (settings.method === 'nonlinear') return proveFamily(searched, part, settings);
    const { lpCell } = await import('../core/lp/lp-cell.js');
    const lp = { family: part, factors: system.remainderFactors(), deadline: settings.deadline };
    return proveFamily(searched, part, {
      ...settings,
      shared: undefined,
      firstCell: (...start) => lpCell(...start, lp),
    });
  });
  // Where a still controller would start to move, nothing is insecure.
  if (!proved.witness || !('bandOf' in system.name(proved.witness.obstacle))) return proved;
  return { ...proved, witness: undefined, stop: proved.stop === 'gap' ? 'stalled' : proved.stop };
}

/** All of an answer but its claim. `uncapped` says which inputs are unlimited if nothing stopped the search. */
export function scaleAnswer(
  system: PowerFlowSystem,
  proved: Proved<Solution>,
  uncapped: readonly boolean[],
): Omit<Answer, 'claim'> {
  const { scale, witness, stop, obstacle, atLeast } = proved;
  return {
    proved,
    scale,
    merit: scale,
    witness: witness && {
      scale: witness.scale,
      deviation: Array.from(witness.input),
      ...system.name(witness.obstacle),
    },
    unlimited: [...uncapped.keys()].filter((i) => obstacle === 'none' && !atLeast && uncapped[i]),
    refinement: stop && { stop, ...(witness && { gap: 1 - scale / witness.scale }) },
  };
}
