import type { Intervals } from '../system.js';

/** lower ≤ normal·u ≤ upper */
export interface Slab {
  readonly normal: readonly number[];
  readonly lower: number;
  readonly upper: number;
}

let rates = new Float64Array(0);
let amounts = new Float64Array(0);

/**
 * The multiplier μ for which the box's best corner for c - μ·normal is also best for c within the slab. This is a
 * continuous knapsack: from the best corner for c, move the coordinates that cost least until the slab is reached.
 */
export function slabMultiplier(box: Intervals, { normal, lower, upper }: Slab, c: Float64Array): number {
  const size = c.length;
  let level = 0;
  for (let i = 0; i < size; i++) level += normal[i] * (c[i] > 0 ? box.upper[i] : box.lower[i]);
  if (level >= lower && level <= upper) return 0;
  const sign = level > upper ? 1 : -1;
  if (rates.length < size) [rates, amounts] = [new Float64Array(size), new Float64Array(size)];
  let count = 0;
  for (let i = 0; i < size; i++) {
    const pull = c[i] > 0 ? sign * normal[i] : -sign * normal[i];
    if (pull <= 0) continue;
    rates[count] = Math.abs(c[i]) / pull;
    amounts[count++] = pull * (box.upper[i] - box.lower[i]);
  }
  return sign * weightedSelect(count, sign > 0 ? level - upper : lower - level);
}

/** The least rate such that the amounts at or below it add up to `need`, by quickselect. */
function weightedSelect(count: number, need: number): number {
  let pivot = 0;
  for (let from = 0, to = count; from < to;) {
    pivot = rates[(from + to) >> 1];
    let [less, more, below, equal] = [from, to, 0, 0];
    for (let i = from; i < more;) {
      if (rates[i] < pivot) {
        below += amounts[i];
        swap(i++, less++);
      } else if (rates[i] > pivot) swap(i, --more);
      else equal += amounts[i++];
    }
    if (below >= need) to = less;
    else if (below + equal >= need) break;
    else {
      need -= below + equal;
      from = more;
    }
  }
  return pivot;
}

function swap(i: number, j: number): void {
  const rate = rates[i];
  const amount = amounts[i];
  rates[i] = rates[j];
  amounts[i] = amounts[j];
  rates[j] = rate;
  amounts[j] = amount;
}

/** The point of `ranges` nearest their middle, in units of their widths, that lies halfway through the slab. */
export function slabCentre(ranges: Intervals, normal: readonly number[], level: number): Float64Array {
  const pointAt = (push: number): Float64Array =>
    ranges.lower.map((lower, i) => {
      const half = (ranges.upper[i] - lower) / 2;
      return lower + half * (1 + Math.max(-1, Math.min(1, push * normal[i] * half)));
    });
  const largest = Math.max(...normal.map((value, i) => Math.abs(value) * (ranges.upper[i] - ranges.lower[i])));
  if (largest === 0) return pointAt(0);
  let [low, high] = [-1e4 / largest, 1e4 / largest];
  for (let step = 0; step < 30; step++) {
    const middle = (low + high) / 2;
    if (pointAt(middle).reduce((sum, value, i) => sum + value * normal[i], 0) > level) high = middle;
    else low = middle;
  }
  return pointAt(low);
}
