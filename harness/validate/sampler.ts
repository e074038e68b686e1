import type { Input } from '../../src/study/problem.js';
import { type Claim, shapeOf } from '../claim/claim.js';
import { Random } from '../claim/random.js';
import type { Source } from './types.js';

/** Writes the 0-based sample into `u`, without allocating, and says how it was chosen. */
export type Sampler = (sample: number, u: Float64Array) => Source;

export function samplerOf(claim: Claim, seed: number): Sampler {
  const random = new Random(seed, 1);
  const draw = shapeOf(claim).sampler(claim, random);
  return (sample, u) => {
    random.restart(sample);
    return draw(sample, u);
  };
}

/** Independent normal deviations, wherever they fall. */
export function normalSampler(inputs: readonly Input[], seed: number): Sampler {
  const random = new Random(seed, 2);
  return (sample, u) => {
    random.restart(sample);
    for (let i = 0; i < u.length; i++) u[i] = (inputs[i].sigma ?? 0) * random.normal();
    return 'normal';
  };
}
