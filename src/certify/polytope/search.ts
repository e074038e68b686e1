// From a first polytope to a proved one: what the searches for a risk and for a region share.
import type { WorkOptions } from '../../runtime/work.js';
import type { Covariance } from '../covariance.js';
import { SelfMap } from '../proof/self-map.js';
import { Workspace } from '../proof/workspace.js';
import { shortDecimal } from '../search/scale.js';
import { bySide, type Expansion, type InputAffineSystem, type Intervals } from '../system.js';
import type { Obstacle, RemainderFactors, SolvedPoint } from '../system.js';
import { PolytopeBuilder, type Polytope } from './builder.js';
import { Descent } from './descent.js';
import type { RowFace } from './face.js';
import { costAt } from './cost.js';

export interface PolytopeSearch extends WorkOptions {
  readonly covariance: Covariance;
  /** Finite. */
  readonly caps: Intervals;
  readonly factors: RemainderFactors;
}

/** What makes one polytope better than another, about one expansion. */
export interface Goal<Figures> {
  /** The multiple of the inputs' deviations to start with. */
  readonly scale: number;
  /** `improve` lowers the cost at a polytope's own scale. */
  pursue(start: Polytope, improve: (polytope: Polytope) => Polytope): Polytope;
  /** More merit is better. */
  judge(polytope: Polytope): Figures & { readonly merit: number };
}

export interface ProvedPolytope<P extends SolvedPoint, Figures> {
  readonly centre: P;
  readonly expansion: Expansion;
  readonly polytope: Polytope;
  readonly figures: Figures & { readonly merit: number };
  /** The limit of the dearest face. */
  readonly obstacle: Obstacle;
}

const ROUNDS = { small: 60, large: 10 };
const MOST_REFITS = 3;
/** A sweep's bounds are sharp up to its radii, so it is made for bounds this much wider. */
const SWEEP_ROOM = 1.01;
const MOST_RETREATS = 40;
/** Room for the rounding of the faces, which are written with seven digits. */
const TRIM = 1 - 2e-6;

/** The best polytope about the base point that the search finds. Undefined if there is none. */
export function provePolytope<P extends SolvedPoint, Figures>(
  system: InputAffineSystem<P>,
  search: PolytopeSearch,
  goalOf: (builder: PolytopeBuilder) => Goal<Figures>,
): Promise<ProvedPolytope<P, Figures> | undefined> {
  return Workspace.use(search, async (workspace) => {
    let best: ProvedPolytope<P, Figures> | undefined;
    let centre: P | undefined = system.base;
    for (let refits = 0; centre && refits <= MOST_REFITS; refits++) {
      const expansion = system.expand(centre);
      const map = await (best ? SelfMap.open(workspace, expansion) : SelfMap.openFirst(workspace, expansion));
      if (!map) break;
      const descent = new Descent(new PolytopeBuilder(map, search.covariance, search.caps), search.factors);
      const goal = goalOf(descent.builder);
      const polytope = await fit(descent, goal);
      const figures = polytope && goal.judge(polytope);
      if (!polytope || !figures || (best && figures.merit <= best.figures.merit)) break;
      best = { centre, expansion, polytope, figures, obstacle: obstacleOf(expansion, polytope) };
      // Large systems skip this, because the further sweeps would double their time.
      centre = map.coupling.whole ? system.refit?.(centre, polytope.bounds, descent.effects(polytope)) : undefined;
    }
    return best;
  });
}

async function fit<Figures>(descent: Descent, goal: Goal<Figures>): Promise<Polytope | undefined> {
  const { builder } = descent;
  const { whole } = builder.map.coupling;
  let start = descent.start(goal.scale);
  if (start && !whole) {
    await sweep(builder.map, start);
    start = descent.start(goal.scale);
  }
  if (!start) return undefined;
  const found = goal.pursue(start, (polytope) => descent.improve(polytope, whole ? ROUNDS.small : ROUNDS.large));
  if (!whole) await sweep(builder.map, found);
  for (let retreats = 0; retreats < MOST_RETREATS; retreats++) {
    // A large system's estimate may have been too kind. The retreats start small and grow.
    const share = 0.98 ** (retreats * retreats);
    const wishes = bySide((side) => found.wishes[side].map((wish) => share * wish));
    const proved = builder.build({ ...found, wishes, bounds: retreats > 0 ? undefined : found.bounds }, 'proved', true);
    if (proved) return { ...proved, faces: proved.faces.map(trimmed) };
  }
  return undefined;
}

async function sweep(map: SelfMap, { inputs, bounds }: Polytope): Promise<void> {
  map.setInputs(inputs);
  if (!map.enclose(bySide((side) => bounds[side].map((end) => SWEEP_ROOM * end)))) map.enclose(bounds);
  await map.coupling.sweep(map.radii);
}

function trimmed(face: RowFace): RowFace {
  return { ...face, lower: shortDecimal(TRIM * face.lower), upper: shortDecimal(TRIM * face.upper) };
}

function obstacleOf({ stateRows, limits }: Expansion, { faces, bounds, scale }: Polytope): Obstacle {
  let dearest: { cost: number; obstacle: Obstacle } = { cost: 0, obstacle: 'none' };
  for (const face of faces) {
    for (const side of ['lower', 'upper'] as const) {
      const { row, direction, deviation } = face;
      const cost = costAt(Math.abs(face[side]) / (scale * deviation));
      if (cost <= dearest.cost) continue;
      const isLimit = row >= stateRows || bounds[side][row] === limits[side][row];
      dearest = { cost, obstacle: isLimit ? { row, side: direction ? 'upper' : side } : 'solvability' };
    }
  }
  return dearest.obstacle;
}
