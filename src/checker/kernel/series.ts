// Elementary functions from their series: the language leaves the error of its own unspecified.
import { complex, EPS, Interval, real, within, type Complex } from './interval.js';

/** Math.PI is π rounded down. */
export const PI = new Interval(Math.PI, Math.PI + 1e-15);
export const RADIANS_PER_DEGREE = PI.over(180);

/**
 * Σ signᵏ·xⁿ/n! over n = first + 2k, for |x| ≤ 3.5. With sign 1 that is cosh x - 1 or sinh x - x, and with -1 it is
 * 1 - cos x or x - sin x. At most 15 terms are added, each through at most 60 roundings. Those left out are below
 * 2e-18·size together, since from n = 4 on each term is under half the last.
 */
export function tail(x: number, first: 2 | 3, sign: 1 | -1): Interval {
  if (!(Math.abs(x) <= 3.5)) return real(NaN);
  let term = first === 2 ? (x * x) / 2 : (x * x * x) / 6;
  let total = 0;
  let size = 0;
  for (let n = first + 2; Math.abs(term) > 1e-18 * size; n += 2) {
    total += term;
    size += Math.abs(term);
    term = (term * (sign * x * x)) / (n * (n - 1));
  }
  return within(32 * EPS * size).plus(total);
}

/** e^(j·degrees). Whole quarter turns are taken out first. Sine and cosine move no faster than their argument. */
export function phasor(degrees: Interval): Complex {
  const quarters = Math.round(degrees.mid / 90);
  if (!(Math.abs(quarters) < 1e9)) return complex(NaN, NaN);
  const x = degrees.minus(90 * quarters).times(RADIANS_PER_DEGREE);
  const [error, oneLessCos] = [within(x.radius), tail(x.mid, 2, -1)];
  let result = complex(error.minus(oneLessCos).plus(1), error.plus(sine(x.mid)));
  for (let turns = quarters & 3; turns > 0; turns--) result = result.timesJ();
  return result;
}

type Enclosure = (x: number) => Interval;

/** The range of a rising function over x, and of one that is 0 at 0 and rises to both sides. */
export const rising = (x: Interval, f: Enclosure): Interval => new Interval(f(x.lo).lo, f(x.hi).hi);
export const valley = (x: Interval, f: Enclosure): Interval => new Interval(0, Math.max(f(x.lo).hi, f(x.hi).hi));

export const sine: Enclosure = (x) => real(x).minus(tail(x, 3, -1));
/** eˣ - 1 - x */
export const expTail: Enclosure = (x) => tail(x, 2, 1).plus(tail(x, 3, 1));
export const expMinusOne = (x: Interval): Interval => rising(x, (end) => expTail(end).plus(end));

/** For any guess y, ln x = y + ln z with z = x/eʸ, and ln z lies between 1 - 1/z and z - 1. */
export function logarithm(x: Interval): Interval {
  const y = Math.log(x.mid);
  const z = x.over(expTail(y).plus(y).plus(1));
  return z.lo > 0 ? new Interval(real(1).minus(real(1).over(z)).lo, z.minus(1).hi).plus(y) : real(NaN);
}
