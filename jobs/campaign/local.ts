import { setImmediate as nextTurn } from 'node:timers/promises';
import { Executor } from './executor.js';
import type { Deliver, Job, TaskKind } from './task.js';
import { type RunJob, withTaskThreads } from './threads.js';

/** A thread takes a few tenths of a second to load and warm up, which less work than this does not repay. */
const SECONDS_PER_THREAD = 1;

/** How many jobs to run side by side. */
export function lanesFor(jobs: readonly Pick<Job, 'seconds'>[], threads: number): number {
  const seconds = jobs.reduce((sum, job) => sum + job.seconds, 0);
  return Math.max(1, Math.min(threads, jobs.length, Math.floor(seconds / SECONDS_PER_THREAD)));
}

export async function runLocally(
  kind: TaskKind,
  jobs: readonly Job[],
  threads: number,
  deliver: Deliver,
): Promise<void> {
  const lanes = lanesFor(jobs, threads);
  if (lanes === 1) return runHere(kind, jobs, threads, deliver);
  // Longest first, so that no thread is left with a long job at the end.
  const queue = oneByOne(jobs.toSorted((a, b) => b.seconds - a.seconds));
  const lane = async (run: RunJob): Promise<void> => {
    for (const job of queue) deliver(job, await run(job));
  };
  // One job more than there are threads waits its turn, so that no thread idles while a result is being stored.
  await withTaskThreads(lanes, threads, (run) => Promise.all(Array.from({ length: lanes + 1 }, () => lane(run))));
}

/** A generator closes when any loop over it throws, so a failure in one lane, such as a full disk, ends them all. */
function* oneByOne(jobs: readonly Job[]): Generator<Job> {
  yield* jobs;
}

async function runHere(kind: TaskKind, jobs: readonly Job[], threads: number, deliver: Deliver): Promise<void> {
  const executor = new Executor(async () => kind);
  for (const job of jobs) {
    deliver(job, await executor.execute({ ...job, threads }));
    // Lets Ctrl-C and the progress bar through.
    await nextTurn();
  }
}
