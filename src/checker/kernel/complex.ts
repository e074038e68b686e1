// Complex numbers whose parts are midpoints with radii. A network has many, and midpoints multiply faster than ends.
import { around, EPS, rootAbove, roomy, type Interval, type Real } from './interval.js';

/** One that is never changed. */
export type Complex = Readonly<Omit<Accumulator, 'set' | 'add' | 'multiply' | 'scale'>>;

const midOf = (x: Real): number => (typeof x === 'number' ? x : x.mid);
const radiusOf = (x: Real): number => (typeof x === 'number' ? 0 : x.radius);

export const complex = (re: Real, im: Real = 0): Complex =>
  new Accumulator(midOf(re), midOf(im), radiusOf(re), radiusOf(im));

/** The most by which the one operation that gave x was off, unless it underflowed. */
const rounding = (x: number): number => Math.abs(x) * (EPS / 2);

/** How far (a ± aRadius)·(b ± bRadius) can be from the rounded a·b. */
const productRadius = (a: number, aRadius: number, b: number, bRadius: number): number =>
  Math.abs(a) * bRadius + aRadius * (Math.abs(b) + bRadius) + rounding(a * b);

/** x ± dx + j·(y ± dy). Its first four methods work in place, for the loops over a network. */
export class Accumulator {
  declare x: number;
  declare y: number;
  declare dx: number;
  declare dy: number;

  constructor(x: number = 0, y: number = 0, dx: number = 0, dy: number = 0) {
    this.x = x;
    this.y = y;
    this.dx = dx;
    this.dy = dy;
  }

  set({ x, y, dx, dy }: Complex): this {
    this.x = x;
    this.y = y;
    this.dx = dx;
    this.dy = dy;
    return this;
  }
  add({ x, y, dx, dy }: Complex, sign: 1 | -1 = 1): this {
    this.x += sign * x;
    this.y += sign * y;
    this.dx = roomy(this.dx + dx + rounding(this.x));
    this.dy = roomy(this.dy + dy + rounding(this.y));
    return this;
  }
  multiply({ x: u, y: v, dx: du, dy: dv }: Complex): this {
    const { x, y, dx, dy } = this;
    this.x = x * u - y * v;
    this.y = x * v + y * u;
    this.dx = roomy(productRadius(x, dx, u, du) + productRadius(y, dy, v, dv) + rounding(this.x));
    this.dy = roomy(productRadius(x, dx, v, dv) + productRadius(y, dy, u, du) + rounding(this.y));
    return this;
  }
  scale(factor: Real): this {
    const mid = midOf(factor);
    const radius = radiusOf(factor);
    this.dx = roomy(productRadius(this.x, this.dx, mid, radius));
    this.dy = roomy(productRadius(this.y, this.dy, mid, radius));
    this.x *= mid;
    this.y *= mid;
    return this;
  }

  get re(): Interval {
    return around(this.x, this.dx);
  }
  get im(): Interval {
    return around(this.y, this.dy);
  }
  /** The modulus, from above. */
  get size(): number {
    const re = Math.abs(this.x) + this.dx;
    const im = Math.abs(this.y) + this.dy;
    return rootAbove(roomy(re * re + im * im));
  }

  copy(): Accumulator {
    return new Accumulator(this.x, this.y, this.dx, this.dy);
  }
  negated(): Complex {
    return new Accumulator(-this.x, -this.y, this.dx, this.dy);
  }
  conjugate(): Complex {
    return new Accumulator(this.x, -this.y, this.dx, this.dy);
  }
  timesJ(): Complex {
    return new Accumulator(-this.y, this.x, this.dy, this.dx);
  }
  plus(other: Complex): Complex {
    return this.copy().add(other);
  }
  times(other: Complex): Complex {
    return this.copy().multiply(other);
  }
  scaled(factor: Real): Complex {
    return this.copy().scale(factor);
  }
  over(divisor: Real): Complex {
    return complex(this.re.over(divisor), this.im.over(divisor));
  }
  squaredNorm(): Interval {
    const { re, im } = this;
    return re.times(re).plus(im.times(im));
  }
}

/** One for each bus or branch end, at first 0. Kept as objects, they would cost more than their arithmetic. */
export class ComplexList {
  private readonly numbers: Float64Array;

  /** From a length, or as a copy. */
  constructor(source: number | ComplexList) {
    this.numbers = typeof source === 'number' ? new Float64Array(4 * source) : source.numbers.slice();
  }

  at(i: number, into: Accumulator = new Accumulator()): Accumulator {
    const { numbers } = this;
    into.x = numbers[4 * i];
    into.y = numbers[4 * i + 1];
    into.dx = numbers[4 * i + 2];
    into.dy = numbers[4 * i + 3];
    return into;
  }
  set(i: number, { x, y, dx, dy }: Complex): void {
    const { numbers } = this;
    numbers[4 * i] = x;
    numbers[4 * i + 1] = y;
    numbers[4 * i + 2] = dx;
    numbers[4 * i + 3] = dy;
  }
}
