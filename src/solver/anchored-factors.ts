// The factors of one Jacobian, made to serve in other control modes too. A bus's mode decides one column of J, so with
// the columns C replaced by c, and W = J⁻¹·c, the system J'·x = b is solved by
//   z = J⁻¹·b        W_CC·x_C = z_C        x = z - W·x_C   (outside C)
import { SparseLu } from '../linalg/lu.js';
import type { Ordering } from '../linalg/ordering.js';
import { REGULATING } from './control.js';
import type { Equations, OtherColumns } from './equations.js';

/** With more buses in another mode, the correction costs more than a new Jacobian. */
const MOST_CHANGES = 64;
/** The most numbers of W that are kept from one solve to the next. */
const MOST_KEPT = 4e6;

/** A small dense system, by rows. */
interface Block {
  readonly lu: SparseLu;
  readonly values: Float64Array;
  readonly x: Float64Array;
}

export class AnchoredFactors {
  private readonly lu: SparseLu;
  private mode: Int16Array = new Int16Array(0);
  private others: OtherColumns = new Map();
  /** Columns of W by bus, each found when it is first needed. */
  private readonly responses: Map<number, Float64Array> = new Map();
  /** By their size. */
  private readonly blocks: Block[] = [];
  /** The places in C, and their columns of W. */
  private changed: number[] = [];
  private columns: Float64Array[] = [];

  constructor(
    private readonly equations: Equations,
    ordering: Ordering,
  ) {
    this.lu = new SparseLu(equations.jacobian, ordering);
  }

  /** Factorises the Jacobian as it was last differentiated, in `mode`. False if it is singular. */
  factor(mode: Int16Array): boolean {
    this.mode = mode.slice();
    this.others = this.equations.otherColumns();
    this.responses.clear();
    return this.lu.factor(this.equations.jacobian.values);
  }

  /** Readies `solve` for these modes. False if they differ too much from the anchor's, or make the Jacobian singular. */
  adapt(mode: Int16Array): boolean {
    const buses: number[] = [];
    for (const k of this.others.keys()) if ((mode[k] === REGULATING) !== (this.mode[k] === REGULATING)) buses.push(k);
    const count = buses.length;
    if (count > MOST_CHANGES) return false;
    const changed = (this.changed = buses.map((k) => 2 * k + 1));
    const columns = (this.columns = buses.map((k) => this.responseTo(k)));
    if (count === 0) return true;
    const { lu, values } = (this.blocks[count] ??= denseBlock(count));
    for (let i = 0; i < count; i++) for (let j = 0; j < count; j++) values[i * count + j] = columns[j][changed[i]];
    return lu.factor(values);
  }

  /** Turns a mismatch into the step that cancels it. */
  solve(b: Float64Array): void {
    const { changed, columns } = this;
    this.lu.solve(b);
    if (changed.length === 0) return;
    const { lu, x } = this.blocks[changed.length];
    for (let j = 0; j < x.length; j++) x[j] = b[changed[j]];
    lu.solve(x);
    for (let j = 0; j < x.length; j++) {
      const column = columns[j];
      const factor = x[j];
      for (let i = 0; i < b.length; i++) b[i] -= factor * column[i];
    }
    for (let j = 0; j < x.length; j++) b[changed[j]] = x[j];
  }

  /**
   * For buses that hold their voltage at the anchor, -W_CC is the change of their outputs with their voltages. They can
   * all let go if each is still stiff once those before it have: if elimination in order meets only positive pivots.
   */
  staysStableWithout(buses: readonly number[]): boolean {
    const stiffness = buses.map((k) => {
      const response = this.responseTo(k);
      return buses.map((other) => -response[2 * other + 1]);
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

  private responseTo(bus: number): Float64Array {
    const { responses } = this;
    const kept = responses.get(bus);
    if (kept) return kept;
    const response = new Float64Array(this.equations.jacobian.rows);
    for (const { row, value } of this.others.get(bus) ?? []) response[row] += value;
    this.lu.solve(response);
    if (responses.size * response.length > MOST_KEPT) responses.clear();
    responses.set(bus, response);
    return response;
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
