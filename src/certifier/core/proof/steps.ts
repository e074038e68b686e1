import { intervals, type Intervals, type RowSide } from '../system.js';

const LONGEST_LEAP = 40;
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** Moves the bounds to their widened image, and watches the ratio of successive steps. */
export class Steps {
  /** Set once corners are solved for. They would magnify each step inward, and the bounds would swing about. */
  isOutward: boolean = false;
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
      if (this.isOutward) {
        last.lower[row] = Math.min(last.lower[row], 0);
        last.upper[row] = Math.max(last.upper[row], 0);
      }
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
