// From a first polytope to a proved one: what the searches for a risk and for a region share.
import type { WorkOptions } from '../../../runtime/work.js';
import type { Covariance } from '../covariance.js';
import { SelfMap } from '../proof/self-map.js';
import { Workspace } from '../proof/workspace.js';
import { pressureOn } from '../search/pressure.js';
import { shortDecimal } from '../search/scale.js';
import { scaled, SIDES, type Expansion, type InputAffineSystem, type Intervals } from '../system.js';
import type { Obstacle, RemainderFactors, RowSide, SolvedPoint } from '../system.js';
import { PolytopeBuilder, type Polytope } from './builder.js';
import { Descent } from './descent.js';
import type { RowFace } from './face.js';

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
  /** The limit of the nearest face. */
  readonly obstacle: Obstacle;
}

const ROUNDS = { small: 60, large: 10 };
const MOST_REFITS = 3;
const MOST_STRADDLES = 2;
/** A sweep's bounds are sharp up to its radii, so it is made for bounds this much wider. */
const SWEEP_ROOM = 1.01;
/** A control law's remainder is 0 up to its corner. The first sweep looks past those, or the search would not see them. */
const KINK_ROOM = 1.5;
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
    const centres = [system.base];
    let straddles = 0;
    let chords = 0;
    for (const centre of centres) {
      const expansion = system.expand(centre);
      const map = await (best ? SelfMap.open(workspace, expansion) : SelfMap.openFirst(workspace, expansion));
      if (!map) continue;
      const descent = new Descent(new PolytopeBuilder(map, search.covariance, search.caps), search.factors);
      const goal = goalOf(descent.builder);
      const polytope = await fit(descent, goal);
      const figures = polytope && goal.judge(polytope);
      // A corner that left some plan without weights may have held the search back.
      const { unweighted } = descent.builder;
      const straddled = unweighted && straddles++ < MOST_STRADDLES && system.refit?.(centre, unweighted);
      if (straddled) centres.push(straddled);
      if (!polytope || !figures || (best && figures.merit <= best.figures.merit)) continue;
      const nearest = nearestSide(polytope);
      best = { centre, expansion, polytope, figures, obstacle: obstacleOf(expansion, polytope, nearest) };
      // Large systems skip this, because the further sweeps would double their time.
      if (!map.isWhole || chords++ >= MOST_REFITS) continue;
      const refitted = system.refit?.(centre, polytope.bounds, pressureOn(map, nearest, polytope.bounds).effects);
      if (refitted) centres.push(refitted);
    }
    return best;
  });
}

async function fit<Figures>(descent: Descent, goal: Goal<Figures>): Promise<Polytope | undefined> {
  const { builder } = descent;
  const whole = builder.map.isWhole;
  let start = descent.start(goal.scale);
  if (start && !whole) {
    await sweep(builder.map, start, builder.map.expansion.kinks ? KINK_ROOM : SWEEP_ROOM);
    start = descent.start(goal.scale);
  }
  if (!start) return undefined;
  const found = goal.pursue(start, (polytope) => descent.improve(polytope, whole ? ROUNDS.small : ROUNDS.large));
  if (!whole) await sweep(builder.map, found, SWEEP_ROOM);
  for (let retreats = 0; retreats < MOST_RETREATS; retreats++) {
    // A large system's estimate may have been too kind. The retreats start small and grow.
    const share = 0.98 ** (retreats * retreats);
    const wishes = scaled(found.wishes, share);
    const proved = builder.build({ ...found, wishes, bounds: retreats > 0 ? undefined : found.bounds }, 'proved', true);
    if (proved) return { ...proved, faces: proved.faces.map(trimmed) };
  }
  return undefined;
}

async function sweep(map: SelfMap, { inputs, bounds, weights }: Polytope, widening: number): Promise<void> {
  map.setInputs(scaled(inputs, widening));
  const wider = scaled(bounds, widening);
  const kept = map.enclose(wider) ? wider : bounds;
  map.enclose(kept);
  await map.sweepFor(kept, weights);
}

function trimmed(face: RowFace): RowFace {
  return { ...face, lower: shortDecimal(TRIM * face.lower), upper: shortDecimal(TRIM * face.upper) };
}

/** The side that is the fewest standard deviations away. A joint limit has an upper side only. */
function nearestSide({ faces }: Polytope): RowSide {
  let nearest: RowSide = { row: 0, side: 'upper' };
  let least = Infinity;
  for (const face of faces) {
    for (const side of SIDES) {
      const distance = Math.abs(face[side]) / face.deviation;
      if (distance < least) {
        nearest = { row: face.row, side: face.direction ? 'upper' : side };
        least = distance;
      }
    }
  }
  return nearest;
}

function obstacleOf({ stateRows, limits }: Expansion, { bounds }: Polytope, { row, side }: RowSide): Obstacle {
  const isLimit = row >= stateRows || bounds[side][row] === limits[side][row];
  return isLimit ? { row, side } : 'solvability';
}
