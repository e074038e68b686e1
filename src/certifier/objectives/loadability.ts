import { inputName } from '../../study/input-names.js';
import { boxFamily } from '../core/geometry/family.js';
import { segmentSystem } from '../core/segment.js';
import type { Input } from '../../study/problem.js';
import { proveScale, scaleAnswer } from './one-scale.js';
import { horizonOf, weightsOf, type Question } from './question.js';

/** The longest segment u = t·weight from t = 0. It is searched as a box in the single input t. */
export const loadability: Question = async (system, settings) => {
  const { inputs } = system.problem;
  const weights = weightsOf(system.problem);
  const horizon = horizonOf(system.problem);
  const least = (t: (input: Input, i: number) => number): number =>
    inputs.reduce((end, input, i) => (input.weight === 0 ? end : Math.min(end, t(input, i))), Infinity);
  // t·weight is rounded unless the weight is ±1, so t stops just short of the cap.
  const cap = least(({ weight, min, max }) => {
    const end = weight > 0 ? max : min;
    return Math.abs(weight) === 1 ? Math.abs(end) : (end / weight) * (1 - 2 * Number.EPSILON);
  });
  const caps = { lower: Float64Array.of(0), upper: Float64Array.of(cap) };
  const rates = { lower: Float64Array.of(0), upper: Float64Array.of(1) };
  const family = boxFamily(Float64Array.of(0), rates, caps, [least(({ weight }, i) => horizon[i] / Math.abs(weight))]);

  const { cells, witness, ...found } = await proveScale(system, segmentSystem(system, weights), family, settings);
  const proved = {
    ...found,
    approach: undefined,
    cells: cells.map((cell) => ({ ...cell, centre: cell.centre.inner })),
    witness: witness && { ...witness, input: weights.map((weight) => weight * witness.scale) },
  };
  const uncapped = inputs.map(({ weight }) => weight !== 0 && cap === Infinity);
  const direction = inputs.map((input) => ({ ...inputName(input), weight: input.weight }));
  return { ...scaleAnswer(system, proved, uncapped), claim: { shape: 'segment', scale: proved.scale, direction } };
};
