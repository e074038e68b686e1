import { dot } from '../dense.js';
import type { Intervals } from '../system.js';
import { extent, type Cut, type LinearMap, type Region } from './region.js';

/** lower ≤ normal·u ≤ upper */
interface Slab {
  readonly normal: readonly number[];
  readonly lower: number;
  readonly upper: number;
}

/** A slab pays only once it is thin, which one cut's score does not show. Above this share of its box, it is halved. */
const THICK_SLAB = 0.1;
const AXES_TRIED = 3;
const INDEX_BITS = 2 ** 20 - 1;

/** Each row's `ratioOrder` for the last normal. Sorting is the slow step, and a search keeps to one normal. */
const sortedRows = new WeakMap<LinearMap, { normal: Slab['normal']; orders: Uint32Array[] }>();

/** A box within a slab. The largest value of a linear function over it is a continuous knapsack problem. */
export class BoxInSlab implements Region {
  readonly dimension: number;
  private readonly normal: Float64Array;
  private readonly boxMiddle: Float64Array;
  private readonly radius: Float64Array;
  /** How far each input alone can move normal·u. */
  private readonly amounts: Float64Array;
  /** The range of normal·u over the whole box. */
  private readonly least: number;
  private readonly most: number;

  constructor(
    private readonly box: Region,
    private readonly slab: Slab,
  ) {
    const { lower, upper } = box.ranges();
    this.dimension = box.dimension;
    this.normal = Float64Array.from(slab.normal);
    this.boxMiddle = box.middle();
    this.radius = lower.map((end, i) => (upper[i] - end) / 2);
    this.amounts = this.radius.map((radius, i) => 2 * radius * Math.abs(this.normal[i]));
    const level = dot(this.boxMiddle, this.normal);
    const span = this.amounts.reduce((sum, amount) => sum + amount, 0);
    this.least = level - span / 2;
    this.most = level + span / 2;
  }

  /** The largest sign·c·u. Every multiplier gives an upper bound, so rounding in its choice does no harm. */
  support(c: Float64Array, sign: 1 | -1 = 1, order: Uint32Array = ratioOrder(this.normal, c)): number {
    const { normal, boxMiddle, radius, slab } = this;
    const multiplier = this.multiplier(c, sign, order);
    let value = multiplier === 0 ? 0 : multiplier * (multiplier > 0 ? slab.upper : slab.lower);
    for (let i = 0; i < c.length; i++) {
      const reduced = sign * c[i] - multiplier * normal[i];
      value += reduced * boxMiddle[i] + Math.abs(reduced) * radius[i];
    }
    return value;
  }

  /** The box's corner nearest to the best vertex. */
  extremePoint(c: Float64Array): Float64Array {
    const multiplier = this.multiplier(c, 1, ratioOrder(this.normal, c));
    return this.box.extremePoint(c.map((value, i) => value - multiplier * this.normal[i]));
  }

  /** Each input can leave its lowest or highest end only as far as the slab leaves room. */
  ranges(): Intervals {
    const { slab, normal } = this;
    const box = this.box.ranges();
    const rise = slab.upper - this.least;
    const fall = this.most - slab.lower;
    const room = (i: number, upward: boolean): number =>
      normal[i] === 0 ? Infinity : (normal[i] > 0 === upward ? rise : fall) / Math.abs(normal[i]);
    return {
      lower: box.lower.map((lower, i) => Math.max(lower, box.upper[i] - room(i, false))),
      upper: box.upper.map((upper, i) => Math.min(upper, box.lower[i] + room(i, true))),
    };
  }

  rowRanges(B: LinearMap, about: Float64Array, out: Intervals): void {
    const { normal } = this.slab;
    let sorted = sortedRows.get(B);
    if (sorted?.normal !== normal) {
      sorted = { normal, orders: Array.from(out.upper, (_, row) => ratioOrder(this.normal, B.row(row))) };
      sortedRows.set(B, sorted);
    }
    const { orders } = sorted;
    B.times(about, out.upper).forEach((atAbout, row) => {
      const c = B.row(row);
      out.lower[row] = -this.support(c, -1, orders[row]) - atAbout;
      out.upper[row] = this.support(c, 1, orders[row]) - atAbout;
    });
  }

