/*
 * The best box of any shape. From the best cube, each step linearises the limits at the current box, maximises the
 * objective under them within a trust region, and scales that shape until the fixed-box test passes. A step is kept
 * only if the proved box is better, so the slopes affect the quality of the answer and never its truth.
 */
import type { WorkOptions } from '../../runtime/work.js';
import { OutOfTime } from '../deadline.js';
import { boxFamily } from '../geometry/family.js';
import type { Box } from '../geometry/region.js';
import { Workspace } from '../proof/workspace.js';
import { largestCell } from '../search/one-cell.js';
import type { Proved } from '../search/result.js';
import { obstacleOf } from '../search/scale.js';
import type { InputAffineSystem, Intervals, Obstacle, SolvedPoint, RemainderFactors } from '../system.js';
import { Climber, SHAPING } from './climb.js';
import { leanSearch } from './place-centre.js';
import { Fitter, leanOf, type Fit } from './fit.js';
import { sidesOf, type Objective } from './objective.js';

export interface ShapeSearch extends WorkOptions {
  readonly objective: Objective;
  /** They hold 0. */
  readonly caps: Intervals;
  /** Where a side without a cap ends. */
  readonly horizon: Float64Array;
  /** The shapes of the cubes that the answer must match or beat. */
  readonly cubes: readonly Float64Array[];
  readonly factors: RemainderFactors;
  /** It ends the climb. The cubes are proved in any case, so that there is an answer. */
  readonly deadline: number;
}

/** Without cells, nothing could be proved and the box is the point 0. */
export interface ProvedBox<P extends SolvedPoint> extends Pick<Proved<P>, 'cells' | 'obstacle' | 'stop'> {
  readonly box: Box;
}

const LEANING = 0.05;

export function bestBox<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  search: ShapeSearch,
): Promise<ProvedBox<P>> {
  const { caps, horizon } = search;
  const origin = system.base.input;
  const ends = sidesOf(caps).map((cap, j) => (cap < Infinity ? cap : horizon[j >> 1]));
  return Workspace.use(search, async (workspace) => {
    const fitter = new Fitter(system, workspace, { ...search, ends });
    let obstacle: Obstacle = 'solvability';
    for (const shape of search.cubes) {
      const family = boxFamily(origin, { lower: shape, upper: shape }, caps, horizon);
      const cube = await largestCell(system, workspace, family, system.base);
      if (!fitter.record(cube.centre, cube)) obstacle = obstacleOf(cube);
    }
    const start = fitter.best;
    if (!start) return { box: { lower: origin, upper: origin }, cells: [], obstacle };
    const climber = new Climber(system, fitter, { ...search, ends });
    try {
      return provedBox(await leanSearch(climber, await firstClimb(climber, start)));
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      return { ...provedBox(fitter.best ?? start), stop: 'time' };
    } finally {
      search.onProgress?.({ task: SHAPING, done: 1, total: 1 });
    }
  });
}

function provedBox<P extends SolvedPoint>({ box, centre, bounds, obstacle }: Fit<P>): ProvedBox<P> {
  return { box, cells: [{ cuts: [], centre, bounds }], obstacle };
}

/** The cube's centre leans toward a limit that may not bind the best box, so the climb starts from the middle. */
async function firstClimb<P extends SolvedPoint>(climber: Climber<P>, cube: Fit<P>): Promise<Fit<P>> {
  if (climber.isFinal(cube)) return cube;
  const lean = leanOf(cube);
  const middle = lean.map(() => 0);
  const leaning = lean.some((share) => Math.abs(share) > LEANING);
  const centred = leaning ? await climber.fitter.fit(sidesOf(cube.box), middle, cube.centre) : cube;
  const climbed = centred && (await climber.climb(centred, middle));
  return climbed && climber.gain(cube, sidesOf(climbed.box)) >= 0 ? climbed : climber.climb(cube, lean);
}
