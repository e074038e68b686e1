/**
 * Broyden's "good" update on top of fixed factors, in Kelley's form, which stores only the steps s_i. With z the step
 * that the fixed factors give, z += s_(i+1)·(s_i·z)/|s_i|² for each earlier pair of steps, and the new step is
 * z / (1 - (s_n·z)/|s_n|²).
 */
export class BroydenSteps {
  private readonly steps: Float64Array[];
  private readonly squaredNorms: Float64Array;

  constructor(size: number, capacity: number) {
    this.steps = Array.from({ length: capacity }, () => new Float64Array(size));
    this.squaredNorms = new Float64Array(capacity);
  }

  /** Step number `count`, from the fixed factors' step `z`, which is overwritten. Count 0 starts a new sequence. */
  improve(z: Float64Array, count: number): Float64Array {
    const { steps, squaredNorms } = this;
    const size = z.length;
    let along = 0;
    if (count > 0) {
      const first = steps[0];
      for (let k = 0; k < size; k++) along += first[k] * z[k];
    }
    for (let i = 1; i < count; i++) {
      const earlier = steps[i];
      const factor = along / squaredNorms[i - 1];
      along = 0;
      for (let k = 0; k < size; k++) along += earlier[k] * (z[k] += factor * earlier[k]);
    }
    const scale = count > 0 ? 1 / (1 - along / squaredNorms[count - 1]) : 1;
    const step = steps[count];
    let squared = 0;
    for (let k = 0; k < size; k++) squared += (step[k] = scale * z[k]) * step[k];
    squaredNorms[count] = squared;
    return step;
  }
}
