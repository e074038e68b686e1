/*
 * The middle of a box is not always its best centre: where curvature works in a limit's favour, a centre nearer that
 * limit's corner proves more. It costs the other limits, so the sides must change with it. The bounds have a kink at
 * the middle, so slopes are of no use: this search just tries moving the centre along each input in turn.
 */
import type { SolvedPoint } from '../system.js';
import type { Climber } from './climb.js';
import { placementOf, type Fit } from './fit.js';

/** Each trial costs about as much as a step of the climb. */
const MOST_INPUTS = 4;
const MOST_TRIALS = 40;
const STRIDES = [0.2, 0.07];
const TRUST = 0.1;
const SMALL_GAIN = 5e-4;

export async function placeCentre<P extends SolvedPoint>(climber: Climber<P>, start: Fit<P>): Promise<Fit<P>> {
  const { lower, upper } = start.box;
  const moving = [...lower.keys()].filter((i) => upper[i] > lower[i]);
  if (moving.length > MOST_INPUTS || climber.isFinal(start) || !climber.fitter.cheap) return start;
  let best = start;
  let trials = 0;
  const improves = async (input: number, stride: number): Promise<boolean> => {
    const placement = placementOf(best);
    placement[input] += stride;
    if (Math.abs(placement[input]) > 1 || trials++ >= MOST_TRIALS) return false;
    const fit = await climber.fitter.fit(best.sides, placement, best.centre);
    const proposal = fit && (await climber.propose(fit, TRUST));
    if (!proposal || !(climber.gain(best, proposal.proposed) > SMALL_GAIN)) return false;
    const climbed = await climber.climb(fit, placement, TRUST);
    const gain = climber.gain(best, climbed.sides);
    if (gain > 0) best = climbed;
    return gain > SMALL_GAIN;
  };

  for (const stride of STRIDES) {
    const moves = moving.flatMap((input) => [stride, -stride].map((step) => ({ input, step })));
    // A move is repeated while it helps, and the stride ends once every move has failed since the last that did.
    for (let next = 0, failures = 0; failures < moves.length;) {
      const { input, step } = moves[next % moves.length];
      if (await improves(input, step)) failures = 0;
      else {
        next = next + 1;
        failures = failures + 1;
      }
    }
  }
  return best;
}
