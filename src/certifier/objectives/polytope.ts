// The search for a polytope, which a region and a risk share.
import type { Polytope } from '../../certificate/certificate.js';
import { Covariance } from '../core/covariance.js';
import type { PolytopeBuilder } from '../core/polytope/builder.js';
import { greatestWidth } from '../core/polytope/width.js';
import { provePolytope, type Goal, type PolytopeSearch } from '../core/polytope/search.js';
import { bySide } from '../core/system.js';
import { NoAnswerError } from '../../errors.js';
import { linearFlow } from '../model/linear-flow.js';
import type { PowerFlowSystem } from '../model/system.js';
import type { WorkOptions } from '../../runtime/work.js';
import { capsOf, horizonOf, inputRanges, type Answer } from './question.js';

interface Found<Figures> extends Omit<Answer, 'claim'> {
  readonly polytope: Polytope;
  readonly figures: Figures;
}

/** `caps` may be infinite. */
export async function findPolytope<Figures>(
  system: PowerFlowSystem,
  search: Omit<PolytopeSearch, 'factors'>,
  goalOf: (builder: PolytopeBuilder) => Goal<Figures>,
): Promise<Found<Figures>> {
  const horizon = horizonOf(system.problem);
  const caps = bySide((side) => search.caps[side].map((cap, i) => Math.min(Math.max(cap, -horizon[i]), horizon[i])));
  const found = await provePolytope(system, { ...search, caps, factors: system.remainderFactors() }, goalOf);
  if (!found) throw new NoAnswerError('No polytope can be certified: the base point is too close to a limit.');
  const { centre, expansion, figures, obstacle } = found;
  const { inputs, faces, bounds, weights } = found.polytope;
  const endless = (i: number): boolean => Math.max(inputs.upper[i], -inputs.lower[i]) === horizon[i];
  return {
    polytope: { inputs: inputRanges(system.problem, inputs), ...linearFlow(system, expansion, faces) },
    figures,
    merit: figures.merit,
    proved: { cells: [{ cuts: [], centre, bounds, weights }], obstacle },
    unlimited: [...horizon.keys()].filter(endless),
  };
}

/** A polytope that reaches far in normal directions, which are scaled by `weights` and keep to the caps' sides. */
export async function widestPolytope(
  system: PowerFlowSystem,
  weights: Float64Array,
  work: WorkOptions,
): Promise<Answer> {
  const caps = capsOf(system.problem);
  const sides = weights.map((_, i) => Number(caps.lower[i] === 0) - Number(caps.upper[i] === 0));
  const draw = (z: Float64Array): Float64Array =>
    z.map((value, i) => weights[i] * (sides[i] === 0 ? value : sides[i] * Math.abs(value)));
  // One-sided inputs push together: the product of two of them has the mean 2/π.
  const means = sides.map((side) => side * Math.sqrt(2 / Math.PI));
  const covariance = new Covariance(weights, (vector) => {
    const shared = vector.reduce((sum, value, i) => sum + means[i] * value, 0);
    return vector.map((value, i) => (1 - means[i] ** 2) * value + means[i] * shared);
  });
  const goal = (builder: PolytopeBuilder): Goal<object> => greatestWidth(builder, draw);
  const { polytope, proved, unlimited, merit } = await findPolytope(system, { ...work, covariance, caps }, goal);
  return { claim: { shape: 'polytope', polytope }, proved, unlimited, merit };
}
