// Interval arithmetic on nothing but IEEE 754's correctly rounded + - × ÷. A failed operation gives NaN, which spreads.

/** 2⁻⁵²: twice the largest relative error of one operation. */
export const EPS = Number.EPSILON;
/** Far above any error from underflow, and its square is still a normal number, which is fast. */
export const TINY = 1e-100;

/** Bounds on the exact result of the one operation that gave x. They step out by at least one ulp. */
export const up = (x: number): number => x + (Math.abs(x) * EPS + TINY);
export const down = (x: number): number => x - (Math.abs(x) * EPS + TINY);

/** Bounds a sum of products of numbers that are not negative, in which no term was rounded more than 12 times. */
export const roomy = (x: number): number => x * (1 + 8 * EPS) + TINY;

/** A guess, which squaring confirms. */
export function rootAbove(x: number): number {
  const root = Math.sqrt(x + 4 * TINY) * (1 + 4 * EPS);
  return root > 0 && down(root * root) >= x ? root : NaN;
}

export type Real = Interval | number;
export const real = (x: Real): Interval => (typeof x === 'number' ? new Interval(x, x) : x);
export const within = (size: number): Interval => new Interval(-size, size);
export const around = (mid: number, radius: number): Interval =>
  radius === 0 ? new Interval(mid, mid) : new Interval(down(mid - radius), up(mid + radius));
export const sum = (terms: readonly Real[]): Interval => terms.reduce<Interval>((a, b) => a.plus(b), real(0));

/** min(max(x, lower), upper), which needs no rounding. */
export const clip = ({ lo, hi }: Interval, lower: number, upper: number): Interval =>
  new Interval(Math.min(Math.max(lo, lower), upper), Math.min(Math.max(hi, lower), upper));

const lowerOf = (x: Real): number => (typeof x === 'number' ? x : x.lo);
const upperOf = (x: Real): number => (typeof x === 'number' ? x : x.hi);

const hull = (a: number, b: number, c: number, d: number): Interval =>
  new Interval(down(Math.min(a, b, c, d)), up(Math.max(a, b, c, d)));

export class Interval {
  // Declared only: fields that are first defined as undefined make each new interval much slower.
  declare readonly lo: number;
  declare readonly hi: number;

  constructor(lo: number, hi: number) {
    this.lo = lo;
    this.hi = hi;
  }

  /** The interval lies in mid ± radius, and in ± size. */
  get mid(): number {
    return this.lo / 2 + this.hi / 2;
  }
  get radius(): number {
    const { mid } = this;
    const most = Math.max(this.hi - mid, mid - this.lo);
    return most === 0 ? 0 : up(most);
  }
  get size(): number {
    return Math.max(Math.abs(this.lo), Math.abs(this.hi));
  }

  negated(): Interval {
    return new Interval(-this.hi, -this.lo);
  }
  plus(other: Real): Interval {
    return new Interval(down(this.lo + lowerOf(other)), up(this.hi + upperOf(other)));
  }
  minus(other: Real): Interval {
    return new Interval(down(this.lo - upperOf(other)), up(this.hi - lowerOf(other)));
  }
  times(other: Real): Interval {
    const lo = lowerOf(other);
    const hi = upperOf(other);
    return hull(this.lo * lo, this.lo * hi, this.hi * lo, this.hi * hi);
  }
  over(other: Real): Interval {
    const { lo, hi } = real(other);
    return lo > 0 || hi < 0 ? hull(this.lo / lo, this.lo / hi, this.hi / lo, this.hi / hi) : real(NaN);
  }
  isStrictlyWithin({ lo, hi }: Interval): boolean {
    return lo < this.lo && this.hi < hi;
  }
  /** The square root of the part that is not negative. Each end is a guess, which squaring confirms. */
  root(): Interval {
    const lo = Math.sqrt(this.lo) * (1 - 4 * EPS);
    const hi = rootAbove(this.hi);
    return hi > 0 ? new Interval(up(lo * lo) <= this.lo ? lo : 0, hi) : real(NaN);
  }
}
