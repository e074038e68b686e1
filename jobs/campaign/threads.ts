import { BUILD_ID } from '../../src/runtime/build-id.js';
import { withPool } from '../../src/runtime/pool.js';
import { type Assignment, messageOf } from './executor.js';
import { MemoryGate, tasksAtOnce, usableMemory } from './memory.js';
import type { TaskOutcome, Task } from './task.js';

const WORKER_MODULE = 'jobs/tasks/worker.js';
/** Four times Node's. What one task builds then dies young, and is never copied: a sixth faster at 1,354 buses. */
const HEAP = { maxYoungGenerationSizeMb: 192 };

/** `signal` ends the task's thread at once. */
export type RunTask = (
  task: Omit<Assignment, 'threads'> & Pick<Task, 'bytes'>,
  signal?: AbortSignal,
) => Promise<TaskOutcome>;

/**
 * Calls `use` with a function that runs a task on a thread. Up to `lanes` tasks run at once, and never more than fit in
 * memory. Each may start threads of its own, up to an equal share of `threads`.
 */
export function withTaskThreads<T>(lanes: number, threads: number, use: (run: RunTask) => Promise<T>): Promise<T> {
  const gate = new MemoryGate(usableMemory());
  return withPool(
    WORKER_MODULE,
    lanes,
    (pool) =>
      use((task, signal) => {
        const assignment = { ...task, build: BUILD_ID, threads: Math.floor(threads / tasksAtOnce(task.bytes, lanes)) };
        // A task's own errors come back as outcomes, so an error here is its thread's.
        return gate
          .run(task.bytes, () => pool.run(assignment, { signal }))
          .catch((error: unknown) => ({ error: messageOf(error), machineFault: true }));
      }),
    HEAP,
  );
}
