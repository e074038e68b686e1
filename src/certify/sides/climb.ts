import type { WorkOptions } from '../../runtime/work.js';
import type { InputAffineSystem, SolvedPoint, RemainderFactors } from '../system.js';
import { dot } from '../dense.js';
import type { Fit, Fitter, Fitting, Lean } from './fit.js';
import { sidesOf, type Sides } from './objective.js';
import { Slopes } from './slopes.js';
import { Step, type FacetKey } from './step.js';

export interface Climb extends WorkOptions, Fitting {
  readonly factors: RemainderFactors;
}

/** The shape that the slopes at one box point to, and that box's constraint for solvability. */
interface Proposal {
  readonly shape: Sides;
  readonly cut: Float64Array;
}

export const SHAPING = 'Shaping the box';

const MOST_STEPS = 40;
/** A side may grow by `trust` times its input's width in one step. */
const FIRST_TRUST = 8;
const MOST_TRUST = 1000;
const SMALL_GAIN = 1e-4;
/** Steps with more sides than this are dear and their last gains slow, so they stop at a larger gain. */
const FEW_SIDES = 16;
const SMALL_GAIN_OF_MANY = 1e-3;
/** Solvability is not smooth in the box, so its constraints from this many boxes are kept. */
const KEPT_CUTS = 12;

/** Sequential convex steps within a trust region. */
export class Climber<P extends SolvedPoint> {
  private readonly active: Set<FacetKey> = new Set();
  private proposals: number = 0;

  constructor(
    private readonly system: InputAffineSystem<P>,
    readonly fitter: Fitter<P>,
    private readonly search: Climb,
  ) {}

  /** The best box that steps from `start` reach with their centres at `lean`. */
  async climb(start: Fit<P>, lean: Lean, trust: number = FIRST_TRUST): Promise<Fit<P>> {
    const small = this.search.ends.length > FEW_SIDES ? SMALL_GAIN_OF_MANY : SMALL_GAIN;
    const cuts: Float64Array[] = [];
    let best = start;
    for (let steps = 0; steps < MOST_STEPS; steps++) {
      const proposal = await this.propose(best, trust, cuts.slice(-KEPT_CUTS));
      const expected = proposal ? this.gain(best, proposal.shape) : 0;
      if (!proposal || !(expected > small)) break;

      const fit = await this.fitter.fit(proposal.shape, lean, best.centre);
      const gained = fit ? this.gain(best, sidesOf(fit.box)) : -Infinity;
      const stride = strideOf(sidesOf(best.box), proposal.shape);
      if (gained < 0.3 * expected) trust = Math.min(trust, stride) / 3;
      else if (gained > 0.7 * expected) trust = Math.min(MOST_TRUST, Math.max(trust, 2.5 * stride));
      if (fit && gained > 0) {
        if (best.obstacle === 'solvability') cuts.push(proposal.cut);
        best = fit;
      } else if (fit?.obstacle === 'solvability') {
        const map = await this.fitter.mapOf(fit);
        if (map) cuts.push(new Slopes(this.system, map, this.search.factors, fit, this.search.deadline).solvability);
      }
    }
    // Scaling a shape leaves its centre a little off its place.
    const settled =
      best !== start && this.fitter.cheap && (await this.fitter.fit(sidesOf(best.box), lean, best.centre));
    return settled && this.gain(best, sidesOf(settled.box)) > 0 ? settled : best;
  }

  /** How much better these sides are, as the relative growth of the whole box that would be worth as much. */
  gain({ box }: Fit<P>, other: Sides): number {
    const { objective } = this.search;
    const sides = sidesOf(box);
    return (objective.value(other) - objective.value(sides)) / objective.derivatives(sides).unit;
  }

  /** Whether no box could be better. */
  isFinal({ box }: Fit<P>): boolean {
    const { objective, ends } = this.search;
    const sides = sidesOf(box);
    return sides.every((side, j) => side >= ends[j]) || objective.value(sides) >= objective.enough;
  }

  async propose(from: Fit<P>, trust: number, cuts: readonly Float64Array[] = []): Promise<Proposal | undefined> {
    const { objective, factors, ends, deadline, onProgress } = this.search;
    // The number of steps is not known beforehand.
    onProgress?.({ task: SHAPING, done: this.proposals, total: Math.max(MOST_STEPS, ++this.proposals) });
    const map = !this.isFinal(from) && (await this.fitter.mapOf(from));
    if (!map) return undefined;
    const slopes = new Slopes(this.system, map, factors, from, deadline);
    const { sides, solvability } = slopes;
    // A cut that a proved box breaks was too deep.
    const eased = cuts.map((cut) => {
      const load = Math.max(1, dot(cut, sides));
      return cut.map((entry) => entry / load);
    });
    const most = sides.map((side, j) => Math.min(ends[j], side + trust * (side + sides[j ^ 1])));
    // Until a step has disappointed, sides that cost nothing need no trust.
    const far = trust >= FIRST_TRUST ? ends : most;
    const step = new Step(map, from, slopes, deadline);
    const shape = step.solve(objective, { most, far }, [solvability, ...eased], this.active);
    return { shape, cut: solvability };
  }
}

/** The most that a side grows, as a share of its input's width. */
function strideOf(from: Sides, to: Sides): number {
  return to.reduce((far, side, j) => Math.max(far, (side - from[j]) / (from[j] + from[j ^ 1]) || 0), 0);
}
