/*
 * The best box, with every side chosen freely. From the best cube, each step linearises the limits at the current box,
 * maximises the objective under them within a trust region, and scales those sides until the fixed-box test passes. A
 * step is kept only if the proved box is better, so the slopes affect the quality of the answer and never its truth.
 */
import { OutOfTime } from '../deadline.js';
import { cubeFamily } from '../geometry/family.js';
import { Workspace } from '../proof/workspace.js';
import { largestCell } from '../search/one-cell.js';
import type { Proved } from '../search/result.js';
import { obstacleOf } from '../search/scale.js';
import type { InputAffineSystem, Intervals, Obstacle, SolvedPoint } from '../system.js';
import { Climber, TASK } from './climb.js';
import { placeCentre } from './place-centre.js';
import { Fitter, placementOf, type Fit, type Fitting } from './fit.js';
import { sidesOf } from './measure.js';

export interface SidesSearch extends Omit<Fitting, 'ends'> {
  /** They hold 0. */
  readonly caps: Intervals;
  /** Where a side without a cap ends. */
  readonly horizon: Float64Array;
  /** The proportions of the cubes that the answer must match or beat. They are proved even past the deadline. */
  readonly cubes: readonly Float64Array[];
}

/** Without cells, nothing could be proved and the box is the point 0. */
export interface ProvedBox<P extends SolvedPoint> extends Pick<Proved<P>, 'cells' | 'obstacle' | 'stop'> {
  readonly box: Intervals;
}

/** A centre placed further out than this is moved to the middle before the first climb. */
const OFF_MIDDLE = 0.05;

export function bestBox<P extends SolvedPoint>(
  system: InputAffineSystem<P>,
  search: SidesSearch,
): Promise<ProvedBox<P>> {
  const { caps, horizon } = search;
  const origin = system.base.input;
  const ends = sidesOf(caps).map((cap, j) => (cap < Infinity ? cap : horizon[j >> 1]));
  return Workspace.use(search, async (workspace) => {
    const fitter = new Fitter(system, workspace, { ...search, ends });
    let obstacle: Obstacle = 'solvability';
    for (const weights of search.cubes) {
      const family = cubeFamily(weights, caps, horizon);
      const cube = await largestCell(system, workspace, family, system.base);
      if (!fitter.record(cube.centre, cube)) obstacle = obstacleOf(cube);
    }
    const start = fitter.best;
    if (!start) return { box: { lower: origin, upper: origin }, cells: [], obstacle };
    const climber = new Climber(fitter);
    try {
      return provedBox(await placeCentre(climber, await firstClimb(climber, start)));
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      return { ...provedBox(fitter.best ?? start), stop: 'time' };
    } finally {
      search.onProgress?.({ task: TASK, done: 1, total: 1 });
    }
  });
}

function provedBox<P extends SolvedPoint>(fit: Fit<P>): ProvedBox<P> {
  return { box: fit.box, cells: [fit], obstacle: fit.obstacle };
}

/** The cube's centre was moved toward a limit that may not bind the best box, so the climb starts from the middle. */
async function firstClimb<P extends SolvedPoint>(climber: Climber<P>, cube: Fit<P>): Promise<Fit<P>> {
  if (climber.isFinal(cube)) return cube;
  const placement = placementOf(cube);
  const middle = placement.map(() => 0);
  const offMiddle = placement.some((share) => Math.abs(share) > OFF_MIDDLE);
  const centred = offMiddle ? await climber.fitter.fit(cube.sides, middle, cube.centre) : cube;
  const climbed = centred && (await climber.climb(centred, middle));
  return climbed && climber.gain(cube, climbed.sides) >= 0 ? climbed : climber.climb(cube, placement);
}
