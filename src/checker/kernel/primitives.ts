// The terms that are not linear. Each gives its range, and its weight: its steepest slopes times its arguments' weights.
import { clip, Interval, real, sum, up } from './interval.js';
import { expMinusOne, expTail, rising, sine, tail, valley } from './series.js';
import type { Bounded } from './system.js';

/** a·x + b·y from above, for numbers that are not negative. */
const weighted = (a: number, x: number, b: number = 0, y: number = 0): number => up(up(a * x) + up(b * y));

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

/**
 * With z = r + jt: the real and imaginary parts of cosh z - 1, then of sinh z - z. For ranges that hold 0, and |t| ≤ 1.5,
 * where sin t rises and cos t is positive. The slopes of each pair are the parts of sinh z, and of cosh z - 1.
 */
export function hyperbolic(r: Bounded, t: Bounded): Bounded[] {
  const coshLess = new Interval(0, tail(r.range.size, 2, 1).hi);
  const cosLess = new Interval(-tail(t.range.size, 2, -1).hi, 0);
  const sinhLess = rising(r.range, (end) => tail(end, 3, 1));
  const sinLess = rising(t.range, (end) => tail(end, 3, -1)).negated();
  const sinh = sinhLess.plus(r.range);
  const sin = rising(t.range, sine);
  const evenRe = new Interval(cosLess.lo, coshLess.hi); // cosh r cos t - 1
  const evenIm = sinh.times(sin); // sinh r sin t
  const oddRe = sinh.times(cosLess).plus(sinhLess); // sinh r cos t - r
  const oddIm = coshLess.times(sin).plus(sinLess); // cosh r sin t - t
  const coshSin = weighted(up(1 + coshLess.hi), sin.size);
  return [
    { range: evenRe, weight: weighted(sinh.size, r.weight, coshSin, t.weight) },
    { range: evenIm, weight: weighted(coshSin, r.weight, sinh.size, t.weight) },
    { range: oddRe, weight: weighted(evenRe.size, r.weight, evenIm.size, t.weight) },
    { range: oddIm, weight: weighted(evenIm.size, r.weight, evenRe.size, t.weight) },
  ];
}
