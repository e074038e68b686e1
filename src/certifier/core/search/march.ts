/*
 * Refinement of one input that moves one way from 0. Here the first failure can be found beforehand, so the goal is
 * known, and the range is covered cell by cell from there back to 0. Cells are narrow next to the limit and widen away
 * from it. That takes a fifth of the expansions that splitting does where the equations have kinks.
 */
import { Box } from '../geometry/box.js';
import type { Family } from '../geometry/family.js';
import type { Cut } from '../geometry/region.js';
import { SelfMap } from '../proof/self-map.js';
import type { Workspace } from '../proof/workspace.js';
import type { InputAffineSystem, SolvedPoint } from '../system.js';
import { type Budget, GOAL } from './refine.js';
import type { Proved, ProvedCell } from './result.js';
import { largestScale, shortDecimal } from './scale.js';
import { secureAt, walk } from './walk.js';

/** The walk to the first failure starts with this share of the largest scale. A failure that it skips ends the march. */
const STEPS = { first: 1e-6, growth: 4 };
/** The first centre is this share of the goal short of it. */
const FIRST_GAP = 0.12;
/** After a cell, the next centre lies this share of its width further on. After a failure, this much closer. */
const WIDEN = 1.2;
const NARROW = 0.35;
/** A centre that must be closer than this share of the goal shows an obstacle that the walk did not meet. */
const LEAST_GAP = 2e-4;
/** On a cell's width. It is finer in a large system, where one more cell costs as much as hundreds of a trial's steps. */
const TOLERANCE = { small: 0.1, large: 0.03 };
/** A large system is swept again for each width that it tries, so it settles for this many times the centre's gap. */
const AMPLE_WIDTH = 3;

/** Undefined if the goal is not reached within the budget. Splitting then finds how much can be proved. */
export async function march<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  family: Family,
  budget: Budget,
): Promise<Proved<P> | undefined> {
  const { lower, upper } = family.at(family.maxScale).ranges();
  const sign = upper[0] > 0 ? 1 : -1;
  // Scales are taken for lengths, so the input must have weight 1.
  if (lower.length > 1 || lower[0] * upper[0] !== 0 || upper[0] - lower[0] !== family.maxScale) return undefined;
  const pointAt = (scale: number): Float64Array => Float64Array.of(sign * scale);
  const { point, blocked } = walk(system, system.base, pointAt(family.maxScale), STEPS);
  const witness = blocked && { ...blocked, scale: Math.abs(blocked.input[0]) };
  const goal = witness ? GOAL * witness.scale : family.maxScale;

  const cells: ProvedCell<P>[] = [];
  const cutAt = (scale: number, beyond: boolean): Cut => ({
    normal: 0,
    at: sign * scale,
    side: beyond === sign > 0 ? 'above' : 'below',
  });
  // What is left to cover lies short of `end`, and within these cuts.
  let cuts: Cut[] = [];
  for (let end = goal, gap = FIRST_GAP * goal, near = point; end > 0;) {
    if (gap < LEAST_GAP * goal || cells.length >= budget.maxCells || performance.now() > budget.deadline)
      return undefined;
    gap = Math.min(gap, end / 2);
    const centre = secureAt(system, near, pointAt(shortDecimal(end - gap)));
    const open = cells.length === 0 ? SelfMap.openFirst : SelfMap.open;
    const map = centre && (await open(workspace, system.expand(centre, [system.base, point])));
    if (!map) return undefined;
    const regionAt = (width: number): Box => {
      const ends = [sign * end, sign * (end - width)];
      return new Box({ lower: Float64Array.of(Math.min(...ends)), upper: Float64Array.of(Math.max(...ends)) });
    };
    const ample = Math.min(end, AMPLE_WIDTH * gap);
    const [most, tolerance] = map.coupling.whole ? [end, TOLERANCE.small] : [ample, TOLERANCE.large];
    const search = { regionAt, least: gap, most, guess: ample, tolerance, isEasy: true };
    const { scale: width, proof } = await largestScale(map, search);
    near = centre;
    gap = proof ? WIDEN * width : NARROW * gap;
    if (!proof) continue;
    end -= width;
    cells.push({ cuts: end > 0 ? [...cuts, cutAt(end, true)] : cuts, centre, bounds: proof.bounds });
    cuts = [...cuts, cutAt(end, false)];
  }
  if (sign > 0) cells.reverse();
  return { scale: goal, cells, obstacle: witness?.obstacle ?? 'none', witness, stop: 'gap' };
}
