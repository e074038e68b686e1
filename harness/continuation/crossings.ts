import type { Curve, Position } from './curve.js';
import type { Gauge } from './gauge.js';
import type { Crossing } from './types.js';

/** Each step is read at this many equal intervals. */
const INTERVALS = 4;

/**
 * Finds where a curve first crosses each bound. A large network crosses hundreds, so they are read off the curve's cubic
 * between solved points, and need no solve of their own.
 */
export class Crossings {
  private readonly found: Map<number, number> = new Map();
  private readonly excesses: readonly Float64Array[];

  /** The gauge's latest measurement must be of the curve's start. */
  constructor(
    private readonly curve: Curve,
    private readonly gauge: Gauge,
    private readonly probe: Position,
  ) {
    this.excesses = Array.from({ length: INTERVALS + 1 }, () => gauge.excess.slice());
  }

  /** Call after each step of the curve. */
  searchStep(): void {
    const { curve, gauge, probe, excesses, found } = this;
    excesses[0].set(excesses[INTERVALS]);
    for (let node = 1; node <= INTERVALS; node++) {
      curve.interpolate(node / INTERVALS, probe);
      gauge.measure(probe.state, curve.dispatch);
      excesses[node].set(gauge.excess);
    }
    const parameterAt = curve.parameter();
    for (let node = 1; node <= INTERVALS; node++) {
      const [before, after] = [excesses[node - 1], excesses[node]];
      for (let j = 0; j < after.length; j++) {
        if (after[j] > 0 && before[j] <= 0 && !found.has(j)) found.set(j, parameterAt(this.root(j, node) / INTERVALS));
      }
    }
  }

  /** By rising lambda. */
  list(): Crossing[] {
    const crossings = [...this.found].map(([j, lambda]) => {
      const { bound, unit } = this.gauge.read(j, 0);
      return { lambda, ...this.gauge.name(j), bound, unit };
    });
    return crossings.sort((a, b) => a.lambda - b.lambda);
  }

  /** Bisects the polynomial through bound j's excesses, between `node` and the one before. */
  private root(j: number, node: number): number {
    const differences = this.excesses.map((excess) => excess[j]);
    for (let order = 1; order <= INTERVALS; order++) {
      for (let i = INTERVALS; i >= order; i--) differences[i] = (differences[i] - differences[i - 1]) / order;
    }
    let x = node - 0.5;
    for (let move = 0.25; move > 1e-9; move /= 2) {
      let value = 0;
      for (let i = INTERVALS; i >= 0; i--) value = differences[i] + (x - i) * value;
      x += value > 0 ? -move : move;
    }
    return x;
  }
}
