/**
 * The sfc32 generator, which can be restarted for each sample without allocating. A sample then depends only on the
 * seed and its own number, and not on the thread that draws it.
 */
export class Random {
  private readonly words: Int32Array = new Int32Array(4);

  /** `stream` keeps apart the different uses of one seed. */
  constructor(
    private readonly seed: number,
    private readonly stream: number,
  ) {}

  restart(sample: number): void {
    const { words, seed } = this;
    words[0] = seed;
    words[1] = seed / 2 ** 32;
    words[2] = sample;
    words[3] = this.stream << 24;
    for (let round = 0; round < 15; round++) this.uniform();
  }

  /** Strictly between 0 and 1. */
  uniform(): number {
    const { words } = this;
    const sum = (words[0] + words[1] + words[3]++) | 0;
    words[0] = words[1] ^ (words[1] >>> 9);
    words[1] = words[2] + (words[2] << 3);
    words[2] = ((words[2] << 21) | (words[2] >>> 11)) + sum;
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
