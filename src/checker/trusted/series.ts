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
const valley = (x: Interval, f: Enclosure): Interval => new Interval(0, Math.max(f(x.lo).hi, f(x.hi).hi));

const sine: Enclosure = (x) => real(x).minus(tail(x, 3, -1));
const expTail: Enclosure = (x) => tail(x, 2, 1).plus(tail(x, 3, 1));

/** The ranges of eˣ - 1 - x, of eˣ - 1, and of eˣ(1 - x), which peaks at 0. */
export const expRemainder = (x: Interval): Interval => valley(x, expTail);
export const expMinusOne = (x: Interval): Interval => rising(x, (end) => expTail(end).plus(end));
export const flowFactor = (x: Interval): Interval =>
  real(1).minus(valley(x, (end) => expTail(end).plus(end).times(end).minus(expTail(end))));

/**
 * With z = r + jt, the ranges of the real and imaginary parts of cosh z - 1, then of sinh z - z. For |t| ≤ 1.5, where
 * sin t rises and cos t is positive.
 */
export function corridorRemainders(r: Interval, t: Interval): Interval[] {
  const coshLess = new Interval(0, tail(r.size, 2, 1).hi);
  const cosLess = new Interval(-tail(t.size, 2, -1).hi, 0);
  const sinhLess = rising(r, (end) => tail(end, 3, 1));
  const sinLess = rising(t, (end) => tail(end, 3, -1)).negated();
  const sinh = sinhLess.plus(r);
  const sin = rising(t, sine);
  return [
    new Interval(cosLess.lo, coshLess.hi), // cosh r cos t - 1
    sinh.times(sin), // sinh r sin t
    sinh.times(cosLess).plus(sinhLess), // sinh r cos t - r
    coshLess.times(sin).plus(sinLess), // cosh r sin t - t
  ];
}
