/*
 * Products |C|·w, where C = T - A J⁻¹ M says how the remainders move the rows, and w are the remainders' radii.
 *
 * C is dense, with 3·10⁹ entries at 9,241 buses. A sweep computes it 8 rows at a time, by transposed solves. Each block
 * keeps its heaviest columns, weighed by reference radii ŵ, and sums the others into a tail. Then, for any w,
 *
 *     |C|·w ≤ kept·w + tail·max(w/ŵ)
 *
 * which is close to exact when w is close to ŵ. A small system keeps every column and has no tail. In a large one
 * a rough pass (tiles.ts) sums most of the tail, and only the columns that might be kept are formed exactly.
 */
import { LANES } from '../../../linalg/arena.js';
import { invert, SparseBuilder, transpose, type SparseMatrix } from '../../../linalg/sparse.js';
import { runTasks } from '../../../runtime/scheduler.js';
import { threadCount } from '../../../runtime/work.js';
import type { Expansion } from '../system.js';
import type { Columns } from './columns.js';
import { blockRunner, type SweepJob } from './sweep.js';
import { FLOOR, SINGLE_ROUNDING, Tiles } from './tiles.js';
import type { Workspace } from './workspace.js';

/** Up to this many entries, keeping all of them is cheaper than a second sweep. */
const WHOLE_ENTRIES = 6e6;
const KEPT_ENTRIES = 7e7;
const MOST_COLUMNS = 1024;
const FEWEST_COLUMNS = 64;
/** The rough pass loosens the tails a little, and pays only with this many columns for each that is kept. */
const ROUGH_FROM = 9;
/** Starting threads costs about as much as this many multiplications by a block. */
const THREAD_WORK = 1.5e8;
/** Radii above the reference are charged in full to every tail, so the reference leaves them some room. */
const REFERENCE_ROOM = 1.02;

/** Whether a result is a true bound, or only a guess that steers a search. */
export type Rigour = 'proved' | 'estimated';

function capacityOf({ rows, remainders: { columns } }: Expansion): number {
  const count = rows.state.rows;
  if (count * columns <= WHOLE_ENTRIES) return columns;
  return Math.min(columns, MOST_COLUMNS, Math.max(FEWEST_COLUMNS, Math.floor(KEPT_ENTRIES / count)));
}

/** Whether a coupling of this expansion would be `whole`. */
export const keepsEveryColumn = (expansion: Expansion): boolean =>
  capacityOf(expansion) === expansion.remainders.columns;

function scratchBytes({ remainders }: Expansion): number {
  return 4352 + 97 * remainders.rows + 72 * remainders.columns;
}

/** The memory that a coupling needs, apart from its copies of sparse matrices. */
export function couplingBytes(expansion: Expansion, threads: number): number {
  return 4.5 * expansion.rows.state.rows * capacityOf(expansion) + threads * scratchBytes(expansion);
}

export class Coupling {
  /** Whether every column is kept, so that there are no tails and one sweep serves all radii. */
  readonly whole: boolean;
  /** Per row, how far the equations' noise can move it. Zero before the first sweep. */
  readonly noise: Float64Array;
  /** The row in each lane of each block. */
  private readonly order: Int32Array;
  private readonly capacity: number;
  private readonly blocks: number;
  private readonly job: SweepJob;
  private readonly tiles?: Tiles;
  /** ŵ */
  readonly reference: Float32Array;
  private readonly radii: Float32Array;
  private readonly head: Float32Array;
  private readonly referenceHead: Float32Array;
  private readonly tail: Float32Array;
  private readonly laneNoise: Float64Array;
  isSwept: boolean = false;

  constructor(
    private readonly workspace: Workspace,
    expansion: Expansion,
    columnSolver: Columns,
  ) {
    const { factors, address: placedFactors } = columnSolver.placed;
    const { arena } = workspace;
    const { rows, remainders } = expansion;
    const blocks = Math.ceil(rows.state.rows / LANES);
    this.blocks = blocks;
    this.order = expansion.rowOrder?.() ?? Int32Array.from({ length: rows.state.rows }, (_, row) => row);
    this.capacity = capacityOf(expansion);
    this.whole = this.capacity === remainders.columns;
    this.noise = new Float64Array(rows.state.rows);

    this.reference = arena.float32(remainders.columns);
    this.radii = arena.float32(remainders.columns);
    this.head = arena.float32(blocks * LANES);
    this.referenceHead = arena.float32(blocks * LANES);
    this.tail = arena.float32(blocks * LANES);
    this.laneNoise = arena.float64(blocks * LANES);
    const equationAt = invert(factors.rowOrder);
    const byColumns = transpose(remainders);
    const columns = { ...byColumns, index: byColumns.index.map((equation) => equationAt[equation]) };
    this.tiles = remainders.columns > ROUGH_FROM * this.capacity ? Tiles.of(columns, arena) : undefined;
    // The fields of Sweep in assembly/coupling-job.ts.
    const address = arena.copyIntegers([
      placedFactors,
      remainders.columns,
      this.capacity,
      blocks,
      arena.placeMatrix(byBlocks(rows.state, this.order, invert(factors.columnOrder))),
      arena.placeMatrix(byBlocks(rows.remainder, this.order)),
      arena.placeMatrix(columns),
      this.tiles?.address ?? 0,
      arena.copyFloats(expansion.noise.map((_, i) => expansion.noise[factors.rowOrder[i]])),
      this.reference.byteOffset,
      arena.copyIntegers(new Int32Array(blocks)),
      arena.reserve(4 * blocks * this.capacity),
      arena.reserve(4 * LANES * blocks * this.capacity),
      this.tail.byteOffset,
      this.laneNoise.byteOffset,
    ]);

    const work = blocks * (factors.lower.index.length + factors.upper.index.length + remainders.index.length);
    const threads = Math.min(threadCount(workspace.options), Math.ceil(work / THREAD_WORK) || 1);
    const scratch = Array.from({ length: threads }, () => arena.reserve(scratchBytes(expansion)));
    this.job = { memory: arena.memory, address, scratch };
  }

