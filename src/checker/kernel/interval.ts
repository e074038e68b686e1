// Interval arithmetic on nothing but IEEE 754's correctly rounded + - × ÷. A failed operation gives NaN, which spreads.

/** 2⁻⁵²: twice the largest relative error of one operation. */
export const EPS = Number.EPSILON;
/** Far above any error from underflow, and its square is still a normal number, which is fast. */
export const TINY = 1e-100;

/** Bounds on the exact result of the one operation that gave x. They step out by at least one ulp. */
export const up = (x: number): number => x + (Math.abs(x) * EPS + TINY);
export const down = (x: number): number => x - (Math.abs(x) * EPS + TINY);

export type Real = Interval | number;
export const real = (x: Real): Interval => (typeof x === 'number' ? new Interval(x, x) : x);
export const within = (size: number): Interval => new Interval(-size, size);
export const sum = (terms: readonly Real[]): Interval => terms.reduce<Interval>((a, b) => a.plus(b), real(0));

/** min(max(x, lower), upper), which needs no rounding. */
export const clip = ({ lo, hi }: Interval, lower: number, upper: number): Interval =>
  new Interval(Math.min(Math.max(lo, lower), upper), Math.min(Math.max(hi, lower), upper));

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
    return up(Math.max(this.hi - this.mid, this.mid - this.lo));
  }
  get size(): number {
    return Math.max(Math.abs(this.lo), Math.abs(this.hi));
  }

  negated(): Interval {
    return new Interval(-this.hi, -this.lo);
  }
  plus(other: Real): Interval {
    const { lo, hi } = real(other);
    return new Interval(down(this.lo + lo), up(this.hi + hi));
  }
  minus(other: Real): Interval {
    return this.plus(real(other).negated());
  }
  times(other: Real): Interval {
    const { lo, hi } = real(other);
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
    const [lo, hi] = [Math.sqrt(this.lo) * (1 - 4 * EPS), Math.sqrt(this.hi + 4 * TINY) * (1 + 4 * EPS)];
    return hi > 0 && down(hi * hi) >= this.hi ? new Interval(up(lo * lo) <= this.lo ? lo : 0, hi) : real(NaN);
  }
}

export const complex = (re: Real, im: Real = 0): Complex => new Complex(real(re), real(im));

export class Complex {
  declare readonly re: Interval;
  declare readonly im: Interval;

  constructor(re: Interval, im: Interval) {
    this.re = re;
    this.im = im;
  }

  negated(): Complex {
    return new Complex(this.re.negated(), this.im.negated());
  }
  conjugate(): Complex {
    return new Complex(this.re, this.im.negated());
  }
  timesJ(): Complex {
    return new Complex(this.im.negated(), this.re);
  }
  plus({ re, im }: Complex): Complex {
    return new Complex(this.re.plus(re), this.im.plus(im));
  }
  times({ re, im }: Complex): Complex {
    return new Complex(this.re.times(re).minus(this.im.times(im)), this.re.times(im).plus(this.im.times(re)));
  }
  scaled(factor: Real): Complex {
    return new Complex(this.re.times(factor), this.im.times(factor));
  }
  over(divisor: Real): Complex {
    return new Complex(this.re.over(divisor), this.im.over(divisor));
  }
  squaredNorm(): Interval {
    return this.re.times(this.re).plus(this.im.times(this.im));
  }
}
