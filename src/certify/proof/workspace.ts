import { Arena, instantiate } from '../../linalg/arena.js';
import { SparseLu } from '../../linalg/lu.js';
import type { WorkOptions } from '../../runtime/work.js';
import type { Expansion } from '../system.js';

export interface Kernels {
  sweepBlock(job: number, block: number, scratch: number): void;
  multiplyCoupling(job: number, radii: number, out: number): void;
  multiplyCouplingTransposed(job: number, weights: number, out: number): void;
}

export const KERNEL_FILE = 'kernels.wasm';

/** WebAssembly memories are slow to make and late to be freed, so one small one is kept between jobs. */
let spare: Arena | undefined;
const LARGEST_SPARE = 2 ** 26;

/** What the expansions of one system share: an ordering, and memory for one of them at a time. */
export class Workspace {
  readonly kernels: Kernels;
  private lu?: SparseLu;

  private constructor(
    readonly arena: Arena,
    readonly options: WorkOptions,
  ) {
    this.kernels = instantiate<Kernels>(KERNEL_FILE, arena.memory);
  }

  static async use<T>(options: WorkOptions, work: (workspace: Workspace) => Promise<T>): Promise<T> {
    const arena = spare ?? new Arena();
    spare = undefined;
    const result = await work(new Workspace(arena, options));
    if (arena.memory.buffer.byteLength <= LARGEST_SPARE) spare = arena;
    return result;
  }

  /** Undefined if the matrix is singular. The factors hold until the next call. */
  factor({ jacobian, ordering }: Pick<Expansion, 'jacobian' | 'ordering'>): SparseLu | undefined {
    this.lu ??= new SparseLu(jacobian, ordering);
    return this.lu.factor(jacobian.values) ? this.lu : undefined;
  }
}
