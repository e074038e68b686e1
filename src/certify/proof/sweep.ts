import { instantiate } from '../../linalg/arena.js';
import { KERNEL_FILE, type Kernels } from './workspace.js';

/** One thread's part in computing the blocks of |C|. All but `memory` and `blocks` are addresses. */
export interface SweepTask {
  readonly memory: WebAssembly.Memory;
  readonly job: number;
  readonly scratch: number;
  /** The next block that no thread has taken. */
  readonly counter: number;
  readonly blocks: number;
}

/** Takes blocks until none is left. A block's result does not depend on who computes it. */
export function sweep(kernels: Kernels, task: SweepTask, onBlock?: (block: number) => void): void {
  const counter = new Int32Array(task.memory.buffer, task.counter, 1);
  for (let block = Atomics.add(counter, 0, 1); block < task.blocks; block = Atomics.add(counter, 0, 1)) {
    kernels.sweepBlock(task.job, block, task.scratch);
    onBlock?.(block);
  }
}

/** The entry of a worker thread. */
export default function sweepInThread(task: SweepTask): void {
  sweep(instantiate<Kernels>(KERNEL_FILE, task.memory), task);
}
