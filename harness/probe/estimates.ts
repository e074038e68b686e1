// The scale at which each limit would be met if the grid were linear about its base point.
import { type Claim, shapeOf } from '../claim/claim.js';
import { NestedSets } from '../claim/nested-sets.js';
import type { Prober } from './prober.js';
import { Sensitivities } from './sensitivities.js';
import { sumOfSizes } from './sketch.js';

export interface LimitEstimate {
  /** A place in the monitor's `bounds`. */
  readonly bound: number;
  /** Infinite if the inputs do not move the limit that far within their caps. */
  readonly scale: number;
  /** The way out of the claim that presses it most. */
  readonly direction: Float64Array;
}

/** This many solves rank all the bounds roughly, and then this many bounds get a solve of their own. */
const SKETCHES = 15;
const SHORTLIST = 32;

export class LimitEstimates {
  readonly sets: NestedSets;

  private constructor(
    private readonly prober: Prober,
    private readonly sensitivities: Sensitivities,
    private readonly claim: Claim,
  ) {
    this.sets = new NestedSets(claim, prober.problem.inputs);
  }

  /** For a claim that grows from the base point. Undefined if the Jacobian is singular there. Valid until the prober next solves. */
  static of(prober: Prober, claim: Claim): LimitEstimates | undefined {
    const sensitivities = new Sensitivities(prober);
    return sensitivities.linearise() ? new LimitEstimates(prober, sensitivities, claim) : undefined;
  }

  of(bound: number): LimitEstimate {
    const { monitor } = this.prober;
    const { limit, side } = monitor.bounds[bound];
    const room = -monitor.baseExcess[bound];
    const gradient = this.sensitivities.gradient({ ...limit, sign: side === 'upper' ? 1 : -1 });
    const rising = this.firstRise(gradient, room);
    if (limit.kind !== 'thermal') return { bound, ...rising };
    // A flow can also fall through zero, and meet its rating the other way.
    const reversed = this.firstRise(
      gradient.map((slope) => -slope),
      2 * limit.upper - room,
    );
    return { bound, ...(reversed.scale < rising.scale ? reversed : rising) };
  }

  /** The bounds that are met first, nearest first. */
  nearest(): LimitEstimate[] {
    const pressure = this.roughPressure();
    const shortlist = [...pressure.keys()].sort((a, b) => pressure[b] - pressure[a]).slice(0, SHORTLIST);
    const estimates = shortlist.map((bound) => this.of(bound)).filter(({ scale }) => scale < Infinity);
    return estimates.sort((a, b) => a.scale - b.scale);
  }

  /** Where a linear function first rises by `room`. It bends down as inputs meet their caps, so Newton's steps never overshoot. */
  private firstRise(gradient: Float64Array, room: number): Omit<LimitEstimate, 'bound'> {
    const { sets, claim } = this;
    const direction = sets.corner?.(gradient) ?? this.line();
    let scale = 0;
    for (let step = 0; step <= direction.length; step++) {
      const u = sets.point(direction, scale);
      const rise = u.reduce((sum, value, i) => sum + gradient[i] * value, 0);
      if (rise >= room * (1 - 1e-9)) break;
      const slope = u.reduce(
        (sum, value, i) => (value === scale * direction[i] ? sum + gradient[i] * direction[i] : sum),
        0,
      );
      if (!(slope > 0)) return { scale: Infinity, direction };
      scale += (room - rise) / slope;
    }
    const capped = shapeOf(claim).isLine && scale > sets.lastScale(direction);
    return { scale: capped ? Infinity : scale, direction };
  }

  /** The one direction of a claim that has no corners. */
  private line(): Float64Array {
    const { claim, sets } = this;
    return shapeOf(claim).directions(claim, sets.anchor)?.[0] ?? sets.anchor;
  }

  /** The share of its room that each bound uses per unit of scale, roughly. */
  private roughPressure(): Float64Array {
    const { corner, anchor } = this.sets;
    const { baseExcess } = this.prober.monitor;
    const [down, up] = [-1, 1].map((sign) => corner?.(anchor.map(() => sign)));
    const widths = down && up?.map((high, i) => high - down[i]);
    const slopesAlong = (direction: Float64Array): Float64Array => this.slopesAlong(direction);
    const swings = widths ? sumOfSizes(widths, SKETCHES, slopesAlong) : slopesAlong(this.line());
    return swings.map((swing, j) => Math.abs(swing / baseExcess[j]));
  }

  /** The derivative of each bound's excess along a direction of the inputs. */
  private slopesAlong(direction: Float64Array): Float64Array {
    const { monitor, problem } = this.prober;
    const step = this.sensitivities.stepAlong(direction);
    const { state, schedule } = this.sensitivities.nudged(direction, step);
    const excess = monitor.baseExcess.slice();
    monitor.measure(state, schedule, excess);
    monitor.circuit.evaluate(problem.base);
    return excess.map((value, j) => (value - monitor.baseExcess[j]) / step);
  }
}
