import type { Intervals } from '../system.js';

/** lower ≤ normal·u ≤ upper */
export interface Slab {
  readonly normal: readonly number[];
  readonly lower: number;
  readonly upper: number;
}

const INDEX_BITS = 2 ** 20 - 1;

/** The inputs that the slab depends on, by rising c/normal. It serves every box and every position of the slab. */
export function ratioOrder(normal: readonly number[], c: Float64Array): Uint32Array {
  // Each index rides in the last bits of its ratio, so that the built-in numeric sort does the work.
  const keys = new Float64Array(c.length);
  const words = new Uint32Array(keys.buffer);
  let count = 0;
  for (let i = 0; i < c.length; i++) {
    if (normal[i] === 0) continue;
    keys[count] = c[i] / normal[i];
    words[2 * count] = (words[2 * count] & ~INDEX_BITS) | i;
    count++;
  }
  keys.subarray(0, count).sort();
  const order = new Uint32Array(count);
  for (let place = 0; place < count; place++) order[place] = words[2 * place] & INDEX_BITS;
  return order;
}

/** A box within a slab, prepared for maximising many linear functions: each is a continuous knapsack. */
export class Knapsack {
  private readonly normal: Float64Array;
  private readonly middle: Float64Array;
  private readonly radius: Float64Array;
  /** How far each input alone can move normal·u. */
  private readonly amounts: Float64Array;
  /** The range of normal·u over the whole box. */
  private readonly least: number;
  private readonly most: number;

  constructor(
    private readonly box: Intervals,
    private readonly slab: Slab,
  ) {
    this.normal = Float64Array.from(slab.normal);
    this.middle = box.lower.map((lower, i) => (lower + box.upper[i]) / 2);
    this.radius = box.lower.map((lower, i) => (box.upper[i] - lower) / 2);
    this.amounts = this.radius.map((radius, i) => 2 * radius * Math.abs(this.normal[i]));
    const level = this.middle.reduce((sum, middle, i) => sum + middle * this.normal[i], 0);
    const span = this.amounts.reduce((sum, amount) => sum + amount, 0);
    [this.least, this.most] = [level - span / 2, level + span / 2];
  }

  /** The largest sign·c·u. Every multiplier gives an upper bound, so rounding in its choice does no harm. */
  support(c: Float64Array, sign: 1 | -1, order: Uint32Array): number {
    const { normal, middle, radius, slab } = this;
    const multiplier = this.multiplier(c, sign, order);
    let value = multiplier === 0 ? 0 : multiplier * (multiplier > 0 ? slab.upper : slab.lower);
    for (let i = 0; i < c.length; i++) {
      const reduced = sign * c[i] - multiplier * normal[i];
      value += reduced * middle[i] + Math.abs(reduced) * radius[i];
    }
    return value;
  }

  /**
   * The μ for which the box's best corner for sign·c - μ·normal is also best for sign·c within the slab. As μ rises past
   * each ratio, that input changes ends, and the corner's normal·u falls by its amount.
   */
  multiplier(c: Float64Array, sign: 1 | -1, order: Uint32Array): number {
    const { normal, amounts, slab } = this;
    const crossing = (face: number): number => {
      let i = 0;
      for (let place = 0, level = this.most; place < order.length; place++) {
        i = order[sign > 0 ? place : order.length - 1 - place];
        if ((level -= amounts[i]) <= face) break;
      }
      return (sign * c[i]) / normal[i];
    };
    const fromAbove = order.length > 0 && slab.upper < this.most ? crossing(slab.upper) : 0;
    if (fromAbove > 0) return fromAbove;
    return order.length > 0 && slab.lower > this.least ? Math.min(crossing(slab.lower), 0) : 0;
  }

  /** Each input can leave its lowest or highest end only as far as the slab leaves room. */
  ranges(): Intervals {
    const { box, slab, normal } = this;
    const [rise, fall] = [slab.upper - this.least, this.most - slab.lower];
    const reach = (i: number, upward: boolean): number =>
      normal[i] === 0 ? Infinity : (normal[i] > 0 === upward ? rise : fall) / Math.abs(normal[i]);
    return {
      lower: box.lower.map((lower, i) => Math.max(lower, box.upper[i] - reach(i, false))),
      upper: box.upper.map((upper, i) => Math.min(upper, box.lower[i] + reach(i, true))),
    };
  }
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
