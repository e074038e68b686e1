import { OutOfTime, secondsLeft } from '../deadline.js';
import type { Box } from '../geometry/box.js';
import type { Family } from '../geometry/family.js';
import { SelfMap } from '../proof/self-map.js';
import { testRegion, type Proof } from '../proof/trial.js';
import type { Workspace } from '../proof/workspace.js';
import { centred, linearGuess, type CentredResult } from '../search/one-cell.js';
import { shortDecimal } from '../search/scale.js';
import type { InputAffineSystem, Obstacle, SolvedPoint, RemainderFactors } from '../system.js';
import { solveRestriction, type LpSolution } from './lazy.js';
import { outerBounds } from './outer.js';
import { Restriction } from './restriction.js';

interface LpSearch {
  readonly family: Family<Box>;
  readonly factors: RemainderFactors;
  readonly deadline: number;
}

const MOST_TARGETS = 40;
/** The search for outer bounds ends when no target could add more than this share. */
const TOLERANCE = 0.03;
const GROWTH = 8;

/**
 * The largest scale that the linear restriction gives about `centre`. It replaces each remainder by a chord up to
 * some outer bounds. Wide ones make the chords loose and narrow ones cap the scale, so several target scales are tried.
 *
 * No LP is solved past the deadline. If nothing is proved by then, the target shrinks until it needs no LP.
 */
export async function lpCell<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  workspace: Workspace,
  centre: P,
  { family, factors, deadline }: LpSearch,
): Promise<CentredResult<P>> {
  const map = await SelfMap.openFirst(workspace, system.expand(centre));
  let best: { scale: number; proof?: Proof } = { scale: 0 };
  let tooWide = Infinity;
  let target = linearGuess(map, family);
  let obstacle: Obstacle = 'none';
  let late = false;
  const giveUp = (error: unknown): LpSolution => {
    if (!(error instanceof OutOfTime)) throw error;
    late = true;
    return { share: 0 };
  };
  for (let count = 0; count < MOST_TARGETS; count++) {
    const outer = await outerBounds(map, family.at(target));
    const { share, binding } = outer
      ? await solveRestriction(new Restriction(map, factors, family, target, outer), deadline).catch(giveUp)
      : { share: 0 };
    const scale = share === 1 ? target : shorten(share * target);
    const trial =
      outer && (scale > best.scale || share === 1) ? testRegion(map, family.at(scale), 'proved') : undefined;
    if (trial?.passed) best = { scale, proof: trial };
    if (best.scale < target) {
      tooWide = target;
      obstacle = binding ?? 'solvability';
    }
    if (best.scale >= family.maxScale || best.scale >= (1 - TOLERANCE) * tooWide) break;
    late ||= secondsLeft(deadline) <= 0;
    if (late && best.proof) break;
    target = Math.min(family.maxScale, shorten(nextTarget(best.scale, tooWide)));
  }
  const cell = centred(map, centre, best);
  return late ? { ...cell, obstacle: nearestLimit(best.proof), stop: 'time' } : { ...cell, obstacle };
}

/** A search that was cut short may have met no limit yet. It must not report that there is none. */
function nearestLimit(proof: Proof | undefined): Obstacle {
  return proof?.usage ? { row: proof.row, side: proof.side } : 'solvability';
}

function nextTarget(proved: number, tooWide: number): number {
  if (tooWide === Infinity) return GROWTH * proved;
  return proved > 0 ? Math.sqrt(proved * tooWide) : tooWide / 3;
}

/** Rounds down to seven digits, which read well. */
function shorten(scale: number): number {
  return shortDecimal(scale * (1 - 5e-7));
}
