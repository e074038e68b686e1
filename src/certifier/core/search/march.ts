// Covers a way cell by cell, from one end to the other. Each cell takes up the solution of the one before.
import { Box } from '../geometry/box.js';
import { ConeSlice } from '../geometry/cone.js';
import type { Family } from '../geometry/family.js';
import type { ConvexSet, Cut } from '../geometry/region.js';
import { SelfMap } from '../proof/self-map.js';
import { enclosureOf } from '../proof/trial.js';
import type { Workspace } from '../proof/workspace.js';
import { type InputAffineSystem, type Intervals, type SolvedPoint, unlimited } from '../system.js';
import { largestAbout } from './about.js';
import { holdsSolution, solutionIn } from './chain.js';
import { type Budget, GOAL } from './refine.js';
import type { Proved, ProvedCell } from './result.js';
import { shortDecimal } from './scale.js';
import { secureAt, walk } from './walk.js';

/** The walk to the first failure starts with this share of the largest scale. A failure that it skips ends the march. */
const STEPS = { first: 1e-6, growth: 4 };
/** Next to a limit, the first centre lies this share of the way on. */
const FIRST_GAP = 0.12;
/** After a cell, the next centre lies this share of its width further on. After a failure, this much closer. */
const WIDEN = 1.2;
const NARROW = 0.35;
/** A centre that must be closer than this share of the way shows an obstacle. */
const LEAST_GAP = 2e-4;
/** On a cell's width. It is finer in a large system, where one more cell costs as much as hundreds of a trial's steps. */
const TOLERANCE = { small: 0.1, large: 0.03 };
/** A large system is swept again for each width that it tries, so it settles for this many times the centre's gap. */
const AMPLE_WIDTH = 3;
const APPROACH_BUDGET: Budget = { maxCells: 40, deadline: Infinity };

/** A position runs from one number to another, and the cells are cut along it. */
interface Way {
  readonly from: number;
  readonly to: number;
  /** The first centre lies this share of the way on. */
  readonly firstGap: number;
  /** The inputs at which two cells are linked, and at which one is centred. */
  linkAt(position: number): Float64Array;
  centreAt(position: number): Float64Array;
  between(low: number, high: number): ConvexSet;
}

/** Cells in rising order of their position, and the solution at the end of the way. */
export interface Covered<P extends SolvedPoint> {
  readonly cells: readonly ProvedCell<P>[];
  readonly end: P;
}

/**
 * Refines one input that moves one way from 0. Here the first failure can be found beforehand, so the goal is known,
 * and the cells run from there back to 0. They are narrow next to the limit and widen away from it. That takes a fifth
 * of the expansions that splitting does where the equations have kinks. Undefined if the budget is not enough.
 */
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
  const { point, blocked } = walk(system, system.base, Float64Array.of(sign * family.maxScale), STEPS);
  const witness = blocked && { ...blocked, scale: Math.abs(blocked.input[0]) };
  const goal = witness ? GOAL * witness.scale : family.maxScale;
  const start = secureAt(system, point, Float64Array.of(sign * goal));
  const line: Way = {
    from: sign * goal,
    to: 0,
    firstGap: FIRST_GAP,
    linkAt: (position) => Float64Array.of(position),
    centreAt: (position) => Float64Array.of(shortDecimal(position)),
    between: (low, high) => new Box({ lower: Float64Array.of(low), upper: Float64Array.of(high) }),
  };
  const cells = start && (await cover(system, workspace, line, start, budget, [system.base, point]))?.cells;
  if (!cells || !holdsSolution(system, cells[sign > 0 ? 0 : cells.length - 1], system.base)) return undefined;
  return { scale: goal, cells, obstacle: witness?.obstacle ?? 'none', witness, stop: 'gap' };
}

/**
 * Follows the base point's solution along the straight ways u = t·x, 0 ≤ t ≤ 1, to every x in the box, whatever limits
 * it breaks. One way would not do: beside it, another may pass a fold and end at another solution. The cells are cut
 * along t, and `end` is the solution at the anchor, a point of the box. Undefined if they get stuck.
 */
export function approach<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  anchor: Float64Array,
  box: Intervals,
): Promise<Covered<P> | undefined> {
  const middle = new Box(box).middle();
  const cone: Way = {
    from: 0,
    to: 1,
    firstGap: 1 / 2,
    linkAt: (t) => anchor.map((value) => t * value),
    centreAt: (t) => middle.map((value) => t * value),
    between: (low, high) => new ConeSlice(box, low, high),
  };
  return cover(unlimited(system), workspace, cone, system.base, APPROACH_BUDGET);
}

/** `start` is the solution at the way's first link. `span` is as for `expand`. */
async function cover<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  way: Way,
  start: P,
  budget: Budget,
  span?: readonly P[],
): Promise<Covered<P> | undefined> {
  const length = Math.abs(way.to - way.from);
  const rises = way.to > way.from;
  const cutAt = (at: number, isAhead: boolean): Cut => ({ normal: 0, at, side: isAhead === rises ? 'above' : 'below' });
  const cells: ProvedCell<P>[] = [];
  // What is left to cover lies ahead of `position`, and within these cuts.
  let position = way.from;
  let end = start;
  let cuts: Cut[] = [];
  for (let gap = way.firstGap * length; position !== way.to;) {
    const isSpent = cells.length >= budget.maxCells || performance.now() > budget.deadline;
    if (isSpent || gap < LEAST_GAP * length) return undefined;
    const left = Math.abs(way.to - position);
    const ahead = (width: number): number => (width >= left ? way.to : position + (rises ? width : -width));
    const regionAt = (width: number): ConvexSet =>
      way.between(Math.min(position, ahead(width)), Math.max(position, ahead(width)));
    const least = Math.min(gap, left / 2);
    gap = NARROW * least;

    const near = secureAt(system, end, way.centreAt(ahead(least)));
    const open = cells.length === 0 ? SelfMap.openFirst : SelfMap.open;
    const map = near && (await open(workspace, system.expand(near, span)));
    if (!map) continue;
    const ample = Math.min(left, AMPLE_WIDTH * least);
    const limits = map.isWhole
      ? { most: left, tolerance: TOLERANCE.small }
      : { most: ample, tolerance: TOLERANCE.large };
    const search = { ...limits, regionAt, least, guess: ample, isEasy: true };
    const { scale: width, proof, centre } = await largestAbout(system, workspace, { centre: near, map }, search, span);
    if (!proof) continue;
    const to = ahead(width);
    const cell = { cuts: to === way.to ? cuts : [...cuts, cutAt(to, false)], centre, ...enclosureOf(proof) };
    const next = holdsSolution(system, cell, end) && solutionIn(system, cell, way.linkAt(to));
    if (!next) continue;
    cells.push(cell);
    cuts = [...cuts, cutAt(to, true)];
    position = to;
    end = next;
    gap = WIDEN * width;
  }
  return { cells: rises ? cells : cells.reverse(), end };
}
