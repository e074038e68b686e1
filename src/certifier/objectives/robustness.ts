import { cubeFamily } from '../core/geometry/family.js';
import { proveScale, scaleAnswer } from './one-scale.js';
import { boxClaim, capsOf, horizonOf, uncappedOf, weightsOf, type Question } from './question.js';

/** Up to this many, time does not matter unless some switch. */
const FEW_BUSES = 100;

/** The largest box ±scale·weight, within the caps. */
export const robustness: Question = async (system, settings) => {
  const { problem } = system;
  const family = cubeFamily(weightsOf(problem), capsOf(problem), horizonOf(problem));
  // Splitting spends most of its time on cells that it splits again. But its first cell may come closer than its goal.
  const marches =
    problem.inputs.length === 1 && (problem.switching !== undefined || problem.network.buses.count > FEW_BUSES);
  const proved = await proveScale(system, system, family, { ...settings, marches });
  return { ...scaleAnswer(system, proved, uncappedOf(problem)), claim: boxClaim(problem, family.at(proved.scale)) };
};
