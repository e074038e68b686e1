import type { Voltages } from './state.js';

// Math.sin and Math.cos would be most of the cost of a mismatch. Turning the nearest tabulated phasor by a short series
// is several times faster and as accurate: with |δ| ≤ 1/256, the first term left out is below 5e-18.
const STEPS_PER_RADIAN = 128;
const WIDEST_ANGLE = 7;
const CENTRE = WIDEST_ANGLE * STEPS_PER_RADIAN;
const TABLE = new Float64Array(4 * CENTRE + 2).map((_, i) =>
  (i % 2 === 0 ? Math.cos : Math.sin)(((i >> 1) - CENTRE) / STEPS_PER_RADIAN),
);

/** Writes the real part of bus k's voltage to `out[2k]`, and the imaginary part to `out[2k + 1]`. */
export function toPhasors({ vm, va }: Voltages, out: Float64Array): void {
  const table = TABLE;
  for (let k = 0; k < vm.length; k++) {
    const angle = va[k];
    if (angle > -WIDEST_ANGLE && angle < WIDEST_ANGLE) {
      const entry = (angle * STEPS_PER_RADIAN + (CENTRE + 0.5)) | 0;
      const delta = angle - (entry - CENTRE) / STEPS_PER_RADIAN;
      const squared = delta * delta;
      const cosLessOne = squared * (squared * (1 / 24) - 0.5);
      const sin = delta + delta * squared * (squared * (1 / 120) - 1 / 6);
      const x = table[2 * entry];
      const y = table[2 * entry + 1];
      out[2 * k] = vm[k] * (x + (x * cosLessOne - y * sin));
      out[2 * k + 1] = vm[k] * (y + (y * cosLessOne + x * sin));
    } else {
      out[2 * k] = vm[k] * Math.cos(angle);
      out[2 * k + 1] = vm[k] * Math.sin(angle);
    }
  }
}
