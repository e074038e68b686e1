import type { WorkOptions } from '../../../runtime/work.js';
import type { Family } from '../geometry/family.js';
import { SharedSweep } from '../proof/shared-sweep.js';
import { Workspace } from '../proof/workspace.js';
import { type InputAffineSystem, type SolvedPoint, unlimited } from '../system.js';
import { Bracket } from './bracket.js';
import { approach, type Covered, march } from './march.js';
import { cellsOf, largestCell, type CentredResult } from './one-cell.js';
import { Refinement, type Budget } from './refine.js';
import type { Proved } from './result.js';
import { obstacleOf, shortDecimal } from './scale.js';
import { secureAt } from './walk.js';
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
  /** The sweep of a family that this system belongs to. */
  readonly shared?: SharedSweep;
  /** Finds the first cell in place of `largestCell`. */
  readonly firstCell?: <P extends SolvedPoint>(
    system: InputAffineSystem<P>,
    workspace: Workspace,
    start: P,
  ) => Promise<CentredResult<P>>;
}

/** Witnesses are first looked for up to this multiple of one cell's scale. */
const WITNESS_RANGE = 8;
/** On the scale to which the ways are proved, where that is less than the box's own. Each try is a march. */
const APPROACH_TOLERANCE = 0.05;
const MOST_APPROACHES = 7;

/** Proves as large a member of the family as it can. */
export function proveFamily<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  family: Family,
  options: ProveOptions,
): Promise<Proved<P>> {
  return Workspace.use(options, (workspace) =>
    family.anchor.every((value) => value === 0)
      ? proveFrom(system, workspace, family, system.base, options)
      : proveAway(system, workspace, family, options),
  );
}

/** For boxes that leave out 0. They are proved only as far as the ways to them are. */
async function proveAway<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  family: Family,
  options: ProveOptions,
): Promise<Proved<P>> {
  const { anchor } = family;
  const wayTo = (scale: number): Promise<Covered<P> | undefined> =>
    approach(system, workspace, anchor, family.at(scale).ranges());
  let way = await wayTo(0);
  // Where no way is proved, Newton's method may still show that the anchor is insecure.
  const start = way?.end ?? secureAt(unlimited(system), system.base, anchor);
  const strain = start && system.strain(start);
  if (!strain || !(strain.usage <= 1)) {
    const obstacle = strain ? { row: strain.row, side: strain.side } : 'solvability';
    return { scale: 0, cells: [], obstacle, witness: { scale: 0, input: anchor, obstacle } };
  }
  if (!way) return { scale: 0, cells: [], obstacle: 'solvability' };

  const found = await proveFrom(system, workspace, family, way.end, options);
  const bracket = new Bracket(0, found.scale, APPROACH_TOLERANCE, 2);
  for (let tries = 0; tries < MOST_APPROACHES && !bracket.closed; tries++) {
    const scale = tries === 0 ? found.scale : shortDecimal(bracket.next());
    const wider = await wayTo(scale);
    bracket.record(scale, wider !== undefined);
    way = wider ?? way;
  }
  if (bracket.low === found.scale) return { ...found, approach: way.cells };
  return { ...found, scale: bracket.low, approach: way.cells, obstacle: 'solvability', stop: found.stop && 'stalled' };
}

/** `start` is the solution at the family's anchor. */
async function proveFrom<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  family: Family,
  start: P,
  options: ProveOptions,
): Promise<Proved<P>> {
  // The cells of one refinement are a family too.
  const ofCells = (workspace.shared = options.shared ?? new SharedSweep());
  const marched = options.marches && options.refine && (await march(system, workspace, family, options.refine));
  if (marched) return marched;
  // Refinement must not end below what one cell proves, unless its caller has a fallback.
  const isRough = options.touches !== undefined;
  workspace.shared = isRough ? ofCells : options.shared;
  const first = await (options.firstCell?.(system, workspace, start) ??
    largestCell(system, workspace, family, start, isRough));
  const { scale } = first;
  const cells = cellsOf(first);
  const witnesses = new WitnessSearch(system, family, start);
  if (obstacleOf(first) !== 'none' && (options.witness || options.refine) && options.touches === undefined) {
    const within = Math.min(family.maxScale, options.witness ? Infinity : WITNESS_RANGE * scale);
    witnesses.probeCorners(
      first.critical.map(({ direction }) => direction),
      within,
    );
  }
  if (cells.length > 0 && options.refine) {
    workspace.shared = ofCells;
    return new Refinement(system, workspace, family, witnesses, options.touches).run(first, cells[0], options.refine);
  }
  return { scale, cells, obstacle: obstacleOf(first), witness: witnesses.best, stop: first.stop };
}
