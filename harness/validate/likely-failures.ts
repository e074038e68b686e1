// Where to aim the draws that estimate a risk. A poor aim costs precision, but does not bias the estimate.
import type { Covariance } from '../claim/covariance.js';
import { facesOf, type PolytopeClaim } from '../claim/polytope.js';
import type { Prober } from '../probe/prober.js';
import { Sensitivities } from '../probe/sensitivities.js';
import { times } from '../probe/vectors.js';
import { demandGradients, pressingGoals, roomOf } from './candidates.js';
import { type Bearing, bearingOf, FARTHEST, horizon, type Shift } from './mixture.js';

/** Limits are followed, nearest first, until their first-order distance makes them negligible: within these counts. */
const LEAST_RAYS = 24;
const MOST_RAYS = 200;
/** The most times that a ray is aimed again at what stopped it, while that brings the failure this much nearer. */
const TURNS = 4;
const NEARER = 0.99;

/** The likeliest insecure points, found from the power flow alone and not from the claim. */
export function insecureShifts(prober: Prober, spread: Covariance): Shift[] {
  const zero = new Float64Array(spread.deviations.length);
  const start = prober.probe(zero);
  const sensitivities = new Sensitivities(prober);
  if (start.kind !== 'secure' || !sensitivities.linearise(start.solution)) return [];
  const [down, up] = [-1, 1].map((sign) => Float64Array.from(spread.deviations, (sigma) => sign * sigma));
  const limits = pressingGoals(prober, sensitivities, start.solution, down, up).flatMap((goal) => {
    const bearing = bearingOf(spread, sensitivities.gradient(goal));
    return bearing ? [{ ...bearing, distance: roomOf(goal) / bearing.sigma }] : [];
  });

  const shifts: Shift[] = [];
  let nearest = FARTHEST;
  const descend = (first: Bearing | undefined): void => {
    for (let turn = 0, bearing = first, last = Infinity; bearing && turn <= TURNS; turn++) {
      // The first ray may pass a failure at a slant, so it goes further.
      const length = turn === 0 ? 2 * horizon(nearest) : last;
      const end = prober.follow(zero, start.solution.state, bearing.direction, length, true);
      if (end.kind === 'secure') return;
      shifts.push({ ...bearing, distance: end.t });
      nearest = Math.min(nearest, end.t);
      const gradient: Float64Array | undefined =
        end.t < NEARER * last ? sensitivities.beyond(end, bearing.direction) : undefined;
      bearing = gradient && bearingOf(spread, gradient);
      last = end.t;
    }
  };
  limits.sort((a, b) => a.distance - b.distance);
  for (const [n, limit] of limits.slice(0, MOST_RAYS).entries()) {
    if (n < LEAST_RAYS || limit.distance < horizon(nearest)) descend(limit);
  }
  for (const gradient of demandGradients(prober)) descend(bearingOf(spread, gradient));
  return shifts;
}

/** The likeliest point beyond each side of each face. */
export function outsideShifts(claim: PolytopeClaim, spread: Covariance): Shift[] {
  const faces = facesOf(claim);
  let nearest = FARTHEST;
  return [...faces.above.keys()].flatMap((row) => {
    const bearing = bearingOf(spread, faces.gradient(row));
    if (!bearing) return [];
    return [faces.above[row], faces.below[row]].flatMap((side, n) => {
      const distance = Math.abs(side) / bearing.sigma;
      nearest = Math.min(nearest, distance);
      if (distance > horizon(nearest)) return [];
      return [
        n
          ? { direction: times(-1, bearing.direction), normal: times(-1, bearing.normal), distance }
          : { ...bearing, distance },
      ];
    });
  });
}
