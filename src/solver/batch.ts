// Several power flows near one solution, solved together: each pass over the admittances and over that solution's
// factors serves them all. The steps are those of NewtonSolver's `reuse`, with every bus left in its mode. Voltages and
// mismatches are in double precision. A correction only has to point the right way, and is in single.
import { type Arena, instantiate, KERNEL_FILE, LANES } from '../linalg/arena.js';
import { SparseLu } from '../linalg/lu.js';
import { invert, type LuFactors, type SparseMatrix, transpose } from '../linalg/sparse.js';
import { referenceBuses } from '../network/build.js';
import { AT_QMAX, holdsVoltage, REGULATING } from './control.js';
import { Equations } from './equations.js';
import type { Grid } from './grid.js';
import { isStraying, MAX_REUSED_STEPS, TOLERANCE } from './newton.js';
import type { OperatingPoint, ScheduleChange, State } from './state.js';

/** See assembly/power-flow.ts. */
interface Kernels {
  startFlows(flows: number): void;
  mismatchFlows(flows: number, correction: number, sizes: number): void;
  substitute(...rowsAndCorrection: number[]): void;
  addCorrection(size: number, z: number, s: number, factor: number, products: number): void;
  advanceFlows(flows: number, correction: number, lengths: number): void;
}

export type BatchState = Pick<State, 'vm' | 'va' | 'imbalance'>;

/** In each lane, the step taken is `lengths` times the correction at `address`. */
interface LaneStep {
  readonly address: number;
  readonly lengths: Float64Array;
  readonly squaredNorms: Float64Array;
}

/**
 * The arrays of a schedule and a state are in the arena, with element k of a lane at `k * LANES + lane`. A set of lanes
 * has bit i for lane i. A lane's result depends only on its own schedule.
 */
export class BatchSolver {
  readonly state: BatchState;
  private readonly kernels: Kernels;
  private readonly baseImbalance: Float64Array;
  private readonly size: number;
  private readonly flows: number;
  private readonly rows: readonly number[];
  private readonly steps: readonly LaneStep[];
  private readonly sizes: Float64Array;
  private readonly factor: Float32Array;
  private readonly products: Float32Array;

  /**
   * Undefined if the Jacobian is singular at the base point, or the grid has a kind of device that the kernels do not
   * know. The caller fills `schedule` before each solve.
   */
  static about(grid: Grid & OperatingPoint, schedule: ScheduleChange, arena: Arena): BatchSolver | undefined {
    if (grid.devices.some(({ type }) => type !== 'switching')) return undefined;
    const equations = new Equations(grid, grid.balance);
    equations.differentiate(grid.schedule, grid.base);
    // Nothing here needs the output of a bus that holds its voltage. Without its equation the factors are smaller.
    const { start, index, values } = equations.jacobian;
    for (let k = 0, row = 1; k < grid.network.buses.count; k++, row += 2) {
      if (!holdsVoltage(grid.network.buses.kind, grid.base.mode, k)) continue;
      for (let p = start[row]; p < start[row + 1]; p++) if (index[p] !== row) values[p] = 0;
    }
    const lu = new SparseLu(equations.jacobian, grid.ordering);
    return lu.factor(values) ? new BatchSolver(grid, schedule, arena, equations, lu.factors()) : undefined;
  }

  private constructor(
    { network, switching, balance, base }: Grid & OperatingPoint,
    schedule: ScheduleChange,
    arena: Arena,
    { admittance, floor }: Equations,
    factors: LuFactors,
  ) {
    const { count, kind } = network.buses;
    const { start, index, g, b, sumG, sumB } = admittance;
    const equation = invert(factors.rowOrder);
    const unknown = invert(factors.columnOrder);
    const leads = new Int32Array(count).fill(-1);
    referenceBuses(network.buses).forEach((k, group) => (leads[k] = group));
    const buses: number[] = [];
    const links: number[] = [];
    for (let k = 0; k < count; k++) {
      const va = base.va[k];
      const group = balance.group[k];
      buses.push(base.vm[k], va, Math.cos(va), Math.sin(va), sumG[k], sumB[k], floor[k]);
      const limit = base.mode[k] === AT_QMAX ? switching?.qmax : switching?.qmin;
      buses.push(group < 0 ? 0 : balance.share[k], limit && base.mode[k] !== REGULATING ? limit[k] : 0);
      links.push(start[k] + 1, start[k + 1], Math.max(group, 0), Number(holdsVoltage(kind, base.mode, k)), leads[k]);
      links.push(equation[2 * k], equation[2 * k + 1], unknown[2 * k], unknown[2 * k + 1]);
    }
    const [vm, va, imbalance] = [count, count, balance.groups].map((length) => arena.float64(LANES * length));
    this.state = { vm, va, imbalance };
    this.baseImbalance = imbalance.map((_, i) => base.imbalance[Math.floor(i / LANES)]);
    this.size = 2 * count;
    this.flows = arena.copyIntegers([
      ...[count, arena.copyFloats(buses), arena.copyIntegers(links)],
      ...[arena.copyIntegers(index), arena.copyFloats(g), arena.copyFloats(b)],
      ...[schedule.p, schedule.q, schedule.vm, vm, va, imbalance].map(({ byteOffset }) => byteOffset),
      arena.reserve(8 * LANES * this.size),
    ]);
    this.rows = placeSubstitution(factors, arena);
    this.steps = Array.from({ length: MAX_REUSED_STEPS + 1 }, () => ({
      address: arena.reserve(4 * LANES * this.size),
      lengths: arena.float64(LANES),
      squaredNorms: new Float64Array(LANES),
    }));
    this.sizes = arena.float64(2 * LANES);
    this.factor = arena.float32(LANES);
    this.products = arena.float32(2 * LANES);
    this.kernels = instantiate<Kernels>(KERNEL_FILE, arena.memory);
  }

