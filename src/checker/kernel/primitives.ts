// The terms that are not linear. Each gives its range, and its weight: its steepest slopes times its arguments' weights.
import { clip, Interval, real, roomy, sum, TINY, up } from './interval.js';
import { expMinusOne, expTail, tail, TAIL_ERROR, valley } from './series.js';
import type { Bounded } from './system.js';

/** a·x + b·y from above, for numbers that are not negative. */
const weighted = (a: number, x: number, b: number = 0, y: number = 0): number => roomy(a * x + b * y);

export const scaled = ({ range, weight }: Bounded, factor: number): Bounded => ({
  range: range.times(factor),
  weight: weighted(Math.abs(factor), weight),
});

export const added = (terms: readonly Bounded[]): Bounded => ({
  range: sum(terms.map(({ range }) => range)),
  weight: sum(terms.map(({ weight }) => weight)).hi,
});

/** eˣ - 1, whose slope is eˣ; and what is left of it beyond x, whose slope is eˣ - 1. For a range that holds 0. */
export function exponential(x: Bounded): Readonly<{ growth: Bounded; remainder: Bounded }> {
  const growth = expMinusOne(x.range);
  return {
    growth: { range: growth, weight: weighted(up(1 + growth.hi), x.weight) },
    remainder: { range: valley(x.range, expTail), weight: weighted(growth.size, x.weight) },
  };
}

/** a′b′ - ab = (a′ - a)·b′ + a·(b′ - b) */
export const product = (a: Bounded, b: Bounded): Bounded => ({
  range: a.range.times(b.range),
  weight: weighted(b.range.size, a.weight, a.range.size, b.weight),
});

/** slope·clip(x, from, to), with from ≤ to. Every piecewise linear function is a constant plus a sum of these. */
export type Ramp = Readonly<{ slope: number; from: number; to: number }>;

export const rampsAt = (ramps: readonly Ramp[], x: Interval): Interval =>
  sum(ramps.map(({ slope, from, to }) => clip(x, from, to).times(slope)));

/** What is left of the ramps at origin + x beyond the line level + slope·x. It is straight between their corners. */
export function piecewise(
  ramps: readonly Ramp[],
  origin: number,
  x: Bounded,
  line: { level: number; slope: number },
): Bounded {
  const { lo, hi } = x.range;
  const corners = ramps.flatMap(({ from, to }) => [from, to]).filter(Number.isFinite);
  const decisive = [real(lo), real(hi), ...corners.map((corner) => clip(real(corner).minus(origin), lo, hi))];
  const values = decisive.map((at) => rampsAt(ramps, at.plus(origin)).minus(line.level).minus(at.times(line.slope)));
  const span = x.range.plus(origin);
  const starts = [span.lo, ...corners.filter((corner) => span.lo < corner && corner < span.hi)];
  const slopes = starts.map((at) => sum(ramps.map(({ slope, from, to }) => (from <= at && at < to ? slope : 0))));
  return {
    range: new Interval(Math.min(...values.map((value) => value.lo)), Math.max(...values.map((value) => value.hi))),
    weight: weighted(Math.max(...slopes.map((slope) => slope.minus(line.slope).size)), x.weight),
  };
}

/** From -below to above. Each is a sum of products of two factors, and each factor is off by TAIL_ERROR and a rounding. */
const spanning = (below: number, above: number): Interval =>
  new Interval(-(below * (1 + 3 * TAIL_ERROR) + TINY), above * (1 + 3 * TAIL_ERROR) + TINY);

/**
 * With z = r + jt: the real and imaginary parts of cosh z - 1, then of sinh z - z. For ranges that hold 0, and |t| ≤ 1.5,
 * where sin t rises and cos t is positive. The slopes of each pair are the parts of sinh z, and of cosh z - 1.
 */
export function hyperbolic(r: Bounded, t: Bounded): Bounded[] {
  // The sizes of cosh r - 1, 1 - cos t, sinh r - r, t - sin t, sinh r and sin t. The odd ones differ from end to end.
  const coshLess = tail(r.range.size, 2, 1);
  const cosLess = tail(t.range.size, 2, -1);
  const sinhLessLo = tail(-r.range.lo, 3, 1);
  const sinhLessHi = tail(r.range.hi, 3, 1);
  const sinLessLo = tail(-t.range.lo, 3, -1);
  const sinLessHi = tail(t.range.hi, 3, -1);
  const sinhLo = sinhLessLo - r.range.lo;
  const sinhHi = sinhLessHi + r.range.hi;
  const sinLo = -t.range.lo - sinLessLo;
  const sinHi = t.range.hi - sinLessHi;
  // cosh r cos t - 1, and sinh r sin t
  const evenRe = spanning(cosLess, coshLess);
  const evenIm = spanning(Math.max(sinhLo * sinHi, sinhHi * sinLo), Math.max(sinhLo * sinLo, sinhHi * sinHi));
  // sinh r cos t - r, and cosh r sin t - t
  const oddRe = spanning(sinhHi * cosLess + sinhLessLo, sinhLo * cosLess + sinhLessHi);
  const oddIm = spanning(coshLess * sinLo + sinLessHi, coshLess * sinHi + sinLessLo);
  const sinh = spanning(sinhLo, sinhHi).size;
  const coshSin = spanning((1 + coshLess) * sinLo, (1 + coshLess) * sinHi).size;
  return [
    { range: evenRe, weight: weighted(sinh, r.weight, coshSin, t.weight) },
    { range: evenIm, weight: weighted(coshSin, r.weight, sinh, t.weight) },
    { range: oddRe, weight: weighted(evenRe.size, r.weight, evenIm.size, t.weight) },
    { range: oddIm, weight: weighted(evenIm.size, r.weight, evenRe.size, t.weight) },
  ];
}
