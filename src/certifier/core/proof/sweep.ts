import { instantiate, KERNEL_FILE } from '../../../linalg/arena.js';
import { serveTasks, type TaskRunner } from '../../../runtime/scheduler.js';
import type { Kernels } from './workspace.js';

/** Where the threads that compute the blocks of |C| find their data. */
export interface SweepJob {
  readonly memory: WebAssembly.Memory;
  /** The address of the kernel's Job. */
  readonly address: number;
  /** The address of each thread's own scratch space. */
  readonly scratch: readonly number[];
}

/** Each task computes one block, and leaves it in the shared memory. */
export function blockRunner(kernels: Kernels, { address, scratch }: SweepJob, thread: number): TaskRunner<void> {
  return (block) => kernels.sweepBlock(address, block, scratch[thread]);
}

export default serveTasks((job: SweepJob, thread) =>
  blockRunner(instantiate<Kernels>(KERNEL_FILE, job.memory), job, thread),
);