  /** Solves the given lanes from the base point, and returns those that met the tolerance. The others lag. */
  solve(lanes: number): number {
    const { kernels, flows, sizes } = this;
    const previous = new Float64Array(LANES);
    this.state.imbalance.set(this.baseImbalance);
    kernels.startFlows(flows);
    for (let count = 0, moving = lanes, solved = 0; ; count++) {
      const { address, lengths } = this.steps[count];
      kernels.mismatchFlows(flows, address, sizes.byteOffset);
      for (let lane = 0; lane < LANES; lane++) {
        const mismatch = Number.isFinite(sizes[LANES + lane]) ? sizes[lane] : Infinity;
        if (mismatch <= TOLERANCE) solved |= moving & (1 << lane);
        if (mismatch <= TOLERANCE || isStraying(count, mismatch, previous[lane])) moving &= ~(1 << lane);
        previous[lane] = mismatch;
      }
      if (moving === 0 || count === MAX_REUSED_STEPS) return solved;
      kernels.substitute(...this.rows, address);
      this.improve(count);
      // A lane that is done stays exactly where it is, however long its neighbours go on.
      for (let lane = 0; lane < LANES; lane++) if (!(moving & (1 << lane))) lengths[lane] = 0;
      kernels.advanceFlows(flows, address, lengths.byteOffset);
    }
  }

  /** The update of broyden.ts, in every lane. */
  private improve(count: number): void {
    const { steps, factor, products } = this;
    const step = steps[count];
    // The latest earlier step's product with the correction, over its own squared norm.
    const along = new Float64Array(LANES);
    for (let i = 0; i < Math.max(count, 1); i++) {
      const { address, lengths, squaredNorms } = steps[i];
      for (let lane = 0; lane < LANES; lane++) factor[lane] = i > 0 ? along[lane] * lengths[lane] : 0;
      this.kernels.addCorrection(this.size, step.address, address, factor.byteOffset, products.byteOffset);
      if (count === 0) break;
      for (let lane = 0; lane < LANES; lane++) along[lane] = (lengths[lane] * products[lane]) / squaredNorms[lane];
    }
    for (let lane = 0; lane < LANES; lane++) {
      const length = (step.lengths[lane] = 1 / (1 - along[lane]));
      step.squaredNorms[lane] = length * length * products[LANES + lane];
    }
  }
}

/** The arguments of the kernel `substitute`: the rows of L from the top, and then those of U from the bottom. */
function placeSubstitution({ lower, upper, diagonal }: LuFactors, arena: Arena): number[] {
  const size = diagonal.length;
  const entries = lower.index.length + upper.index.length;
  const [target, start, index] = [2 * size, 2 * size + 1, entries].map((length) => new Int32Array(length));
  const scale = arena.float32(2 * size);
  const values = arena.float32(entries);
  let count = 0;
  let used = 0;
  const addRow = (rows: SparseMatrix, j: number, pivot: number): void => {
    for (let p = rows.start[j]; p < rows.start[j + 1]; p++) {
      if (rows.values[p] === 0) continue;
      index[used] = rows.index[p];
      values[used++] = rows.values[p];
    }
    if (used === start[count] && pivot === 1) return;
    target[count] = j;
    scale[count] = 1 / pivot;
    start[++count] = used;
  };
  const lowerRows = transpose(lower);
  const upperRows = transpose(upper);
  for (let j = 0; j < size; j++) addRow(lowerRows, j, 1);
  for (let j = size - 1; j >= 0; j--) addRow(upperRows, j, diagonal[j]);
  const [targets, starts, indices] = [target, start, index].map((array) => arena.copyIntegers(array));
  return [count, targets, scale.byteOffset, starts, indices, values.byteOffset];
}
