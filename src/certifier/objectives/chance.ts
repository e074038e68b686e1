import { logProbability, provedProbability } from '../core/sides/measure.js';
import { proveSides } from './every-side.js';
import { capsOf, sigmasOf, weightsOf, type Question } from './question.js';

/** The most probable box, for independent normal inputs. */
export const chance: Question = async (system, settings) => {
  const weights = weightsOf(system.problem);
  const caps = capsOf(system.problem);
  const sigmas = sigmasOf(system.problem);
  // A cube with a weight of 0 has no probability.
  const cubes = weights.every((weight) => weight > 0) ? [weights] : [];
  const alike = weights.every((weight, i) => weight * sigmas[0] === weights[0] * sigmas[i]);
  if (cubes.length === 0 || !alike) cubes.push(sigmas);
  const [answer, value] = await proveSides(system, { ...settings, measure: logProbability(sigmas), caps, cubes });
  return { ...answer, probability: provedProbability(value, sigmas.length) };
};
