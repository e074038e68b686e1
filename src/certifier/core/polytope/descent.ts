/*
 * Lowers a polytope's cost. Widening a bound makes its own face cheaper, at that face's price. It also enlarges the
 * remainders, which take room from every face at theirs. Each round moves every side toward where the two are equal.
 */
import type { Rigour } from '../proof/coupling.js';
import { Adjoint } from '../sides/adjoint.js';
import { bySide, intervals, scaled, SIDES, type Intervals, type RemainderFactors } from '../system.js';
import { FAR, type Polytope, type PolytopeBuilder } from './builder.js';
import { priceAt, stepToPrice } from './cost.js';

/** The normal tail beyond this is 1e-30, the least that a face states. */
const LARGEST_WISH = 11.5;
const FIRST_WISH = 6;
const MOST_STARTS = 60;
const FIRST_STRIDE = 0.7;
/** A round may raise the cost this much, which lets the search cross the corners of a control law. */
const SETBACK = 1.1;
const LEAST_SHARE = 0.02;
const HALVINGS = 6;
const CORNERS_EVERY = 5;
/** The search ends when this many rounds in a row have gained less than this share. */
const STALL = { rounds: 5, gain: 2e-3 };

type PullsAt = (bounds: Intervals) => Intervals;

export class Descent {
  /** Estimates are exact unless the system is large. */
  private readonly rigour: Rigour = 'estimated';
  /** The state rows and inputs that are a factor of some remainder. */
  private readonly matters: ReadonlySet<number>;

  constructor(
    readonly builder: PolytopeBuilder,
    private readonly factors: RemainderFactors,
  ) {
    this.matters = new Set([...factors.lower.index, ...factors.upper.index]);
  }

  /** The cheapest polytope whose sides are all alike. */
  start(scale: number): Polytope | undefined {
    let best: Polytope | undefined;
    for (let tries = 0, wish = FIRST_WISH; tries < MOST_STARTS; tries++, wish *= best ? 0.8 : 0.65) {
      const plan = this.builder.evenPlan(scale, wish);
      for (const side of SIDES) plan.wishes[side].set(plan.wishes[side].map((z, k) => (this.matters.has(k) ? z : FAR)));
      const found = this.builder.build({ ...plan, corners: (best ?? plan).corners }, this.rigour, true);
      if (best && !(found && found.cost < best.cost)) break;
      best = found;
    }
    return best;
  }

  improve(start: Polytope, rounds: number): Polytope {
    const size = start.wishes.upper.length;
    const strides = bySide(() => new Float64Array(size).fill(FIRST_STRIDE));
    const lastMoves = intervals(size);
    let current = start;
    let best = start;
    let pulls = intervals(size);
    for (let round = 0, idle = 0; round < rounds && idle < STALL.rounds; round++) {
      const distances = this.distances(current);
      const pullsAt = this.pulls(current, pulls);
      pulls = pullsAt(current.bounds);
      const moves = bySide((side) =>
        distances[side].map((z, k) => {
          const target = pulls[side][k] * current.scale * this.builder.deviations[k];
          const move = z > 2 * LARGEST_WISH ? 0 : Math.min(Math.max(stepToPrice(z, target), -z / 3), Math.min(z, 1));
          // A side that turns back has overshot, so it takes shorter strides from now on.
          const factor = move * lastMoves[side][k] < 0 ? 0.5 : 1.2;
          strides[side][k] = Math.min(factor * strides[side][k], 1);
          lastMoves[side][k] = move;
          return strides[side][k] * move;
        }),
      );
      if (this.builder.map.expansion.kinks) this.stopAtCorners(current, distances, moves, pullsAt);
      const taken = this.advance(current, distances, moves, round % CORNERS_EVERY === CORNERS_EVERY - 1);
      if (!taken) break;
      const { next, share } = taken;
      for (const side of SIDES) strides[side].set(strides[side].map((stride) => share * stride));
      idle = next.cost < (1 - STALL.gain) * best.cost ? 0 : idle + 1;
      current = next;
      if (next.cost < best.cost) best = next;
    }
    return best;
  }

