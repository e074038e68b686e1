// The standard normal distribution, enclosed. Every sum here has positive terms, so relative errors only add up.
import { EPS, Interval, real, within } from '../kernel/interval.js';
import { PI, rising } from '../kernel/series.js';

const ROOT_TWO_PI = PI.times(2).root();
/** The series serves below this, and the continued fraction from there on. */
const FAR = 3;
const DEPTH = 48;
/** Q(12) is 1.78e-33. */
const [LAST, BEYOND_LAST] = [12, new Interval(0, 2e-33)];

/** Q(x): the probability of a value above x. */
export function normalTail(x: number): Interval {
  if (x < 0) return real(1).minus(normalTail(-x));
  if (x > LAST) return BEYOND_LAST;
  return x < FAR ? real(0.5).minus(nearMean(x)) : density(x).over(continuedFraction(x));
}

/** The range of ½ - Q, which keeps its relative accuracy near 0. */
export const normalFromMean = (x: Interval): Interval =>
  rising(x, (end) => (Math.abs(end) < FAR ? nearMean(end) : real(0.5).minus(normalTail(end))));

/** φ(x), and ½ - Q(x) = φ(x)·(x + x³/3 + x⁵/(3·5) + …) */
const density = (x: number): Interval => real(1).over(series(x, 0).times(ROOT_TWO_PI));
const nearMean = (x: number): Interval => density(x).times(series(x, 1).times(x));

/**
 * 1 + x²/(2 + odd) + x⁴/((2 + odd)(4 + odd)) + …, which for odd = 0 is e^(x²/2). No term of k passes through more than 4k
 * roundings. From k ≥ x² on each is at most half the last, so those left out are below 2e-18·total together.
 */
function series(x: number, odd: 0 | 1): Interval {
  let [total, k] = [0, 0];
  for (let term = 1; k < x * x || term > 1e-18 * total; term *= (x * x) / (2 * ++k + odd)) total += term;
  return within(2 * k * EPS * total).plus(total);
}

/**
 * Laplace's φ(x)/Q(x) = x + 1/(x + 2/(x + 3/(x + …))). At any depth the rest is between x and ∞, and the whole is monotone
 * in it. Each level adds two roundings to the relative error.
 */
function continuedFraction(x: number): Interval {
  let [one, other] = [x, Infinity];
  for (let k = DEPTH; k > 0; k--) {
    one = x + k / one;
    other = x + k / other;
  }
  return new Interval(Math.min(one, other), Math.max(one, other)).times(within((DEPTH + 1) * EPS).plus(1));
}
