// Σ = D·C·D, where D holds the inputs' standard deviations and C their correlations. A singular C may be indefinite by
// rounding, so every enclosure here holds for each positive semidefinite matrix within 2e-9 + n²·2⁻⁵² of C, in norm.
import type { Correlation } from '../../study/study.js';
import type { Vector } from '../kernel/cells.js';
import { EPS, real, TINY, up, within, type Interval } from '../kernel/interval.js';
import { demand } from '../kernel/refusal.js';

/** C plus this much on its diagonal must be positive semidefinite. So there is such a matrix. */
const SHIFT = 1.5e-9;

export class Covariance {
  /** That distance, and the rounding of a sum of n² terms whose sizes add up to at most n·‖Dg‖·‖Dh‖. */
  private readonly doubt: number;
  /** One number for all pairs, or the rows with zeros from the diagonal on. */
  private readonly correlation: number | readonly Vector[];
  /** Room for D·g and D·h. */
  private readonly scaled: readonly Float64Array[];

  constructor(
    private readonly sigmas: readonly number[],
    correlation: Correlation = 0,
  ) {
    const n = sigmas.length;
    this.scaled = [new Float64Array(n), new Float64Array(n)];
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
    const [scaledG, scaledH] = this.scaled;
    let [dot, sumOfG, sumOfH, squaresOfG, squaresOfH] = [0, 0, 0, TINY, TINY];
    for (let i = 0; i < sigmas.length; i++) {
      const a = (scaledG[i] = g[i] * sigmas[i]);
      const b = (scaledH[i] = h[i] * sigmas[i]);
      dot += a * b;
      sumOfG += a;
      sumOfH += b;
      squaresOfG += a * a;
      squaresOfH += b * b;
    }
    const norms = real(squaresOfG).root().times(real(squaresOfH).root()).hi;
    const error = within(up(this.doubt * norms * (1 + 2 * sigmas.length * EPS)));
    if (typeof correlation === 'number') return error.plus((1 - correlation) * dot + correlation * sumOfG * sumOfH);
    const below = belowDiagonal(correlation, scaledG, scaledH);
    return error.plus(dot + below + (g === h ? below : belowDiagonal(correlation, scaledH, scaledG)));
  }
}

/** Σ a[i]·C[i][j]·b[j] over j < i. This is nearly all the work, and is much faster four rows at a time. */
function belowDiagonal(rows: readonly Vector[], a: Vector, b: Vector): number {
  let [total, i] = [0, 0];
  for (; i + 4 <= a.length; i += 4) {
    if (a[i] === 0 && a[i + 1] === 0 && a[i + 2] === 0 && a[i + 3] === 0) continue;
    const [p, q, r, s] = [rows[i], rows[i + 1], rows[i + 2], rows[i + 3]];
    let [ofP, ofQ, ofR, ofS] = [0, 0, 0, 0];
    for (let j = 0; j < i + 3; j++) {
      const factor = b[j];
      ofP += p[j] * factor;
      ofQ += q[j] * factor;
      ofR += r[j] * factor;
      ofS += s[j] * factor;
    }
    total += a[i] * ofP + a[i + 1] * ofQ + a[i + 2] * ofR + a[i + 3] * ofS;
  }
  for (; i < a.length; i++) total += a[i] * dotProduct(rows[i], b);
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
    return new Float64Array(row).fill(0, i);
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
