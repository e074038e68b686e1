// Elementary functions from their series: JavaScript promises no accuracy for Math.sin or Math.exp.
import { complex, Interval, real, TINY, within, type Complex } from './interval.js';

/** Math.PI is π rounded down. */
export const RADIANS_PER_DEGREE = new Interval(Math.PI, Math.PI + 1e-15).over(180);

/**
 * Σ signᵏ·xⁿ/n! over n = first + 2k, for |x| ≤ 3.5. With sign 1 that is cosh x - 1 or sinh x - x, and with -1 it is
 * 1 - cos x or x - sin x. From n = 4 on each term is under half the last, so twice a term bounds it and all that follow.
 */
export function tail(x: Interval, first: 2 | 3, sign: 1 | -1): Interval {
  if (!(x.size <= 3.5)) return real(NaN);
  const square = x.times(x);
  const step = sign > 0 ? square : square.negated();
  let total = first === 2 ? square.over(2) : square.times(x).over(6);
  for (let n = first + 2, term = total; ; n += 2) {
    term = term.times(step).over(n * (n - 1));
    if (term.size < 1e-17 * total.size + 1e10 * TINY) return total.plus(within(2 * term.size));
    total = total.plus(term);
  }
}

/** e^(j·degrees). Whole quarter turns are taken out first. */
export function phasor(degrees: Interval): Complex {
  const quarters = Math.round(degrees.mid / 90);
  if (!(Math.abs(quarters) < 1e9)) return complex(NaN, NaN);
  const x = degrees.minus(90 * quarters).times(RADIANS_PER_DEGREE);
  let result = complex(real(1).minus(tail(x, 2, -1)), x.minus(tail(x, 3, -1)));
  for (let turns = quarters & 3; turns > 0; turns--) result = result.timesJ();
  return result;
}

/** The range of a rising function over x. */
const rising = (x: Interval, f: (end: Interval) => Interval): Interval =>
  new Interval(f(real(x.lo)).lo, f(real(x.hi)).hi);

/** The range of a function that is 0 at 0 and rises to both sides. */
const valley = (x: Interval, f: (end: Interval) => Interval): Interval =>
  new Interval(0, Math.max(f(real(x.lo)).hi, f(real(x.hi)).hi));

const expTail = (x: Interval): Interval => tail(x, 2, 1).plus(tail(x, 3, 1));

/** The ranges of eˣ - 1 - x, of eˣ - 1, and of eˣ(1 - x), which peaks at 0. */
export const expRemainder = (x: Interval): Interval => valley(x, expTail);
export const expMinusOne = (x: Interval): Interval => rising(x, (end) => expTail(end).plus(end));
export const flowFactor = (x: Interval): Interval =>
  real(1).minus(valley(x, (end) => end.times(expMinusOne(end)).minus(expTail(end))));

/**
 * With z = r + jt, the ranges of the real and imaginary parts of cosh z - 1, then of sinh z - z. For |t| ≤ 1.5, where
 * sin t rises and cos t is positive.
 */
export function corridorRemainders(r: Interval, t: Interval): Interval[] {
  const coshLess = new Interval(0, tail(real(r.size), 2, 1).hi);
  const cosLess = new Interval(-tail(real(t.size), 2, -1).hi, 0);
  const sinhLess = rising(r, (end) => tail(end, 3, 1));
  const sinLess = rising(t, (end) => tail(end, 3, -1)).negated();
  const sinh = sinhLess.plus(r);
  const sin = rising(t, (end) => end.minus(tail(end, 3, -1)));
  return [
    new Interval(cosLess.lo, coshLess.hi), // cosh r cos t - 1
    sinh.times(sin), // sinh r sin t
    sinh.times(cosLess).plus(sinhLess), // sinh r cos t - r
    coshLess.times(sin).plus(sinLess), // cosh r sin t - t
  ];
}
