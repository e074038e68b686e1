// Elementary functions from their series: the language leaves the error of its own unspecified.
import { Accumulator, complex, type Complex } from './complex.js';
import { around, down, EPS, Interval, real, roomy, up } from './interval.js';

/** Math.PI is π rounded down. */
export const PI = new Interval(Math.PI, Math.PI + 1e-15);
export const RADIANS_PER_DEGREE = PI.over(180);

/** The relative error of `tail`. */
export const TAIL_ERROR = 48 * EPS;

/**
 * Σ signᵏ·xⁿ/n! over n = first + 2k. With sign 1 that is cosh x - 1 or sinh x - x, for |x| ≤ 3.5. With -1 it is 1 - cos x
 * or x - sin x, for |x| ≤ 1.5, where the terms' sizes add up to less than 1.46 times the sum. At most 15 terms are added,
 * each through at most 60 roundings. Those left out are below 2e-18·size together, since from n = 4 on each term is
 * under half the last. Underflow may add an error far below TINY.
 */
export function tail(x: number, first: 2 | 3, sign: 1 | -1): number {
  if (!(Math.abs(x) <= (sign > 0 ? 3.5 : 1.5))) return NaN;
  const square = sign * x * x;
  let term = first === 2 ? (x * x) / 2 : (x * x * x) / 6;
  let total = 0;
  let size = 0;
  for (let n = first + 2; Math.abs(term) > 1e-18 * size; n += 2) {
    total += term;
    size += Math.abs(term);
    term *= square / (n * (n - 1));
  }
  return total;
}

/** e^(j·degrees). Whole quarter turns are taken out first. Sine and cosine move no faster than their argument. */
export function phasor({ mid, radius }: Interval): Complex {
  const quarters = Math.round(mid / 90);
  if (!(Math.abs(quarters) < 1e9)) return complex(NaN, NaN);
  // x has four roundings, with those of π/180, and x - sin x below gives the sine a fifth.
  const x = (mid - 90 * quarters) * (Math.PI / 180);
  const error = radius * RADIANS_PER_DEGREE.hi + 3 * EPS * Math.abs(x);
  const cosLess = tail(x, 2, -1);
  const sinLess = tail(x, 3, -1);
  const dx = roomy(error + TAIL_ERROR * cosLess + EPS / 2);
  let result: Complex = new Accumulator(1 - cosLess, x - sinLess, dx, roomy(error + TAIL_ERROR * Math.abs(sinLess)));
  for (let turns = quarters & 3; turns > 0; turns--) result = result.timesJ();
  return result;
}

/** eˣ - 1 - x */
export function expTail(x: number): Interval {
  const even = tail(x, 2, 1);
  const odd = tail(x, 3, 1);
  return around(even + odd, roomy((TAIL_ERROR + EPS) * (even + Math.abs(odd))));
}

/** eˣ - 1, which rises. */
export const growthAbove = (x: number): number => up(expTail(x).hi + x);
export const expMinusOne = ({ lo, hi }: Interval): Interval => new Interval(down(expTail(lo).lo + lo), growthAbove(hi));

type Enclosure = (x: number) => Interval;

/** The range of a rising function over x, and of one that is 0 at 0 and rises to both sides. */
export const rising = (x: Interval, f: Enclosure): Interval => new Interval(f(x.lo).lo, f(x.hi).hi);
export const valley = (x: Interval, f: Enclosure): Interval => new Interval(0, Math.max(f(x.lo).hi, f(x.hi).hi));

/** For any guess y, ln x = y + ln z with z = x/eʸ, and ln z lies between 1 - 1/z and z - 1. */
export function logarithm(x: Interval): Interval {
  const y = Math.log(x.mid);
  const z = x.over(expTail(y).plus(y).plus(1));
  return z.lo > 0 ? new Interval(real(1).minus(real(1).over(z)).lo, z.minus(1).hi).plus(y) : real(NaN);
}
