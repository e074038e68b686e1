/*
 * The best box of any shape. From the best cube, each step linearises the limits at the current box, maximises the
 * objective under them within a trust region, and scales that shape until the fixed-box test passes. A step is kept
 * only if the proved box is better, so the slopes affect the quality of the answer and never its truth.
 */
import type { WorkOptions } from '../../runtime/work.js';
import { boxFamily } from '../geometry/family.js';
import type { Box } from '../geometry/region.js';
import { Workspace } from '../proof/workspace.js';
import { largestCell } from '../search/one-cell.js';
import type { Proved } from '../search/result.js';
import { obstacleOf } from '../search/scale.js';
import type { InputAffineSystem, Intervals, Obstacle, Point, RemainderFactors } from '../system.js';
import { dot } from './dense.js';
import { Fitter, type Fit } from './fit.js';
import { sidesOf, type Objective, type Sides } from './objective.js';
import { Slopes } from './slopes.js';
import { Step, type FacetKey } from './step.js';

export interface ShapeSearch extends WorkOptions {
  readonly objective: Objective;
  /** They hold 0. */
  readonly caps: Intervals;
  /** Where a side without a cap ends. */
  readonly horizon: Float64Array;
  /** The shapes of the cubes that the answer must match or beat. */
  readonly cubes: readonly Float64Array[];
  readonly factors: RemainderFactors;
}

/** Without cells, nothing could be proved and the box is the point 0. */
export interface ProvedBox<P extends Point> extends Pick<Proved<P>, 'cells' | 'obstacle'> {
  readonly box: Box;
}

const MOST_STEPS = 40;
/** A side may grow by `trust` times its input's width in one step. */
const FIRST_TRUST = 8;
const MOST_TRUST = 1000;
/** Gains are measured as the relative growth of the whole box that would be worth as much. */
const SMALL_GAIN = 1e-4;
/** Steps with more sides than this are dear and their last gains slow, so they stop at a larger gain. */
const FEW_SIDES = 16;
const SMALL_GAIN_OF_MANY = 1e-3;
/** Solvability is not smooth in the box, so its constraints from this many boxes are kept. */
const KEPT_CUTS = 12;

export function bestBox<P extends Point>(system: InputAffineSystem<P>, search: ShapeSearch): Promise<ProvedBox<P>> {
  const { objective, caps, horizon } = search;
  const origin = system.base.input;
  const ends = sidesOf(caps).map((cap, j) => (cap < Infinity ? cap : horizon[j >> 1]));
  return Workspace.use(search, async (workspace) => {
    const fitter = new Fitter(system, workspace, ends);
    let start: Fit<P> | undefined;
    let obstacle: Obstacle = 'solvability';
    for (const shape of search.cubes) {
      const family = boxFamily(origin, { lower: shape, upper: shape }, caps, horizon);
      const cube = await largestCell(system, workspace, family, system.base);
      const fit = fitter.describe(cube.centre, cube);
      if (!fit) obstacle = obstacleOf(cube);
      else if (!start || objective.value(sidesOf(fit.box)) > objective.value(sidesOf(start.box))) start = fit;
    }
    if (!start) return { box: { lower: origin, upper: origin }, cells: [], obstacle };
    const best = await climb(system, fitter, start, { ...search, ends });
    return { box: best.box, cells: [{ cuts: [], centre: best.centre, bounds: best.bounds }], obstacle: best.obstacle };
  });
}

async function climb<P extends Point>(
  system: InputAffineSystem<P>,
  fitter: Fitter<P>,
  start: Fit<P>,
  { objective, factors, ends, onProgress }: ShapeSearch & { readonly ends: Sides },
): Promise<Fit<P>> {
  const active = new Set<FacetKey>();
  let cuts: Float64Array[] = [];
  let [best, trust] = [start, FIRST_TRUST];
  for (let steps = 0; steps < MOST_STEPS && best.obstacle !== 'none'; steps++) {
    onProgress?.({ task: 'Shaping the box', done: steps, total: MOST_STEPS });
    const sides = sidesOf(best.box);
    const value = objective.value(sides);
    const map = value < objective.enough && (await fitter.mapOf(best));
    if (!map) break;
    const { unit } = objective.derivatives(sides);
    const gain = (other: Sides): number => (objective.value(other) - value) / unit;

    const slopes = new Slopes(system, map, factors, best);
    // A cut that a proved box breaks was too deep.
    cuts = cuts.slice(-KEPT_CUTS).map((cut) => cut.map((entry) => entry / Math.max(1, dot(cut, sides))));
    const most = sides.map((side, j) => Math.min(ends[j], side + trust * (side + sides[j ^ 1])));
    const shape = new Step(map, best, slopes).solve(objective, most, [slopes.solvability, ...cuts], active);
    const expected = gain(shape);
    if (!(expected > (sides.length > FEW_SIDES ? SMALL_GAIN_OF_MANY : SMALL_GAIN))) break;

    const fit = await fitter.fit(shape, best);
    const gained = fit ? gain(sidesOf(fit.box)) : -Infinity;
    const stride = shape.reduce((far, side, j) => Math.max(far, (side - sides[j]) / (sides[j] + sides[j ^ 1]) || 0), 0);
    if (gained < 0.3 * expected) trust = Math.min(trust, stride) / 3;
    else if (gained > 0.7 * expected) trust = Math.min(MOST_TRUST, Math.max(trust, 2.5 * stride));
    if (fit && gained > 0) {
      if (best.obstacle === 'solvability') cuts.push(slopes.solvability);
      best = fit;
    } else if (fit?.obstacle === 'solvability') {
      const other = await fitter.mapOf(fit);
      if (other) cuts.push(new Slopes(system, other, factors, fit).solvability);
    }
  }
  onProgress?.({ task: 'Shaping the box', done: MOST_STEPS, total: MOST_STEPS });
  return best;
}
