/*
 * Estimates |A|·w for a matrix that is only known by its products. Give each column j the random value w_j·X_j, where
 * the X_j are independent standard Cauchy variables. Row i then responds with a Cauchy variable whose scale is
 * Σ |A_ij|·w_j, the very sum that is wanted. So one product samples it for all rows at once, and the geometric mean of a
 * few dozen samples estimates it.
 */
import { lehmer } from '../random.js';

/** Logarithms are slow, so they are taken of products of this many samples, which cannot overflow. */
export const SAMPLE_BATCH = 8;

/** `samples` is a multiple of SAMPLE_BATCH. */
export function sampleSpread(
  matrix: { times(vector: Float64Array, out: Float64Array): unknown },
  rows: number,
  radii: Float64Array,
  samples: number,
): Float64Array {
  const draws = cauchyDraws(samples * radii.length);
  const values = new Float64Array(radii.length);
  const [response, product, logarithms] = [0, 1, 0].map((start) => new Float64Array(rows).fill(start));
  for (let sample = 0, next = 0; sample < samples; sample++) {
    for (let j = 0; j < values.length; j++) values[j] = radii[j] * draws[next++];
    matrix.times(values, response);
    for (let row = 0; row < rows; row++) product[row] *= response[row];
    if ((sample + 1) % SAMPLE_BATCH > 0) continue;
    for (let row = 0; row < rows; row++) logarithms[row] += Math.log(Math.abs(product[row]));
    product.fill(1);
  }
  return logarithms.map((sum) => Math.exp(sum / samples));
}

let drawn = new Float32Array(0);

/** At least that many. The sequence is always the same, so an estimate does not depend on what the thread did before. */
function cauchyDraws(count: number): Float32Array {
  if (drawn.length >= count) return drawn;
  const uniform = lehmer();
  return (drawn = new Float32Array(count).map(() => Math.tan(Math.PI * (uniform() - 0.5))));
}
