import { withPool } from '../../src/runtime/pool.js';
import { messageOf, type Assignment } from './executor.js';
import { MemoryGate, tasksAtOnce, usableMemory } from './memory.js';
import type { Job, Reply } from './task.js';

const WORKER_MODULE = 'jobs/tasks/worker.js';
/** Four times Node's. What one task builds then dies young, and is never copied: a sixth faster at 1,354 buses. */
const HEAP = { maxYoungGenerationSizeMb: 192 };

/** `signal` ends the job's thread at once. */
export type RunJob = (job: Omit<Job, 'key' | 'seconds'>, signal?: AbortSignal) => Promise<Reply>;

/**
 * Calls `use` with a function that runs a job on a thread. Up to `lanes` jobs run at once, and never more than fit in
 * memory. Each may start threads of its own, up to an equal share of `threads`.
 */
export function withTaskThreads<T>(lanes: number, threads: number, use: (run: RunJob) => Promise<T>): Promise<T> {
  const gate = new MemoryGate(usableMemory());
  return withPool(
    WORKER_MODULE,
    lanes,
    (pool) =>
      use(({ kind, context, input, bytes }, signal) => {
        const assignment: Assignment = {
          kind,
          context,
          input,
          threads: Math.floor(threads / tasksAtOnce(bytes, lanes)),
        };
        // A task's own errors come back as replies, so an error here means that its thread died.
        return gate
          .run(bytes, () => pool.run(assignment, { signal }))
          .catch((error: unknown) => ({ error: messageOf(error), machineFault: true }));
      }),
    HEAP,
  );
}
