/*
 * The fixed-region test. The self-map is monotone, so its iterates rise to the least bounds that map into themselves,
 * if there are any. Each iterate is widened a little, and the test ends when one of them holds its own image. How the
 * iterates are chosen therefore affects speed alone.
 */
import type { ConvexSet, Region } from '../geometry/region.js';
import { copyIntervals, intervals, type Intervals, type RowSide, type Strain } from '../system.js';
import type { Rigour } from './coupling.js';
import type { SelfMap } from './self-map.js';

/** Bounds that map into themselves and meet every limit, and the limit that they strain most. */
export interface Pass<R extends ConvexSet, K extends Rigour> extends Strain {
  readonly passed: true;
  readonly rigour: K;
  readonly region: R;
  readonly bounds: Intervals;
}

/** A pass that was only estimated does not have this type. */
export type Proof<R extends ConvexSet = Region> = Pass<R, 'proved'>;

/** The limit that broke, and its usage. If the bounds ran away instead: the row that grew fastest, and no usage. */
export interface Failure extends RowSide {
  readonly passed: false;
  readonly usage?: number;
  /** The last iterate, which proves nothing. */
  readonly last: Intervals;
}

const MOST_STEPS = 300;
/** Once a limit is overrun by this much, the exact figure is of no use to a search. */
const HOPELESS_USAGE = 1.25;
const LONGEST_LEAP = 40;
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/**
 * `start` may be the bounds of a smaller region about the same centre. `widening` is relative: it costs about as much
 * of the scale, and the iteration stops once its steps are smaller.
 */
export function testRegion<R extends ConvexSet, K extends Rigour>(
  map: SelfMap,
  region: R,
  rigour: K,
  start?: Intervals,
  widening: number = 2.5e-5,
): Pass<R, K> | Failure {
  const { stateRows } = map.expansion;
  map.setRegion(region);
  const bounds = copyIntervals(start ?? map.linear);
  for (let row = 0; row < stateRows; row++) {
    bounds.lower[row] = Math.min(bounds.lower[row], map.linear.lower[row] / 2, 0);
    bounds.upper[row] = Math.max(bounds.upper[row], map.linear.upper[row] / 2, 0);
  }
  const image = intervals(bounds.lower.length);
  const steps = new Steps(stateRows, widening);
  const verdict = (strain: Strain): Pass<R, K> | Failure =>
    strain.usage <= 1
      ? { ...strain, passed: true, rigour, region, bounds }
      : { ...strain, passed: false, last: bounds };

  for (let count = 0; count < MOST_STEPS && !steps.diverging && map.apply(bounds, image, rigour); count++) {
    bounds.lower.set(image.lower.subarray(stateRows), stateRows);
    bounds.upper.set(image.upper.subarray(stateRows), stateRows);
    if (holds(bounds, image, stateRows)) return verdict(map.strain(bounds));
    const strain = map.strain(image, true);
    if (strain.usage > HOPELESS_USAGE) return verdict(strain);
    steps.advance(bounds, image);
  }
  return { ...steps.fastest(bounds), passed: false, last: bounds };
}

/** Whether the image lies within the bounds in the first `rows` rows. */
export function holds(bounds: Intervals, image: Intervals, rows: number): boolean {
  for (let row = 0; row < rows; row++) {
    if (!(bounds.lower[row] <= image.lower[row] && image.upper[row] <= bounds.upper[row])) return false;
  }
  return true;
}

/** Moves the bounds to their widened image, and watches the ratio of successive steps. */
class Steps {
  private readonly last: Intervals;
  private ratio: number = NaN;
  /** Steps since the last leap, and steps in a row that were longer than the one before. */
  private plain: number = 0;
  private growing: number = 0;

  constructor(
    private readonly rows: number,
    private readonly widening: number,
  ) {
    this.last = intervals(rows);
  }

  /** The map is convex, so steps that keep growing never shrink again. Slow growth gets more time, as a leap can cause it. */
  get diverging(): boolean {
    return this.growing >= (this.ratio > 1.1 ? 4 : 12);
  }

  advance(bounds: Intervals, image: Intervals): void {
    const { last, rows, widening } = this;
    let length = 0;
    let lengthBefore = 0;
    for (let row = 0; row < rows; row++) {
      const width = image.upper[row] - image.lower[row];
      lengthBefore += Math.abs(last.upper[row] - last.lower[row]) / width;
      last.lower[row] = image.lower[row] - (widening / 2) * width - bounds.lower[row];
      last.upper[row] = image.upper[row] + (widening / 2) * width - bounds.upper[row];
      length += Math.abs(last.upper[row] - last.lower[row]) / width;
    }
    const ratio = ++this.plain > 1 ? length / lengthBefore : NaN;
    this.growing = ratio > 1 ? this.growing + 1 : 0;
    // Near voltage collapse the steps form a slow geometric series. Leap to its sum, which by convexity cannot overshoot.
    const steady = ratio > 0.4 && ratio < 1 && Math.abs(ratio - this.ratio) < 0.005 + 0.15 * (1 - ratio);
    const factor = steady ? Math.min(1 / (1 - ratio), LONGEST_LEAP) : 1;
    if (steady) this.plain = 0;
    this.ratio = ratio;
    for (let row = 0; row < rows; row++) {
      // A step inward is never stretched: it could pass 0.
      const down = last.lower[row];
      const up = last.upper[row];
      bounds.lower[row] = -roundUp(-bounds.lower[row] - down * (down < 0 ? factor : 1));
      bounds.upper[row] = roundUp(bounds.upper[row] + up * (up > 0 ? factor : 1));
    }
  }

  /** The row that moved most in the last step, or the widest if there was none. */
  fastest(bounds: Intervals): RowSide {
    const moved = this.last.upper.some((step) => step !== 0) ? this.last : bounds;
    let row = 0;
    for (let other = 1; other < this.rows; other++) {
      if (moved.upper[other] - moved.lower[other] > moved.upper[row] - moved.lower[row]) row = other;
    }
    return { row, side: moved.upper[row] > -moved.lower[row] ? 'upper' : 'lower' };
  }
}

/** To seven digits, so that bounds are short when written out. */
export function roundUp(positive: number): number {
  const unit = POWERS_OF_TEN[Math.max(0, Math.min(22, 6 - Math.floor(Math.log10(positive))))];
  return Math.ceil(positive * unit) / unit;
}
