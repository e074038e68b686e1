import { setImmediate } from 'node:timers/promises';
import { withPool } from '../../src/runtime/pool.js';
import { threadCount, type WorkOptions } from '../../src/runtime/work.js';

/** Sets a job up once per thread. What it returns does one part, and must not depend on the parts done before. */
export type Preparation<Job, Result> = (job: Job) => (part: number) => Result;

export interface Work<Job, Result> {
  /** For progress reports, with the number of things that the parts add up to. */
  readonly task: string;
  readonly total: number;
  /** From the package root. Its default export is `serveParts(prepare)`. */
  readonly module: string;
  readonly prepare: Preparation<Job, Result>;
  readonly job: Job;
  readonly parts: number;
  /** A rough guess at the time on one thread. */
  readonly seconds: number;
}

export interface Assignment<Job> {
  readonly job: Job;
  readonly parts: number;
  /** Shared between the threads: the parts taken, and the parts done. */
  readonly counters: Int32Array;
}

const TAKEN = 0;
const DONE = 1;
/** A thread has to save this much to pay for its start and its cold code. */
const SECONDS_PER_THREAD = 0.3;

/** The results in order of their parts. This thread works too, and each thread takes the next part that is free. */
export async function runParts<Job, Result>(work: Work<Job, Result>, options: WorkOptions): Promise<Result[]> {
  const { task, total, job, parts } = work;
  const counters = new Int32Array(new SharedArrayBuffer(8));
  const results = new Map<number, Result>();
  const report = (done: number): void =>
    options.onProgress?.({ task, done: Math.round((total * done) / parts), total });
  const workHere = async (): Promise<void> => {
    for (const [part, result] of takeParts(work.prepare, { job, parts, counters })) {
      results.set(part, result);
      report(Atomics.load(counters, DONE));
      // Lets the pool hand out its work, and lets signals through.
      await setImmediate();
    }
  };

  const helpers = Math.min(threadCount(options), parts, Math.floor(work.seconds / SECONDS_PER_THREAD)) - 1;
  if (helpers < 1) await workHere();
  else {
    await withPool(work.module, helpers, async (pool) => {
      const helped = Promise.all<[number, Result][]>(
        Array.from({ length: helpers }, () => pool.run({ job, parts, counters })),
      );
      // Threads that were too late to take a part are stopped unheard.
      helped.catch(() => {});
      await workHere();
      if (results.size === parts) return;
      for (const [part, result] of (await helped).flat()) results.set(part, result);
      report(parts);
    });
  }
  return Array.from({ length: parts }, (_, part) => results.get(part) as Result);
}

/** The entry of a thread. */
export function serveParts<Job, Result>(
  prepare: Preparation<Job, Result>,
): (assignment: Assignment<Job>) => [number, Result][] {
  return (assignment) => [...takeParts(prepare, assignment)];
}

function* takeParts<Job, Result>(
  prepare: Preparation<Job, Result>,
  { job, parts, counters }: Assignment<Job>,
): Generator<[number, Result]> {
  const run = prepare(job);
  for (let part; (part = Atomics.add(counters, TAKEN, 1)) < parts;) {
    const result = run(part);
    Atomics.add(counters, DONE, 1);
    yield [part, result];
  }
}
