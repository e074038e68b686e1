import type { Intervals } from '../core/system.js';
import { type Factor, isModest, type Primitive, sizeOf } from './primitive.js';

/** The network's own remainders. With z = r + jt across a corridor: the real and imaginary parts of cosh z - 1, and of sinh z - z. */
export class Hyperbolic implements Primitive {
  readonly count: number = 4;

  /** The rows of t and of r. */
  constructor(
    readonly angle: number,
    readonly ratio: number,
  ) {}

  values(rows: Float64Array): number[] {
    const t = rows[this.angle];
    const r = rows[this.ratio];
    return [
      Math.cosh(r) * Math.cos(t) - 1,
      Math.sinh(r) * Math.sin(t),
      Math.sinh(r) * Math.cos(t) - r,
      Math.cosh(r) * Math.sin(t) - t,
    ];
  }

  enclose(rows: Intervals, _inputs: Intervals, out: Intervals, at: number): boolean {
    const { lower, upper } = rows;
    const { angle, ratio } = this;
    const sinLow = Math.sin(lower[angle]);
    const sinHigh = Math.sin(upper[angle]);
    const sinhLow = Math.sinh(lower[ratio]);
    const sinhHigh = Math.sinh(upper[ratio]);
    const cosLow = cosLessOne(Math.max(-sinLow, sinHigh));
    const coshHigh = coshLessOne(Math.max(-sinhLow, sinhHigh));

    out.lower[at] = cosLow;
    out.upper[at] = coshHigh;
    out.lower[at + 1] = Math.min(sinhLow * sinHigh, sinhHigh * sinLow);
    out.upper[at + 1] = Math.max(sinhLow * sinLow, sinhHigh * sinHigh);
    // sinh r cos t - r = sinh r (cos t - 1) + (sinh r - r), and the last term rises
    out.lower[at + 2] = sinhHigh * cosLow + (sinhLow - lower[ratio]);
    out.upper[at + 2] = sinhLow * cosLow + (sinhHigh - upper[ratio]);
    // cosh r sin t - t = (cosh r - 1) sin t + (sin t - t), and the last term falls
    out.lower[at + 3] = coshHigh * sinLow + (sinHigh - upper[angle]);
    out.upper[at + 3] = coshHigh * sinHigh + (sinLow - lower[angle]);
    return isModest(rows, angle) && isModest(rows, ratio);
  }

  /** The derivative of cosh z - 1 is sinh z, and that of sinh z - z is cosh z - 1. */
  slope(rows: Intervals, _inputs: Intervals, gaps: Float64Array, out: Float64Array, at: number): void {
    const { angle, ratio } = this;
    const sin = Math.sin(sizeOf(rows, angle));
    const sinh = Math.sinh(sizeOf(rows, ratio));
    const coshSin = (1 + coshLessOne(sinh)) * sin;
    const coshCos = Math.max(coshLessOne(sinh), -cosLessOne(sin));
    out[at] = sinh * gaps[ratio] + coshSin * gaps[angle];
    out[at + 1] = coshSin * gaps[ratio] + sinh * gaps[angle];
    out[at + 2] = coshCos * gaps[ratio] + sinh * sin * gaps[angle];
    out[at + 3] = sinh * sin * gaps[ratio] + coshCos * gaps[angle];
  }

  factors(side: keyof Intervals): Factor[][] {
    const angle = { row: this.angle };
    const ratio = { row: this.ratio };
    return [[side === 'lower' ? angle : ratio], [angle, ratio], [ratio], [angle]];
  }

  /** sin t is concave, so it is bounded by its tangent t. */
  stretch(outer: Intervals): number[] {
    const size = sizeOf(outer, this.angle);
    const ofSine = size / Math.sin(size) || 1;
    return [1, ofSine, 1, ofSine];
  }
}

// These forms keep their digits for small arguments.
const cosLessOne = (sin: number): number => -(sin * sin) / (1 + Math.sqrt(1 - sin * sin));
const coshLessOne = (sinh: number): number => (sinh * sinh) / (1 + Math.sqrt(1 + sinh * sinh));
