import { Covariance } from '../core/covariance.js';
import { leastRisk } from '../core/polytope/risk.js';
import { endless } from '../core/system.js';
import { correlationProduct } from '../../study/correlation.js';
import { findPolytope } from './polytope.js';
import { type Question, sigmasOf } from './question.js';

/** An upper bound on the probability that normal inputs have no secure solution. They know no caps. */
export const risk: Question = async (system, settings) => {
  const sigmas = sigmasOf(system.problem);
  const covariance = new Covariance(sigmas, correlationProduct(system.problem.study.correlation));
  const caps = endless(sigmas.length);
  const { polytope, figures, proved, merit } = await findPolytope(system, { ...settings, covariance, caps }, leastRisk);
  const faces = polytope.faces.map((face, k) => ({ ...face, ...figures.faces[k] }));
  return {
    claim: { shape: 'polytope', polytope: { ...polytope, faces }, risk: figures.risk },
    proved,
    unlimited: [],
    merit,
  };
};
