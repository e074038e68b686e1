// Shares numbered tasks among threads. Each thread sets itself up once, then takes the next free task until none is left.
import { setImmediate } from 'node:timers/promises';
import { withPool } from './pool.js';
import { counter } from './progress.js';
import { threadCount, type WorkOptions } from './work.js';

/**
 * Does one task. The result must not depend on the thread, nor on the tasks that it did before. After `stop()` no
 * new task is handed out, but those under way finish, and so every earlier task has a result.
 */
export type TaskRunner<Result> = (task: number, stop: () => void) => Result;

export interface Schedule<Job, Result> {
  readonly tasks: number;
  /** The threads that would pay for their start, the calling one included. Rounded down. */
  readonly threads: number;
  /** What the calling thread, number 0, has set up. */
  readonly run: TaskRunner<Result>;
  /** The other threads' module, from the package root. Its default export is `serveTasks(setUp)`. */
  readonly module: string;
  /** Copied to each other thread, for its `setUp`. */
  readonly job: Job;
  /** For progress reports: what is being done, and the number of things that the tasks add up to. */
  readonly progress: { readonly task: string; readonly total: number };
}

export interface Assignment<Job> {
  readonly job: Job;
  readonly thread: number;
  readonly tasks: number;
  /** In shared memory, indexed by TAKEN, DONE and STOPPED. */
  readonly counters: Int32Array;
}

/** Seconds of work that a thread must have, to pay for its start and its cold code. */
export const THREAD_SECONDS = 0.3;

const TAKEN = 0;
const DONE = 1;
const STOPPED = 2;
/** How often the calling thread pauses, to let Ctrl-C and the other threads' messages through. */
const PAUSE_EVERY_SECONDS = 0.01;

/** The results in the order of their tasks. There are fewer than `tasks` only if one of them called `stop`. */
export async function runTasks<Job, Result>(schedule: Schedule<Job, Result>, options: WorkOptions): Promise<Result[]> {
  const { tasks, job, progress } = schedule;
  const counters = new Int32Array(new SharedArrayBuffer(12));
  const results = new Map<number, Result>();
  const count = counter(progress.task, progress.total, options);
  const report = (): void => count(Math.round((progress.total * Atomics.load(counters, DONE)) / tasks));
  if (tasks > 0) report();

  const work = async (others: Promise<[number, Result][]>[]): Promise<Result[]> => {
    const theirs = Promise.all(others);
    // A thread that starts too late to get a task is not waited for. Ending it rejects its promise, which is no error.
    theirs.catch(() => {});
    let lastPause = process.uptime();
    for (const [task, result] of takeTasks(schedule.run, tasks, counters)) {
      results.set(task, result);
      report();
      if (process.uptime() - lastPause < PAUSE_EVERY_SECONDS) continue;
      await setImmediate();
      lastPause = process.uptime();
    }
    const taken = Math.min(Atomics.load(counters, TAKEN), tasks);
    if (results.size < taken) {
      for (const [task, result] of (await theirs).flat()) results.set(task, result);
      report();
    }
    return Array.from({ length: taken }, (_, task) => results.get(task) as Result);
  };

  const others = Math.floor(Math.min(threadCount(options), tasks, schedule.threads)) - 1;
  if (others < 1) return work([]);
  return withPool(schedule.module, others, (pool) =>
    work(Array.from({ length: others }, (_, n) => pool.run({ job, thread: n + 1, tasks, counters }))),
  );
}

/** Makes the entry point of the other threads, which are numbered from 1. */
export function serveTasks<Job, Result>(
  setUp: (job: Job, thread: number) => TaskRunner<Result>,
): (assignment: Assignment<Job>) => [number, Result][] {
  return ({ job, thread, tasks, counters }) => [...takeTasks(setUp(job, thread), tasks, counters)];
}

function* takeTasks<Result>(run: TaskRunner<Result>, tasks: number, counters: Int32Array): Generator<[number, Result]> {
  const stop = (): void => void Atomics.store(counters, STOPPED, 1);
  while (!Atomics.load(counters, STOPPED)) {
    const task = Atomics.add(counters, TAKEN, 1);
    if (task >= tasks) return;
    const result = run(task, stop);
    Atomics.add(counters, DONE, 1);
    yield [task, result];
  }
}
