// Σ = D·C·D, where D holds the inputs' standard deviations and C their correlations. A singular C may be indefinite by
// rounding, so every enclosure here holds for each positive semidefinite matrix within 2e-9 + n²·2⁻⁵² of C, in norm.
import type { Correlation } from '../../study/study.js';
import type { Vector } from './cells.js';
import { EPS, real, TINY, up, within, type Interval } from './interval.js';
import { demand } from './refusal.js';

/** C plus this much on its diagonal must be positive semidefinite. So there is such a matrix. */
const SHIFT = 1.5e-9;

export class Covariance {
  /** That distance, and the rounding of a sum of n² terms whose sizes add up to at most n·‖Dg‖·‖Dh‖. */
  private readonly doubt: number;
  /** One number for all pairs, or each row up to the diagonal. */
  private readonly correlation: number | readonly Vector[];

  constructor(
    private readonly sigmas: readonly number[],
    correlation: Correlation = 0,
  ) {
    const n = sigmas.length;
    this.doubt = 2e-9 + 2 * n * (n + 4) * EPS;
    this.correlation = typeof correlation === 'number' ? correlation : lowerTriangle(correlation, n);
    const valid =
      typeof this.correlation === 'number'
        ? Math.abs(this.correlation) <= 1 && 1 + (n - 1) * this.correlation >= -SHIFT
        : hasPositivePivots(this.correlation);
    demand(valid, 'the correlation is not positive semidefinite');
  }

  /** An upper bound on the standard deviation of one input. */
  ofInput(i: number): number {
    return real(1).plus(this.doubt).times(this.sigmas[i]).hi;
  }

  /** The standard deviation of g·u. */
  deviation(g: Vector): Interval {
    return this.between(g, g).root();
  }

  /** gᵀΣh, even if each entry of g and h has been rounded once. */
  between(g: Vector, h: Vector): Interval {
    const { sigmas, correlation } = this;
    let [dot, sumOfG, sumOfH, squaresOfG, squaresOfH] = [0, 0, 0, TINY, TINY];
    for (let i = 0; i < sigmas.length; i++) {
      const a = g[i] * sigmas[i];
      const b = h[i] * sigmas[i];
      dot += a * b;
      sumOfG += a;
      sumOfH += b;
      squaresOfG += a * a;
      squaresOfH += b * b;
    }
    const norms = real(squaresOfG).root().times(real(squaresOfH).root()).hi;
    const error = within(up(this.doubt * norms * (1 + 2 * sigmas.length * EPS)));
    if (typeof correlation === 'number') return error.plus((1 - correlation) * dot + correlation * sumOfG * sumOfH);
    const [a, b] = [g, h].map((slopes) => slopes.map((slope, i) => slope * sigmas[i]));
    const below = belowDiagonal(correlation, a, b);
    return error.plus(dot + below + (g === h ? below : belowDiagonal(correlation, b, a)));
  }
}

/** Σ a[i]·C[i][j]·b[j] over j < i. */
function belowDiagonal(rows: readonly Vector[], a: Vector, b: Vector): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) if (a[i] !== 0) total += a[i] * dotProduct(rows[i], b);
  return total;
}

/** Over the length of `a`. */
function dotProduct(a: Vector, b: Vector): number {
  let total = 0;
  for (let j = 0; j < a.length; j++) total += a[j] * b[j];
  return total;
}

function lowerTriangle(matrix: readonly (readonly number[])[], n: number): Vector[] {
  demand(matrix.length === n && matrix.every(({ length }) => length === n), `the correlation needs ${n} rows of ${n}`);
  return matrix.map((row, i) => {
    const bad = row.findIndex((value, j) => !(i === j ? value === 1 : value === matrix[j][i] && Math.abs(value) <= 1));
    demand(
      bad < 0,
      `row ${i + 1}, column ${bad + 1} of the correlation must be symmetric, within ±1, and 1 on the diagonal`,
    );
    return Float64Array.from(row.slice(0, i));
  });
}

/** C + SHIFT·I = L·diag(pivots)·Lᵀ. The computed factors are exact for a matrix within about n²·2⁻⁵³ of that. */
function hasPositivePivots(rows: readonly Vector[]): boolean {
  const [lower, pivots]: [Vector[], number[]] = [[], []];
  return rows.every((row, i) => {
    const scaled = new Float64Array(i);
    for (let j = 0; j < i; j++) scaled[j] = row[j] - dotProduct(lower[j], scaled);
    lower[i] = scaled.map((value, j) => value / pivots[j]);
    pivots[i] = 1 + SHIFT - dotProduct(lower[i], scaled);
    return pivots[i] > 0;
  });
}
