import { withPool } from '../../src/runtime/pool.js';
import { messageOf, type Assignment } from './executor.js';
import { MemoryGate, usableMemory } from './memory.js';
import type { Job, Reply } from './task.js';

const WORKER_MODULE = 'harness/run/task-worker.js';

export type RunJob = (job: Omit<Job, 'key' | 'seconds'>) => Promise<Reply>;

/** Lends `use` a way to run jobs on `threads` threads, never more at once than fit in memory. */
export function withTaskThreads<T>(threads: number, use: (run: RunJob) => Promise<T>): Promise<T> {
  const gate = new MemoryGate(usableMemory());
  return withPool(WORKER_MODULE, threads, (pool) =>
    use(({ kind, context, input, bytes }) => {
      const assignment: Assignment = { kind, context, input, threads: gate.threadsEach(bytes, threads) };
      return gate.run(bytes, () => pool.run(assignment)).catch((error: unknown) => ({ error: messageOf(error) }));
    }),
  );
}
