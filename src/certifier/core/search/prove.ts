import type { WorkOptions } from '../../../runtime/work.js';
import type { Family } from '../geometry/family.js';
import { Workspace } from '../proof/workspace.js';
import type { InputAffineSystem, SolvedPoint } from '../system.js';
import { march } from './march.js';
import { largestCell, type CentredResult } from './one-cell.js';
import { Refinement, type Budget } from './refine.js';
import type { Proved } from './result.js';
import { obstacleOf } from './scale.js';
import { walk, type Walkable } from './walk.js';
import { WitnessSearch } from './witness.js';

export interface ProveOptions extends WorkOptions {
  /** Refine by cells within this budget. */
  readonly refine?: Budget;
  /** With `refine`: the family may be a range of one input, for which marching is tried first. */
  readonly marches?: boolean;
  /** Look for a witness even without refinement. */
  readonly witness?: boolean;
  /** A scale at which the regions are known to touch the true boundary. */
  readonly touches?: number;
  /** Finds the first cell in place of `largestCell`. */
  readonly firstCell?: <P extends SolvedPoint>(
    system: InputAffineSystem<P>,
    workspace: Workspace,
    start: P,
  ) => Promise<CentredResult<P>>;
}

/** Witnesses are first looked for up to this multiple of one cell's scale. */
const WITNESS_RANGE = 8;

/** Proves as large a member of the family as it can. */
export async function proveFamily<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  family: Family,
  options: ProveOptions,
): Promise<Proved<P>> {
  const { anchor } = family;
  const start = anchor.every((value) => value === 0) ? system.base : solveAt(system, anchor);
  const strain = start && system.strain(start);
  if (!start || !strain || !(strain.usage <= 1)) {
    const obstacle = strain ? { row: strain.row, side: strain.side } : 'solvability';
    return { scale: 0, cells: [], obstacle, witness: { scale: 0, input: anchor, obstacle } };
  }
  return Workspace.use(options, async (workspace) => {
    const marched = options.marches && options.refine && (await march(system, workspace, family, options.refine));
    if (marched) return marched;
    const first = await (options.firstCell?.(system, workspace, start) ??
      largestCell(system, workspace, family, start));
    const { scale, centre, proof } = first;
    const witnesses = new WitnessSearch(system, family, start);
    if (obstacleOf(first) !== 'none' && (options.witness || options.refine) && options.touches === undefined) {
      const within = Math.min(family.maxScale, options.witness ? Infinity : WITNESS_RANGE * scale);
      witnesses.probeCorners(
        first.critical.map(({ direction }) => direction),
        within,
      );
    }
    if (proof && options.refine) {
      const refinement = new Refinement(system, workspace, family, witnesses, options.touches);
      return refinement.run(first, proof.bounds, options.refine);
    }
    const cells = proof ? [{ cuts: [], centre, bounds: proof.bounds }] : [];
    return { scale, cells, obstacle: obstacleOf(first), witness: witnesses.best, stop: first.stop };
  });
}

/** Follows the solution from the base point, whatever limits it breaks on the way. */
function solveAt<P extends SolvedPoint>(system: InputAffineSystem<P>, input: Float64Array): P | undefined {
  const unlimited: Walkable<P> = {
    solve: (target, near) => system.solve(target, near),
    strain: () => ({ usage: 0, row: -1, side: 'upper' }),
  };
  const { point, blocked } = walk(unlimited, system.base, input);
  return blocked ? undefined : point;
}
