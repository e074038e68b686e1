import { dot } from '../dense.js';
import type { SolvedPoint } from '../system.js';
import type { Fit, Fitter, Placement } from './fit.js';
import type { Sides } from './measure.js';
import { Slopes } from './slopes.js';
import { Proposer, type FacetKey } from './proposal.js';

/** The sides that the slopes at one box point to, and that box's constraint for solvability. */
interface Proposal {
  readonly proposed: Sides;
  readonly solvability: Float64Array;
}

export const TASK = 'Shaping the box';

const MOST_STEPS = 40;
/** A side may grow by `trust` times its input's width in one step. */
const FIRST_TRUST = 8;
const MOST_TRUST = 1000;
const SMALL_GAIN = 1e-4;
/** With more sides than this, steps are slow and the last gains tiny, so the climb stops sooner. So does a rough one. */
const FEW_SIDES = 16;
const SMALL_GAIN_OF_MANY = 1e-3;
/** Solvability is not smooth in the box, so its constraints from this many boxes are kept. */
const KEPT_CONSTRAINTS = 12;

/** Sequential convex steps within a trust region. */
export class Climber<P extends SolvedPoint> {
  private readonly active: Set<FacetKey> = new Set();
  private proposals: number = 0;

  constructor(readonly fitter: Fitter<P>) {}

  /** The best box that steps from `start` reach with their centres at `placement`. */
  async climb(start: Fit<P>, placement: Placement, trust: number = FIRST_TRUST): Promise<Fit<P>> {
    const small = start.sides.length > FEW_SIDES || this.fitter.isRough ? SMALL_GAIN_OF_MANY : SMALL_GAIN;
    // The solvability constraints of earlier boxes.
    const earlier: Float64Array[] = [];
    let best = start;
    for (let steps = 0; steps < MOST_STEPS; steps++) {
      const proposal = await this.propose(best, trust, earlier.slice(-KEPT_CONSTRAINTS));
      const expected = proposal ? this.gain(best, proposal.proposed) : 0;
      if (!proposal || !(expected > small)) break;

      const fit = await this.fitter.fit(proposal.proposed, placement, best.centre);
      const gained = fit ? this.gain(best, fit.sides) : -Infinity;
      const stride = strideOf(best.sides, proposal.proposed);
      if (gained < 0.3 * expected) trust = Math.min(trust, stride) / 3;
      else if (gained > 0.7 * expected) trust = Math.min(MOST_TRUST, Math.max(trust, 2.5 * stride));
      if (fit && gained > 0) {
        if (best.obstacle === 'solvability') earlier.push(proposal.solvability);
        best = fit;
      } else if (fit?.obstacle === 'solvability') {
        const slopes = await Slopes.at(this.fitter, fit);
        if (slopes) earlier.push(slopes.solvability);
      }
    }
    // Scaling the sides leaves the centre a little off its place.
    const settles = best !== start && this.fitter.cheap && !this.fitter.isRough;
    const settled = settles && (await this.fitter.fit(best.sides, placement, best.centre));
    return settled && this.gain(best, settled.sides) > 0 ? settled : best;
  }

  /** How much better these sides are, as the relative growth of the whole box that would be worth as much. */
  gain({ sides }: Fit<P>, other: Sides): number {
    const { measure } = this.fitter.search;
    return (measure.value(other) - measure.value(sides)) / measure.derivatives(sides).unit;
  }

  /** Whether no box could be better. */
  isFinal({ sides }: Fit<P>): boolean {
    const { measure, ends } = this.fitter.search;
    return sides.every((side, j) => side >= ends[j]) || measure.value(sides) >= measure.enough;
  }

  async propose(from: Fit<P>, trust: number, earlier: readonly Float64Array[] = []): Promise<Proposal | undefined> {
    const { ends, onProgress } = this.fitter.search;
    // The number of steps is not known beforehand.
    onProgress?.({ task: TASK, done: this.proposals, total: Math.max(MOST_STEPS, ++this.proposals) });
    const slopes = !this.isFinal(from) && (await Slopes.at(this.fitter, from));
    if (!slopes) return undefined;
    const { sides } = from;
    const { solvability } = slopes;
    // An earlier constraint that this proved box breaks was too strict, and is eased until the box meets it.
    const eased = earlier.map((row) => {
      const load = Math.max(1, dot(row, sides));
      return row.map((entry) => entry / load);
    });
    const most = sides.map((side, j) => Math.min(ends[j], side + trust * (side + sides[j ^ 1])));
    // Until a step has gained less than expected, sides that strain no limit may leave the trust region.
    const far = trust >= FIRST_TRUST ? ends : most;
    const proposed = new Proposer(slopes).solve({ most, far }, [solvability, ...eased], this.active);
    return { proposed, solvability };
  }
}

/** The most that a side grows, as a share of its input's width. */
function strideOf(from: Sides, to: Sides): number {
  return to.reduce((far, side, j) => Math.max(far, (side - from[j]) / (from[j] + from[j ^ 1]) || 0), 0);
}
