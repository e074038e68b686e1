import { inputName } from '../../study/input-names.js';
import type { Certificate } from '../../certificate/certificate.js';
import { area } from '../core/geometry/vertices.js';
import { provePolygon } from '../core/plane/prove-polygon.js';
import { InputError } from '../../errors.js';
import type { PowerFlowSystem } from '../model/system.js';
import { searching } from '../../runtime/progress.js';
import type { Input, Problem } from '../../study/problem.js';
import { assembleCertificate } from './assemble.js';
import { budgetOf, type BudgetOptions } from './certify.js';
import { askWithControllers } from './moving.js';
import { widestPolytope } from './polytope.js';
import { type Answer, capsOf, horizonOf } from './question.js';

export const holdsZero = ({ min, max }: Input): boolean => min <= 0 && max >= 0 && min < max;

export const regionWeights = ({ inputs }: Problem): Float64Array =>
  Float64Array.from(inputs, ({ weight }) => Math.abs(weight) || 1);

/** A convex set within the inputs' caps: a polytope, or for two inputs a polygon no smaller than one cell's cube. */
export async function regionOfProblem(problem: Problem, given: BudgetOptions = {}): Promise<Certificate> {
  const options = searching('Searching for a region', given);
  const { inputs } = problem;
  inputs.forEach((input, i) => {
    if (holdsZero(input)) return;
    const { name, min, max } = input;
    throw new InputError(
      `input ${i + 1} (${name}): a region needs a range that holds 0 and has a width, not ${min} to ${max}`,
    );
  });
  const weights = regionWeights(problem);
  const plane = { caps: capsOf(problem), horizon: horizonOf(problem), weights };
  const refine = budgetOf(options, 180);
  const polygon = async (system: PowerFlowSystem): Promise<Answer> => {
    const proved = await provePolygon(system, plane, { ...options, refine });
    const { vertices, gap, stop, unlimited } = proved;
    const claim = { shape: 'polygon', vertices, axes: inputs.map(inputName) } as const;
    return { claim, proved, unlimited, refinement: stop && { stop, gap }, merit: area(vertices) };
  };
  const { system, answer } = await askWithControllers(problem, (each) =>
    inputs.length === 2 ? polygon(each) : widestPolytope(each, weights, options),
  );
  return assembleCertificate(system, 'nonlinear', answer);
}
