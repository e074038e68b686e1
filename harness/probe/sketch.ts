import { Random } from '../claim/random.js';

/** So many factors, of any size that a slope can have, can be multiplied within the range of a double. */
const FACTORS = 8;

/**
 * For each reading, Σ|slope·width| over the inputs. That takes a solve for each input, so with more than twice as many
 * as `sketches` it is estimated, to about 1.6/√sketches of itself: with independent Cauchy numbers c, the sum is the
 * geometric mean of |Σ slope·width·c|. `slopesAlong` gives the readings' slopes, and may reuse its array.
 */
export function sumOfSizes(
  widths: Float64Array,
  sketches: number,
  slopesAlong: (direction: Float64Array) => Float64Array,
): Float64Array {
  // The sum is at least this, and no more where all inputs press the same way, as loads do on most voltages.
  const together = slopesAlong(widths).map(Math.abs);
  const sums = new Float64Array(together.length);
  const moving = [...widths.keys()].filter((i) => widths[i] !== 0);
  const direction = new Float64Array(widths.length);
  if (moving.length <= 2 * sketches) {
    for (const i of moving) {
      direction.fill(0)[i] = widths[i];
      const slopes = slopesAlong(direction);
      for (let r = 0; r < sums.length; r++) sums[r] += Math.abs(slopes[r]);
    }
    return sums;
  }
  const random = new Random(1, 0);
  random.restart(0);
  const products = together.map(() => 1);
  for (let count = 1; count <= sketches; count++) {
    for (const i of moving) direction[i] = widths[i] * Math.tan(Math.PI * (random.uniform() - 0.5));
    multiply(products, slopesAlong(direction));
    if (count % FACTORS > 0 && count < sketches) continue;
    products.forEach((product, r) => (sums[r] += Math.log(Math.abs(product))));
    products.fill(1);
  }
  return sums.map((sum, r) => Math.max(Math.exp(sum / sketches), together[r]));
}

function multiply(products: Float64Array, factors: Float64Array): void {
  for (let r = 0; r < products.length; r++) products[r] *= factors[r];
}
