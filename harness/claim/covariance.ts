import { createRequire } from 'node:module';
import { correlationFactor } from '../../src/study/correlation.js';
import type { Problem } from '../../src/study/problem.js';
import type { Correlation } from '../../src/study/study.js';
import type { Random } from './random.js';

/** Added to a correlation's diagonal before it is inverted, as it may be singular. A proof covers this much. */
const RIDGE = 2e-9;

type Operator = (vector: Float64Array) => Float64Array;

/** Σ = D·C·D, for the inputs' deviations D and their correlation C. An input whose deviation is 0 stays at 0. */
export class Covariance {
  private factor?: Operator;
  private inverse?: Operator;

  constructor(
    readonly deviations: readonly number[],
    private readonly correlation: Correlation = 0,
  ) {}

  /** Of a study's normal inputs. */
  static ofErrors({ inputs, study }: Problem): Covariance {
    return new Covariance(
      inputs.map(({ sigma = 0 }) => sigma),
      study.correlation,
    );
  }

  /** Σ·g */
  times(gradient: Float64Array): Float64Array {
    const { deviations, correlation } = this;
    const scaled = gradient.slice();
    let total = 0;
    for (let i = 0; i < scaled.length; i++) total += scaled[i] *= deviations[i];
    if (typeof correlation !== 'number') {
      return scaled.map((_, i) => deviations[i] * correlation[i].reduce((sum, entry, j) => sum + entry * scaled[j], 0));
    }
    for (let i = 0; i < scaled.length; i++) scaled[i] = deviations[i] * (scaled[i] + correlation * (total - scaled[i]));
    return scaled;
  }

  /** Σ⁻¹·u, over the inputs that move. */
  solve(u: Float64Array): Float64Array {
    const { deviations } = this;
    const moving = [...deviations.keys()].filter((i) => deviations[i] > 0);
    this.inverse ??= inverseOf(this.correlation, moving);
    const solved = this.inverse(Float64Array.from(moving, (i) => u[i] / deviations[i]));
    const result = new Float64Array(u.length);
    moving.forEach((i, n) => (result[i] = solved[n] / deviations[i]));
    return result;
  }

  /** Writes a normal draw into `u`. */
  draw(random: Random, u: Float64Array): void {
    for (let i = 0; i < u.length; i++) u[i] = random.normal();
    if (this.correlation !== 0) u.set((this.factor ??= correlationFactor(this.correlation, u.length))(u));
    for (let i = 0; i < u.length; i++) u[i] *= this.deviations[i];
  }
}

function inverseOf(correlation: Correlation, moving: readonly number[]): Operator {
  if (typeof correlation === 'number') {
    // C stretches the inputs' mean by 1 + (n - 1)·ρ, and their differences from it by 1 - ρ.
    const [ofMean, ofRest] = [moving.length - 1, -1].map((times) => Math.max(1 + times * correlation, RIDGE));
    return (vector) => {
      const mean = vector.reduce((sum, value) => sum + value, 0) / moving.length;
      return vector.map((value) => mean / ofMean + (value - mean) / ofRest);
    };
  }
  // Few studies have a matrix, and the others start sooner without the library.
  const { CholeskyDecomposition, Matrix } = createRequire(import.meta.url)('ml-matrix') as typeof import('ml-matrix');
  const entries = moving.map((i) => moving.map((j) => correlation[i][j] + (i === j ? RIDGE : 0)));
  const factors = new CholeskyDecomposition(entries);
  return (vector) => Float64Array.from(factors.solve(Matrix.columnVector([...vector])).getColumn(0));
}
