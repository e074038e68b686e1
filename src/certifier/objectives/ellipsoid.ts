import { inputName } from '../../study/input-names.js';
import { Covariance } from '../core/covariance.js';
import { ellipsoidFamily } from '../core/geometry/ellipsoid.js';
import { Workspace } from '../core/proof/workspace.js';
import { cellsOf, largestCell } from '../core/search/one-cell.js';
import { obstacleOf } from '../core/search/scale.js';
import { correlationProduct } from '../../study/correlation.js';
import { scaleAnswer } from './one-scale.js';
import { capsOf, horizonOf, uncappedOf, weightsOf, type Question } from './question.js';
import { upToTarget } from './target.js';

/** The largest ellipsoid √(uᵀΣ⁻¹u) ≤ scale, within the caps. */
export const ellipsoid: Question = async (system, settings) => {
  const { problem, base } = system;
  const covariance = new Covariance(weightsOf(problem), correlationProduct(problem.study.correlation));
  const family = ellipsoidFamily(covariance, capsOf(problem), horizonOf(problem));
  const proved = await upToTarget(family, settings.target, async (part) => {
    const found = await Workspace.use(settings, (workspace) => {
      workspace.shared = settings.shared;
      return largestCell(system, workspace, part, base);
    });
    return { scale: found.scale, cells: cellsOf(found), obstacle: obstacleOf(found) };
  });
  const axes = problem.inputs.map((input) => ({ ...inputName(input), weight: input.weight }));
  return {
    ...scaleAnswer(system, proved, uncappedOf(problem)),
    claim: { shape: 'ellipsoid', scale: proved.scale, axes },
  };
};
