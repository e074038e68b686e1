import { describeStop } from '../../src/study/describe.js';
import type { Problem } from '../../src/study/problem.js';
import type { Stop } from '../../src/study/study.js';
import { type Claim, shapeOf } from '../claim/claim.js';
import { sizeOf } from '../probe/deviations.js';
import { Prober } from '../probe/prober.js';
import { Sensitivities } from '../probe/sensitivities.js';

/**
 * The two inputs whose claimed ranges do most to the limit that ends the claim, in the study's order. Where no limit
 * does, they are the two that move the most power.
 */
export function tellingAxes(problem: Problem, claim: Claim, stop: Stop | undefined): [number, number] {
  if (claim.axes) return [...claim.axes];
  const slopes = slopesOf(problem, stop);
  const ranked = problem.inputs
    .map((input, i) => {
      // At scale 1, so that even a segment of length 0 ranks its inputs.
      const [lower, upper] = shapeOf(claim).extent({ ...claim, scale: 1 }, i);
      const width = upper - lower;
      return { i, effect: width * Math.abs(slopes?.[i] ?? 0), power: width * sizeOf(input) };
    })
    .sort((a, b) => b.effect - a.effect || b.power - a.power);
  const [first, second] = ranked.map(({ i }) => i);
  return first < second ? [first, second] : [second, first];
}

function slopesOf(problem: Problem, stop: Stop | undefined): Float64Array | undefined {
  if (!stop || !('side' in stop)) return undefined;
  const prober = new Prober(problem);
  const { monitor } = prober;
  const bound = monitor.bounds.find((_, j) => describeStop(monitor.name(j)) === describeStop(stop));
  const sensitivities = new Sensitivities(prober);
  return bound && sensitivities.linearise() ? sensitivities.gradient({ ...bound.limit, sign: 1 }) : undefined;
}
