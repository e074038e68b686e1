import { InputError } from '../errors.js';
import type { Correlation, Study } from './study.js';

type Matrix = Exclude<Correlation, number>;

/** A singular matrix may have an eigenvalue this far below 0, by rounding. The checker allows the same. */
const TOLERANCE = 1e-9;

/** A computed matrix is often off by an ulp from symmetry and from a diagonal of 1. */
const NOISE = 1e-12;

/** The matrix without that noise. Anything larger stays, to be refused. */
export function tidied(matrix: Matrix): number[][] {
  const snap = (value: number, to: number): number => (Math.abs(value - to) <= NOISE ? to : value);
  const ends = matrix.map((row) => row.map((value) => snap(snap(value, 1), -1)));
  return ends.map((row, i) => row.map((value, j) => (j < i ? snap(value, ends[j][i]) : value)));
}

/** Throws an InputError unless the study's set and correlation suit its objective and its `count` inputs. */
export function checkSpread({ objective, set, correlation = 0 }: Study, count: number, file?: string): void {
  if (set === 'ellipsoid' && objective !== 'robustness') {
    throw new InputError(`the set "ellipsoid" serves the objective "robustness", but not "${objective}"`, { file });
  }
  if (objective === 'chance' && correlation !== 0) {
    throw new InputError('the objective "chance" is for independent inputs; "risk" takes a correlation', { file });
  }
  const cause = typeof correlation === 'number' ? numberFault(correlation, count) : matrixFault(correlation, count);
  if (cause) throw new InputError(`correlation: ${cause}`, { file });
}

function numberFault(value: number, count: number): string | undefined {
  if (!(Math.abs(value) <= 1)) return `${value} is not between -1 and 1`;
  if (1 + (count - 1) * value >= -TOLERANCE) return undefined;
  return `${value} between all pairs of ${count} inputs is not positive semidefinite; the least possible is -1/${count - 1}`;
}

/** Why this is no correlation matrix of `count` inputs. */
export function matrixFault(matrix: Matrix, count: number = matrix.length): string | undefined {
  const ragged = matrix.findIndex((row) => row.length !== matrix.length);
  if (ragged >= 0) {
    return `the matrix is not square: it has ${matrix.length} rows, but row ${ragged + 1} has ${matrix[ragged].length} entries`;
  }
  if (matrix.length !== count) {
    return `the matrix has ${matrix.length} rows, but the study has ${count} inputs ("loads" counts once for each load)`;
  }
  const entry = (i: number, j: number): string => `row ${i + 1}, column ${j + 1} is ${matrix[i][j]}`;
  for (let i = 0; i < count; i++) {
    if (matrix[i][i] !== 1) return `${entry(i, i)}, but the diagonal must be 1: give correlations, not covariances`;
    for (let j = 0; j < i; j++) {
      if (matrix[i][j] !== matrix[j][i]) return `the matrix is not symmetric: ${entry(j, i)}, but ${entry(i, j)}`;
      if (!(Math.abs(matrix[i][j]) <= 1)) return `${entry(j, i)}, which is not between -1 and 1`;
    }
  }
  const factored = cholesky(matrix, TOLERANCE).length;
  if (factored === count) return undefined;
  return (
    `the matrix is not positive semidefinite: the correlations in row ${factored + 1} contradict those among ` +
    `inputs 1 to ${factored}. If it is singular and was rounded, write more digits`
  );
}

/** The rows of L with L·Lᵀ = matrix + shift·I, as far as the first whose pivot is not positive. */
function cholesky(matrix: Matrix, shift: number): Float64Array[] {
  const lower: Float64Array[] = [];
  for (const [i, entries] of matrix.entries()) {
    const row = new Float64Array(i + 1);
    let pivot = entries[i] + shift;
    lower.forEach((above, j) => {
      let sum = entries[j];
      for (let p = 0; p < j; p++) sum -= row[p] * above[p];
      row[j] = sum / above[j];
      pivot -= row[j] ** 2;
    });
    if (!(pivot > 0)) break;
    row[i] = Math.sqrt(pivot);
    lower.push(row);
  }
  return lower;
}

type Product = (vector: Float64Array) => Float64Array;

/** v ↦ C·v */
export function correlationProduct(correlation: Correlation = 0): Product {
  if (typeof correlation !== 'number') return rowProduct(correlation);
  return (vector) => {
    const shared = correlation * vector.reduce((sum, value) => sum + value, 0);
    return vector.map((value) => (1 - correlation) * value + shared);
  };
}

/** z ↦ L·z, which gives independent standard normals this correlation. A matrix's variances come out 1e-9 too large. */
export function correlationFactor(correlation: Correlation | undefined, count: number): Product {
  if (typeof correlation === 'object') return rowProduct(cholesky(correlation, TOLERANCE));
  // C stretches the inputs' mean by 1 + (n - 1)·ρ, and their differences from it by 1 - ρ.
  const [ofMean, ofRest] = [count - 1, -1].map((times) => Math.sqrt(Math.max(1 + times * (correlation ?? 0), 0)));
  return (z) => {
    const mean = z.reduce((sum, value) => sum + value, 0) / count;
    return z.map((value) => ofMean * mean + ofRest * (value - mean));
  };
}

function rowProduct(rows: readonly ArrayLike<number>[]): Product {
  return (vector) => {
    const product = new Float64Array(rows.length);
    // Many of the vectors have a single entry.
    const used = [...vector.keys()].filter((j) => vector[j] !== 0);
    rows.forEach((row, i) => {
      for (const j of used) if (j < row.length) product[i] += row[j] * vector[j];
    });
    return product;
  };
}
