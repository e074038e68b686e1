/** Narrows down the value at which a rising usage passes 1: by secant steps, or by halving where they do not help. */
export class Bracket {
  /** The least value known to fail. */
  high: number = Infinity;
  private readonly samples: [value: number, usage: number][] = [];
  private steps: number = 0;
  /** Whether `high` failed without a usage, for a cause that the secant knows nothing of. */
  private isBlind: boolean = false;

  /**
   * @param low The largest value known to pass.
   * @param most The largest value to try.
   * @param tolerance Relative.
   * @param growth The most by which one step may multiply `low`.
   */
  constructor(
    public low: number,
    private readonly most: number,
    private readonly tolerance: number,
    private readonly growth: number,
  ) {}

  get closed(): boolean {
    return this.low >= this.most || this.low >= (1 - this.tolerance) * this.high;
  }

  /** `usage` is left out where the attempt gave none. */
  record(value: number, passed: boolean, usage?: number): void {
    if (passed) this.low = Math.max(this.low, value);
    else {
      this.high = value;
      this.isBlind = usage === undefined;
    }
    if (usage !== undefined) this.samples.push([value, usage]);
  }

  next(): number {
    const { low, high, tolerance } = this;
    // Aiming a little short lets the last two steps land on either side of the answer.
    const secant = this.secant() * (1 - 0.3 * tolerance);
    const least = low * (1 + 0.9 * tolerance);
    if (high === Infinity) {
      return Math.min(
        this.most,
        this.growth * low,
        secant > low * (1 - tolerance) ? Math.max(secant, least) : Infinity,
      );
    }
    // Secant steps can creep, so after a few of them every other step halves.
    const trusted = ++this.steps <= 5 || this.steps % 2 === 0;
    if (trusted && secant > low * (1 - tolerance) && secant < (this.isBlind ? (low + high) / 2 : high)) {
      return Math.min(Math.max(secant, least), high * (1 - 0.9 * tolerance));
    }
    if (low === 0) return high / this.growth;
    return Math.sqrt(low * high);
  }

  private secant(): number {
    if (this.samples.length < 2) return NaN;
    const [[a, usageA], [b, usageB]] = this.samples.slice(-2);
    return b + ((1 - usageB) * (b - a)) / (usageB - usageA);
  }
}
