import { Arena } from '../../../linalg/arena.js';
import { SparseLu } from '../../../linalg/lu.js';
import type { WorkOptions } from '../../../runtime/work.js';
import type { Expansion } from '../system.js';
import type { SharedSweep } from './shared-sweep.js';

export interface Kernels {
  sweepBlock(job: number, block: number, scratch: number): void;
  multiplyCoupling(job: number, radii: number, out: number): void;
  multiplyCouplingTransposed(job: number, weights: number, out: number): void;
}

/** What the expansions of one system share: an ordering, and memory for one of them at a time. */
export class Workspace {
  readonly kernels: Kernels;
  /** While this is set, large maps take their bounds from it. */
  shared?: SharedSweep;
  private lu?: SparseLu;

  private constructor(
    readonly arena: Arena,
    readonly options: WorkOptions,
  ) {
    this.kernels = arena.kernels<Kernels>();
  }

  static async use<T>(options: WorkOptions, work: (workspace: Workspace) => Promise<T>): Promise<T> {
    const arena = Arena.borrow();
    const workspace = new Workspace(arena, options);
    const result = await work(workspace);
    workspace.lu?.free();
    arena.giveBack();
    return result;
  }

  /** Undefined if the matrix is singular. The factors hold until the next call. */
  factor({ jacobian, ordering }: Pick<Expansion, 'jacobian' | 'ordering'>): SparseLu | undefined {
    this.lu ??= new SparseLu(jacobian, ordering);
    return this.lu.factor(jacobian.values) ? this.lu : undefined;
  }
}