  /** Computes C afresh, and keeps what matters most at `radii`. */
  async sweep(radii: Float64Array): Promise<void> {
    const { kernels, options } = this.workspace;
    const { job, blocks } = this;
    radii.forEach((radius, j) => (this.reference[j] = Math.max(REFERENCE_ROOM * radius, FLOOR)));
    this.tiles?.weigh(this.reference);
    const schedule = {
      tasks: blocks,
      threads: job.scratch.length,
      run: blockRunner(kernels, job, 0),
      module: 'src/certifier/core/proof/sweep.js',
      job,
      progress: { task: 'Bounding the nonlinear terms', total: blocks },
    };
    // A small system is swept too quickly for its progress to be worth showing.
    await runTasks(schedule, this.whole && schedule.threads === 1 ? {} : options);
    this.isSwept = true;
    this.order.forEach((row, lane) => (this.noise[row] = this.laneNoise[lane]));
    if (!this.whole) kernels.multiplyCoupling(job.address, this.reference.byteOffset, this.referenceHead.byteOffset);
  }

  /**
   * out ≥ |C|·radii. If only estimated, each tail is instead taken to grow as its row's kept part does. Away from the
   * reference radii that is far nearer the truth, but it is no bound.
   */
  multiply(radii: Float64Array, rigour: Rigour, out: Float64Array): void {
    const { order, head, tail, referenceHead, reference } = this;
    const estimate = rigour === 'estimated';
    if (!estimate && !this.isSwept) throw new Error('|C|·w has no bound before the first sweep');
    let growth = 0;
    for (let j = 0; j < radii.length; j++) {
      this.radii[j] = Math.max(radii[j], FLOOR);
      growth = Math.max(growth, this.radii[j] / reference[j]);
    }
    this.workspace.kernels.multiplyCoupling(this.job.address, this.radii.byteOffset, head.byteOffset);
    // A sum of n non-negative products in single precision falls short by less than n + 4 roundings.
    const headRounding = 1 + (this.capacity + 4) * SINGLE_ROUNDING;
    const tailGrowth = growth * (1 + (radii.length + 4) * SINGLE_ROUNDING);
    for (let lane = 0; lane < order.length; lane++) {
      const factor = estimate && referenceHead[lane] > 0 ? head[lane] / referenceHead[lane] : tailGrowth;
      out[order[lane]] = headRounding * head[lane] + (tail[lane] === 0 ? 0 : factor * tail[lane]);
    }
  }

  /** About |C|ᵀ·weights, without the tails. It steers searches, bounds nothing, and holds until the next product. */
  multiplyTransposed(weights: Float64Array): Float32Array {
    const { order, head, radii } = this;
    head.fill(0);
    for (let lane = 0; lane < order.length; lane++) if (weights[order[lane]] > FLOOR) head[lane] = weights[order[lane]];
    this.workspace.kernels.multiplyCouplingTransposed(this.job.address, head.byteOffset, radii.fill(0).byteOffset);
    return radii;
  }
}

/** One row per block, whose column 8·j + lane holds entry j of that lane's row. */
function byBlocks(
  { columns, start, index, values }: SparseMatrix,
  order: Int32Array,
  columnAt?: Int32Array,
): SparseMatrix {
  const blocks = new SparseBuilder(Math.ceil(order.length / LANES), LANES * columns);
  order.forEach((row, lane) => {
    for (let p = start[row]; p < start[row + 1]; p++) {
      const column = columnAt ? columnAt[index[p]] : index[p];
      blocks.add(Math.floor(lane / LANES), LANES * column + (lane % LANES), values[p]);
    }
  });
  return blocks.build();
}
