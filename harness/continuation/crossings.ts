import type { Schedule, State } from '../../src/solver/state.js';
import type { LimitMonitor } from '../probe/monitor.js';
import type { Crossing } from './types.js';

/** Each step of the curve is solved at this many equal intervals. */
export const INTERVALS = 4;

/**
 * Finds where a curve first crosses each bound. A large network crosses hundreds, so they get no solve of their own:
 * each is read off the polynomial through the solved points of its step.
 */
export class Crossings {
  private readonly found: Map<number, number> = new Map();
  private readonly excesses: readonly Float64Array[];
  private readonly lambdas: number[] = Array.from({ length: INTERVALS + 1 }, () => 0);
  private node: number = 0;

  /** The curve must start at the monitor's base point. */
  constructor(private readonly monitor: LimitMonitor) {
    this.excesses = this.lambdas.map(() => monitor.baseExcess.slice());
  }

  /** Takes the curve's next solved point. */
  add(lambda: number, state: State, schedule: Schedule): void {
    const { excesses, lambdas } = this;
    lambdas[++this.node] = lambda;
    this.monitor.measure(state, schedule, excesses[this.node]);
    if (this.node < INTERVALS) return;
    for (let node = 1; node <= INTERVALS; node++) this.searchInterval(node);
    excesses[0].set(excesses[INTERVALS]);
    lambdas[0] = lambda;
    this.node = 0;
  }

  /** Between two steps, takes a point that the curve has jumped to. */
  jump(lambda: number, state: State, schedule: Schedule): void {
    const { excesses, found } = this;
    this.lambdas[0] = lambda;
    this.monitor.measure(state, schedule, excesses[0]);
    excesses[0].forEach((excess, j) => excess > 0 && !found.has(j) && found.set(j, lambda));
  }

  /** By rising lambda. */
  list(): Crossing[] {
    const crossings = [...this.found].map(([j, lambda]) => {
      const { bound, unit } = this.monitor.read(j, 0);
      return { lambda, ...this.monitor.name(j), bound, unit };
    });
    return crossings.sort((a, b) => a.lambda - b.lambda);
  }

  private searchInterval(node: number): void {
    const { excesses, lambdas, found } = this;
    const before = excesses[node - 1];
    const after = excesses[node];
    const lambdaAt = polynomialThrough(lambdas);
    for (let j = 0; j < after.length; j++) {
      if (after[j] <= 0 || before[j] > 0 || found.has(j)) continue;
      const excessAt = polynomialThrough(excesses.map((excess) => excess[j]));
      let x = node - 0.5;
      for (let move = 0.25; move > 1e-9; move /= 2) x += excessAt(x) > 0 ? -move : move;
      found.set(j, Math.min(lambdaAt(x), lambdas[node]));
    }
  }
}

/** Through values at 0, 1, 2 and so on, in Newton's form. */
function polynomialThrough(values: readonly number[]): (x: number) => number {
  const differences = [...values];
  for (let order = 1; order < values.length; order++) {
    for (let i = values.length - 1; i >= order; i--) differences[i] = (differences[i] - differences[i - 1]) / order;
  }
  return (x) => {
    let value = 0;
    for (let i = differences.length - 1; i >= 0; i--) value = differences[i] + (x - i) * value;
    return value;
  };
}
