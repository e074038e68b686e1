// The factors of one Jacobian, made to serve in other control modes too. A bus's mode decides one column of J, so with
// the columns C replaced by c, and W = J⁻¹·c, the system J'·x = b is solved by
//   z = J⁻¹·b        W_CC·x_C = z_C        x = J⁻¹·(b - c·x_C)   (outside C)
import { SparseLu } from '../linalg/lu.js';
import type { Ordering } from '../linalg/ordering.js';
import { REGULATING } from './control.js';
import type { Equations, OtherColumn } from './equations.js';

/** With more buses in another mode, W_CC costs more than a new Jacobian. */
const MOST_CHANGES = 128;

/** A small dense system, by rows. */
interface Block {
  readonly lu: SparseLu;
  readonly values: Float64Array;
  readonly x: Float64Array;
}

/** A bus that switches is known here by its place in `others`. */
export class AnchoredFactors {
  readonly lu: SparseLu;
  /** The columns c. */
  others: readonly OtherColumn[] = [];
  private mode: Int16Array = new Int16Array(0);
  /** Columns of W, each found when it is first needed. */
  private responses: Float64Array[] = [];
  /** By their size. */
  private readonly blocks: Block[] = [];
  /** The places in C. */
  private changed: readonly number[] = [];
  private readonly work: Float64Array;

  constructor(
    readonly equations: Equations,
    ordering: Ordering,
  ) {
    this.lu = new SparseLu(equations.jacobian, ordering);
    this.work = new Float64Array(equations.jacobian.rows);
  }

  /** Factorises the Jacobian as it was last differentiated, in `mode`. False if it is singular. */
  factor(mode: Int16Array): boolean {
    this.mode = mode.slice();
    this.others = this.equations.otherColumns();
    this.responses = [];
    return this.lu.factor(this.equations.jacobian.values);
  }

  /** Readies `solve` for these modes. False if they differ too much from the anchor's, or make the Jacobian singular. */
  adapt(mode: Int16Array): boolean {
    const changed: number[] = [];
    this.others.forEach(({ bus }, place) => {
      if ((mode[bus] === REGULATING) !== (this.mode[bus] === REGULATING)) changed.push(place);
    });
    this.changed = changed;
    return changed.length === 0 || this.blockOf(changed) !== undefined;
  }

  /** Turns a mismatch into the step that cancels it. */
  solve(b: Float64Array): void {
    const { changed, others, work } = this;
    if (changed.length === 0) return this.lu.solve(b);
    const { lu, x } = this.blocks[changed.length];
    work.set(b);
    this.lu.solve(work);
    changed.forEach((place, j) => (x[j] = work[2 * others[place].bus + 1]));
    lu.solve(x);
    changed.forEach((place, j) => others[place].entries.forEach(({ row, value }) => (b[row] -= value * x[j])));
    this.lu.solve(b);
    changed.forEach((place, j) => (b[2 * others[place].bus + 1] = x[j]));
  }

  /** The factors of W_CC, until the next call or `adapt`. Undefined if it is too large or singular. */
  blockOf(places: readonly number[]): Block | undefined {
    const count = places.length;
    if (count > MOST_CHANGES) return undefined;
    const block = (this.blocks[count] ??= denseBlock(count));
    for (let j = 0; j < count; j++) {
      const response = this.responseTo(places[j]);
      for (let i = 0; i < count; i++) block.values[i * count + j] = response[places[i]];
    }
    return block.lu.factor(block.values) ? block : undefined;
  }

  /**
   * For buses that hold their voltage at the anchor, -W_CC is the change of their outputs with their voltages. They can
   * all let go if each is still stiff once those before it have: if elimination in order meets only positive pivots.
   */
  staysStableWithout(buses: readonly number[]): boolean {
    const places = buses.map((k) => this.others.findIndex(({ bus }) => bus === k));
    const stiffness = places.map((place) => {
      const response = this.responseTo(place);
      return places.map((other) => -response[other]);
    });
    return stiffness.every((pivots, i) => {
      for (let j = i + 1; j < buses.length; j++) {
        const column = stiffness[j];
        const factor = column[i] / pivots[i];
        for (let n = i + 1; n < buses.length; n++) column[n] -= factor * pivots[n];
      }
      return pivots[i] > 0;
    });
  }

  /** A column of W, at the buses that switch. */
  responseTo(place: number): Float64Array {
    const { responses, others, work } = this;
    if (responses[place]) return responses[place];
    work.fill(0);
    for (const { row, value } of others[place]?.entries ?? []) work[row] += value;
    this.lu.solve(work);
    return (responses[place] = new Float64Array(others.map(({ bus }) => work[2 * bus + 1])));
  }
}

function denseBlock(size: number): Block {
  const start = Int32Array.from({ length: size + 1 }, (_, row) => row * size);
  const index = Int32Array.from({ length: size * size }, (_, entry) => entry % size);
  const values = new Float64Array(size * size);
  const order = index.slice(0, size);
  const lu = new SparseLu({ rows: size, columns: size, start, index, values }, { rowOrder: order, columnOrder: order });
  return { lu, values, x: new Float64Array(size) };
}
