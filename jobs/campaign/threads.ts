import { BUILD_ID } from '../../src/runtime/build-id.js';
import { withPool } from '../../src/runtime/pool.js';
import { type Assignment, messageOf } from './executor.js';
import { MemoryGate, tasksAtOnce, usableMemory } from './memory.js';
import type { Context, KeyedTask, TaskOutcome } from './task.js';

const WORKER_MODULE = 'jobs/tasks/worker.js';
/**
 * A thread's young generation, four and two times Node's. What one task builds then dies young, and is never copied: a
 * sixth faster at 1,354 buses. A long run fills all of it with garbage, so small tasks get no more than they gain from.
 */
const YOUNG_MB = { large: 192, small: 96 };
/** A task's estimate at about 150 buses. */
const SMALL_TASK_BYTES = 220e6;

/** `signal` ends the task's thread at once. */
export type RunTask = (
  task: Omit<Assignment, 'threads'> & Pick<KeyedTask, 'context' | 'bytes'>,
  signal?: AbortSignal,
) => Promise<TaskOutcome>;

const shared = new WeakMap<Context, Uint8Array>();

function inSharedMemory(context: Context): Assignment['context'] {
  let json = shared.get(context);
  if (!json) {
    shared.set(context, (json = new Uint8Array(new SharedArrayBuffer(Buffer.byteLength(context.json)))));
    new TextEncoder().encodeInto(context.json, json);
  }
  return { hash: context.hash, json };
}

/**
 * Calls `use` with a function that runs a task on a thread. Up to `lanes` tasks run at once, and never more than fit in
 * memory. Each may start threads of its own, up to an equal share of `threads`. `tasks` are those to come, if
 * they are known.
 */
export function withTaskThreads<T>(
  lanes: number,
  threads: number,
  use: (run: RunTask) => Promise<T>,
  tasks?: readonly Pick<KeyedTask, 'bytes'>[],
): Promise<T> {
  const size = tasks?.every(({ bytes }) => bytes <= SMALL_TASK_BYTES) ? 'small' : 'large';
  const gate = new MemoryGate(usableMemory());
  return withPool(
    WORKER_MODULE,
    lanes,
    (pool) =>
      use((task, signal) => {
        const share = Math.floor(threads / tasksAtOnce(task.bytes, lanes));
        const assignment = { ...task, context: inSharedMemory(task.context), build: BUILD_ID, threads: share };
        // A task's own errors come back as outcomes, so an error here is its thread's.
        return gate
          .run(task.bytes, () => pool.run(assignment, { signal }))
          .catch((error: unknown) => ({ error: messageOf(error), machineFault: true }));
      }),
    { maxYoungGenerationSizeMb: YOUNG_MB[size] },
  );
}
