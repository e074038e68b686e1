import { logVolume } from '../core/sides/measure.js';
import { bySide } from '../core/system.js';
import { proveSides } from './every-side.js';
import { capsOf, weightsOf, type Question } from './question.js';

/** The box with the largest Σ weight·ln(width). An input or a side without weight stays at 0. */
export const volume: Question = async (system, settings) => {
  const weights = weightsOf(system.problem);
  const stated = capsOf(system.problem);
  const { inputs } = system.problem;
  const caps = bySide((side) =>
    stated[side].map((cap, i) => ((inputs[i].sideWeights?.[side === 'lower' ? 0 : 1] ?? weights[i]) > 0 ? cap : 0)),
  );
  const [answer, value] = await proveSides(system, {
    ...settings,
    measure: logVolume(inputs),
    caps,
    cubes: [weights],
  });
  return { ...answer, logVolume: value };
};