  /** Of the points halfway through the slab, the one nearest the middle of the inputs' ranges, in units of their widths. */
  middle(): Float64Array {
    const { normal } = this;
    const [least, most] = extent(this, normal);
    const ranges = this.ranges();
    const pointAt = (push: number): Float64Array =>
      ranges.lower.map((lower, i) => {
        const half = (ranges.upper[i] - lower) / 2;
        return lower + half * (1 + Math.max(-1, Math.min(1, push * normal[i] * half)));
      });
    const largest = Math.max(...normal.map((value, i) => Math.abs(value) * (ranges.upper[i] - ranges.lower[i])));
    if (largest === 0) return pointAt(0);
    let low = -1e4 / largest;
    let high = 1e4 / largest;
    for (let step = 0; step < 30; step++) {
      const middle = (low + high) / 2;
      if (dot(pointAt(middle), normal) > (least + most) / 2) high = middle;
      else low = middle;
    }
    return pointAt(low);
  }

  contains(point: Float64Array): boolean {
    const level = dot(point, this.normal);
    return level >= this.slab.lower && level <= this.slab.upper && this.box.contains(point);
  }

  clip(cut: Cut): Region {
    if (typeof cut.normal === 'number') return new BoxInSlab(this.box.clip(cut), this.slab);
    return new BoxInSlab(this.box, narrowSlab(cut.normal, cut.at, cut.side, this.slab));
  }

  cutNormals(B: LinearMap, slopes: Float64Array): Cut['normal'][] {
    return slabCutNormals(this, this.box, B, slopes, this.slab.normal);
  }

  /**
   * The μ for which the box's best corner for sign·c - μ·normal is also best for sign·c within the slab. As μ rises past
   * each ratio, that input changes ends, and the corner's normal·u falls by its amount.
   */
  private multiplier(c: Float64Array, sign: 1 | -1, order: Uint32Array): number {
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
}

/** What a cut leaves of a slab with the same normal, or of all space. */
export function narrowSlab(normal: Slab['normal'], at: number, side: Cut['side'], slab?: Slab): Slab {
  const { lower = -Infinity, upper = Infinity } = slab ?? {};
  return side === 'below'
    ? { normal, lower, upper: Math.min(upper, at) }
    : { normal, lower: Math.max(lower, at), upper };
}

/**
 * For a region of many inputs within `box`: the inputs that move the failed row most, and the slab's normal. The first
 * such cut takes that normal from the row's gradient, in whole numbers so that it is short when written out.
 */
export function slabCutNormals(
  region: Region,
  box: Region,
  B: LinearMap,
  slopes: Float64Array,
  own?: Slab['normal'],
): Cut['normal'][] {
  const { lower, upper } = region.ranges();
  const effect = (i: number): number => Math.abs(slopes[i]) * (upper[i] - lower[i]);
  const axes = [...lower.keys()].filter((i) => upper[i] > lower[i]);
  const strongest = axes.sort((a, b) => effect(b) - effect(a)).slice(0, AXES_TRIED);
  if (!B.isStored) return strongest;
  const largest = slopes.reduce((most, slope) => Math.max(most, Math.abs(slope)), Number.MIN_VALUE);
  const normal = own ?? Array.from(slopes, (slope) => Math.round((1e4 * slope) / largest) + 0);
  const [least, most] = extent(region, normal);
  const [boxLeast, boxMost] = extent(box, normal);
  if (most - least > THICK_SLAB * (boxMost - boxLeast)) return [normal];
  return most > least ? [...strongest, normal] : strongest;
}

/** The inputs that the slab depends on, by rising c/normal. It serves every box and every position of the slab. */
function ratioOrder(normal: Float64Array, c: Float64Array): Uint32Array {
  // Each input's index replaces the last bits of its ratio, so that the fast built-in numeric sort orders both.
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
