import { setImmediate as nextTurn } from 'node:timers/promises';
import { Executor } from './executor.js';
import type { Deliver, KeyedTask, TaskKind } from './task.js';
import { type RunTask, withTaskThreads } from './threads.js';

/** A thread takes a few tenths of a second to load and warm up, which less work than this does not repay. */
const SECONDS_PER_THREAD = 1;

/** How many tasks to run side by side. */
export function lanesFor(tasks: readonly Pick<KeyedTask, 'seconds'>[], threads: number): number {
  const seconds = tasks.reduce((sum, task) => sum + task.seconds, 0);
  return Math.max(1, Math.min(threads, tasks.length, Math.floor(seconds / SECONDS_PER_THREAD)));
}

export async function runLocally(
  kind: TaskKind,
  tasks: readonly KeyedTask[],
  threads: number,
  deliver: Deliver,
): Promise<void> {
  const lanes = lanesFor(tasks, threads);
  if (lanes === 1) return runHere(kind, tasks, threads, deliver);
  // Longest first, so that no thread is left with a long task at the end.
  const queue = oneByOne(tasks.toSorted((a, b) => b.seconds - a.seconds));
  const lane = async (run: RunTask): Promise<void> => {
    for (const task of queue) deliver(task, await run(task));
  };
  // One task more than there are threads waits its turn, so that no thread idles while a result is being stored.
  await withTaskThreads(
    lanes,
    threads,
    (run) => Promise.all(Array.from({ length: lanes + 1 }, () => lane(run))),
    tasks,
  );
}

/** A generator closes when any loop over it throws, so a failure in one lane, such as a full disk, ends them all. */
function* oneByOne(tasks: readonly KeyedTask[]): Generator<KeyedTask> {
  yield* tasks;
}

async function runHere(kind: TaskKind, tasks: readonly KeyedTask[], threads: number, deliver: Deliver): Promise<void> {
  const executor = new Executor(async () => kind);
  for (const task of tasks) {
    deliver(task, await executor.execute({ ...task, threads }));
    // Lets Ctrl-C and the progress line's timer through.
    await nextTurn();
  }
}
