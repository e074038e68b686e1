import { dot } from './dense.js';
import type { LinearMap } from './geometry/region.js';

/** Per row of a linear response: an upper bound on its variance, and its covariance with the next row to match. */
export interface RowMoments {
  readonly variance: Float64Array;
  readonly withNext: Float64Array;
}

/** Σ = D·C·D, where D holds the inputs' standard deviations and C their correlations. */
export class Covariance {
  /** How far C is taken to be from the truth, as a norm. It covers rounding, and is more than the checker allows for. */
  private readonly doubt: number;
  private readonly known: WeakMap<LinearMap, RowMoments> = new WeakMap();

  constructor(
    readonly sigmas: Float64Array,
    private readonly correlate: (vector: Float64Array) => Float64Array,
  ) {
    this.doubt = 4e-9 + 4 * sigmas.length * (sigmas.length + 4) * Number.EPSILON;
  }

  /** Σ·c, with Σ enlarged by the doubt, so that c·times(c) is an upper bound on the variance of c·u. */
  times(c: Float64Array): Float64Array {
    const { sigmas, doubt } = this;
    const scaled = c.map((value, i) => value * sigmas[i]);
    return this.correlate(scaled).map((value, i) => sigmas[i] * (value + doubt * scaled[i]));
  }

  deviation(c: Float64Array): number {
    return Math.sqrt(Math.max(dot(c, this.times(c)), 0));
  }

  /** The true covariance of c·u and d·u is within uncertainty(c)·uncertainty(d) of c·times(d). */
  uncertainty(c: Float64Array): number {
    return Math.sqrt(2 * this.doubt * c.reduce((sum, value, i) => sum + (value * this.sigmas[i]) ** 2, 0));
  }

  /** From the diagonal of B·Σ·Bᵀ, summed input by input, which takes two sparse solves each whatever the correlation. */
  ofRows(B: LinearMap): RowMoments {
    const found = this.known.get(B);
    if (found) return found;
    const unit = new Float64Array(this.sigmas.length);
    const own = B.times(unit);
    const shared = own.slice();
    const variance = own.slice();
    const withNext = own.slice();
    for (let i = 0; i < unit.length; i++) {
      B.times(unit.fill(0).fill(1, i, i + 1), own);
      B.times(this.times(unit), shared);
      for (let row = 0; row < own.length; row++) variance[row] += own[row] * shared[row];
      for (let row = 1; row < own.length; row++) withNext[row - 1] += own[row - 1] * shared[row];
    }
    const moments = { variance: variance.map((value) => Math.max(value, 0)), withNext };
    this.known.set(B, moments);
    return moments;
  }
}