  /** A pull jumps at the corner of a control law. A move across one is cut, by bisection, to where it stops paying. */
  private stopAtCorners({ bounds, scale }: Polytope, from: Intervals, moves: Intervals, pullsAt: PullsAt): void {
    const { deviations, map } = this.builder;
    const { stateRows } = map.expansion;
    const before = pullsAt(bounds);
    const paying = intervals(stateRows);
    const tried = bySide(() => new Float64Array(stateRows).fill(1));
    for (let count = 1; count <= HALVINGS; count++) {
      const outward = (side: keyof Intervals, row: number): number => tried[side][row] * moves[side][row];
      const pulls = pullsAt(
        bySide((side) =>
          tried[side].map((_, row) => {
            const end = bounds[side][row];
            return end + Math.sign(end) * outward(side, row) * scale * deviations[row];
          }),
        ),
      );
      for (const side of SIDES) {
        for (let row = 0; row < stateRows; row++) {
          const gain = priceAt(from[side][row] + outward(side, row)) - pulls[side][row] * scale * deviations[row];
          if (pulls[side][row] === before[side][row] || gain * moves[side][row] > 0)
            paying[side][row] = tried[side][row];
          tried[side][row] = Math.min(paying[side][row] + 2 ** -count, 1);
        }
      }
    }
    for (const side of SIDES) paying[side].forEach((share, row) => (moves[side][row] *= share));
  }

  /** Takes as much of the moves as does no great harm. */
  private advance(
    current: Polytope,
    from: Intervals,
    moves: Intervals,
    movesCorners: boolean,
  ): { next: Polytope; share: number } | undefined {
    for (let share = 1; share > LEAST_SHARE; share /= 2) {
      const wishes = bySide((side) =>
        moves[side].map((move, k) =>
          this.matters.has(k) ? Math.min(from[side][k] + share * move, LARGEST_WISH) : FAR,
        ),
      );
      const next = this.builder.build({ ...current, wishes }, this.rigour, movesCorners);
      if (next && next.cost < SETBACK * current.cost) return { next, share };
    }
    return undefined;
  }

  /** The wishes, or less where a limit has kept a row from its wish. */
  private distances({ wishes, faces, bounds, scale }: Polytope): Intervals {
    const { stateRows, limits } = this.builder.map.expansion;
    return bySide((side) =>
      wishes[side].map((wish, k) =>
        k < stateRows && bounds[side][k] === limits[side][k]
          ? Math.min(wish, Math.abs(faces[k][side]) / (scale * faces[k].deviation))
          : wish,
      ),
    );
  }

  /** Per side of each row: what the cost gains if the remainders take one more unit there. */
  private prices({ faces, scale, bounds }: Polytope, pulls: Intervals): Intervals {
    const { stateRows, limits } = this.builder.map.expansion;
    const prices = intervals(bounds.upper.length);
    for (const face of faces) {
      const deviation = scale * face.deviation;
      for (const side of SIDES) {
        const z = Math.abs(face[side]) / deviation;
        (face.direction ?? [1]).forEach((weight, offset) => {
          const pressed = weight > 0 === (side === 'upper') ? prices.upper : prices.lower;
          pressed[face.row + offset] += (Math.abs(weight) * priceAt(z)) / deviation;
        });
      }
    }
    // A bound that follows its wish hands on what the remainders take from it, however cheap its own face is.
    for (const side of SIDES) {
      for (let row = 0; row < stateRows; row++) {
        if (bounds[side][row] !== limits[side][row]) prices[side][row] = Math.max(prices[side][row], pulls[side][row]);
      }
    }
    return prices;
  }

  /** Per side of each state row and input: what one more unit of its bound costs through the remainders. */
  private pulls(polytope: Polytope, before: Intervals): PullsAt {
    const { map } = this.builder;
    const prices = this.prices(polytope, before);
    // The dense product is in single precision.
    const unit = SIDES.reduce((most, side) => prices[side].reduce((a, b) => Math.max(a, b), most), Number.MIN_VALUE);
    const adjoint = new Adjoint(map, this.factors, polytope.bounds, polytope.inputs);
    const relative = adjoint.bySides(bySide((side) => prices[side].map((price) => price / unit)));
    return (bounds) => scaled(relative(bounds), unit);
  }
}
