/**
 * The sfc32 generator, which can be restarted for each sample without allocating. A sample then depends only on the
 * seed and its own number, and not on the thread that draws it.
 */
export class Random {
  private a: number = 0;
  private b: number = 0;
  private c: number = 0;
  private counter: number = 0;

  /** `stream` keeps apart the different uses of one seed. */
  constructor(
    private readonly seed: number,
    private readonly stream: number,
  ) {}

  restart(sample: number): void {
    this.a = this.seed | 0;
    this.b = (this.seed / 2 ** 32) | 0;
    this.c = sample | 0;
    this.counter = this.stream << 24;
    for (let round = 0; round < 15; round++) this.uniform();
  }

  /** Strictly between 0 and 1. */
  uniform(): number {
    const { a, b, c, counter } = this;
    const sum = (a + b + counter) | 0;
    this.a = b ^ (b >>> 9);
    this.b = (c + (c << 3)) | 0;
    this.c = (((c << 21) | (c >>> 11)) + sum) | 0;
    this.counter = (counter + 1) | 0;
    return ((sum >>> 0) + 0.5) / 2 ** 32;
  }

  /** From 0 up to but not including `count`. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** Box-Muller. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}
