import { withPool } from '../../src/runtime/pool.js';
import { messageOf, type Assignment } from './executor.js';
import { MemoryGate, tasksAtOnce, usableMemory } from './memory.js';
import type { Job, Reply } from './task.js';

const WORKER_MODULE = 'api/tasks/worker.js';

/** `signal` ends the job's thread at once. */
export type RunJob = (job: Omit<Job, 'key' | 'seconds'>, signal?: AbortSignal) => Promise<Reply>;

/**
 * Lends `use` a way to run up to `lanes` jobs at once, each on a thread, and never more than fit in memory. The jobs
 * share what is left of `threads`.
 */
export function withTaskThreads<T>(lanes: number, threads: number, use: (run: RunJob) => Promise<T>): Promise<T> {
  const gate = new MemoryGate(usableMemory());
  return withPool(WORKER_MODULE, lanes, (pool) =>
    use(({ kind, context, input, bytes }, signal) => {
      const assignment: Assignment = { kind, context, input, threads: Math.floor(threads / tasksAtOnce(bytes, lanes)) };
      // A task's own errors come back as replies, so this one is the death of its thread.
      return gate
        .run(bytes, () => pool.run(assignment, { signal }))
        .catch((error: unknown) => ({ error: messageOf(error), machineFault: true }));
    }),
  );
}
