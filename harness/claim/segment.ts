import { InputError } from '../../src/errors.js';
import { requireInputs } from './inputs.js';
import { ORIGIN } from './plane.js';
import { type AnyClaim, type Shape, studyCaps } from './shape.js';

/** u = t·direction for 0 ≤ t ≤ scale. */
export interface SegmentClaim extends AnyClaim {
  readonly shape: 'segment';
  readonly direction: readonly number[];
}

export const SEGMENT: Shape<SegmentClaim> = {
  independent: false,
  isLine: true,
  read({ scale, direction }, { inputs }) {
    if (!(scale >= 0)) throw new InputError('a loadability certificate needs a "scale" of 0 or more');
    if (direction) requireInputs('direction', direction, inputs);
    return { shape: 'segment', scale, direction: (direction ?? inputs).map(({ weight }) => weight) };
  },
  contains({ scale, direction }, u) {
    const moving = direction.findIndex((weight) => weight !== 0);
    const t = moving < 0 ? 0 : Math.min(Math.max(u[moving] / direction[moving], 0), scale);
    return u.every((value, i) => Math.abs(value - t * direction[i]) <= 1e-9 * Math.abs(value));
  },
  sampler({ scale, direction }, random) {
    return (sample, u) => {
      const t = sample === 0 ? scale : scale * random.uniform();
      for (let i = 0; i < u.length; i++) u[i] = t * direction[i];
      return sample === 0 ? 'corner' : 'inside';
    };
  },
  growth: (_, inputs) => studyCaps(inputs),
  directions: ({ direction }) => [Float64Array.from(direction)],
  section({ scale, direction }, [x, y]) {
    const leavesPlane = direction.some((weight, i) => weight !== 0 && i !== x && i !== y);
    return leavesPlane ? [ORIGIN] : [ORIGIN, [scale * direction[x], scale * direction[y]]];
  },
  extent: ({ scale, direction }, i) => [Math.min(0, scale * direction[i]), Math.max(0, scale * direction[i])],
  words: {
    secure: (_, scale) => `the stress direction is secure up to ${scale}`,
    extents:
      'The inputs move together, in fixed proportion, from the base point to these ends. Other mixes are not covered.',
    caution: 'The inputs move together, from 0 to the far end of each range.',
  },
};
