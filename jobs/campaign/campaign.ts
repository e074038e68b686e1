import { threadCount, type WorkOptions } from '../../src/runtime/work.js';
import { requireSameBuild } from './build.js';
import { messageOf } from './executor.js';
import { jobsOf } from './keys.js';
import { runLocally } from './local.js';
import { runOnQueue } from './queue/submit.js';
import { ResultStore } from './store.js';
import type { Deliver, Outcome, Task, TaskKind } from './task.js';

export interface CampaignOptions extends WorkOptions {
  /** A folder in which each result is stored as it finishes, so that an interrupted run resumes. Default: none. */
  readonly store?: string;
  /** Keep the stored results once the campaign has ended, for the next run to reuse. Default: remove them. */
  readonly keep?: boolean;
  /** Compute again what is already stored. */
  readonly fresh?: boolean;
  /** A redis:// URL: workers serving that queue do the tasks. Default: local threads. */
  readonly queue?: string;
  /** News for the user that is not a result, such as that no worker is serving. */
  readonly onNotice?: (message: string) => void;
}

/** A look at the installed files takes as long as a small task. An upgrade takes far longer than this. */
const BUILD_SECONDS = 0.25;

/**
 * Runs independent tasks, and returns their outcomes in the same order. One that fails does not stop the rest, and is
 * tried again by the next run. Where the results would not all fit in memory, `unload` takes each as it arrives and
 * returns the part to hold.
 */
export async function runCampaign<Input, Result>(
  kind: TaskKind<Input, Result>,
  tasks: readonly Task<Input>[],
  options: CampaignOptions = {},
  unload: (result: Result) => Result = (result) => result,
): Promise<Outcome<Result>[]> {
  const { queue, fresh, onNotice, onProgress } = options;
  const jobs = jobsOf(kind.name, tasks);
  const distinct = new Map(jobs.map((job) => [job.key, job]));
  const store = options.store === undefined ? undefined : new ResultStore(options.store);
  if (fresh) store?.discard(distinct.keys());

  const outcomes = new Map<string, Outcome<Result>>();
  for (const key of distinct.keys()) {
    const stored = store?.read(key);
    const parsed = stored === undefined ? undefined : kind.result.safeParse(stored);
    if (parsed?.success) outcomes.set(key, { ok: true, result: unload(parsed.data) });
  }
  if (outcomes.size > 0) onNotice?.(`Reusing ${outcomes.size} of ${distinct.size} results from ${options.store}.`);

  const accept = (key: string, result: unknown): Outcome<Result> => {
    const parsed = kind.result.safeParse(result);
    if (!parsed.success) return { ok: false, error: messageOf(parsed.error) };
    store?.write(key, result);
    return { ok: true, result: unload(parsed.data) };
  };
  const report = (): void => onProgress?.({ task: `${kind.name} tasks`, done: outcomes.size, total: distinct.size });
  let buildSeenAt = -Infinity;
  const deliver: Deliver = ({ key }, reply) => {
    // On a queue, each worker checks its own installation.
    const isDue = process.uptime() > buildSeenAt + BUILD_SECONDS || outcomes.size === distinct.size - 1;
    if (queue === undefined && isDue) {
      requireSameBuild();
      buildSeenAt = process.uptime();
    }
    outcomes.set(key, 'error' in reply ? { ok: false, error: reply.error } : accept(key, reply.result));
    report();
  };
  report();
  const pending = [...distinct.values()].filter(({ key }) => !outcomes.has(key));
  if (queue === undefined) await runLocally(kind, pending, threadCount(options), deliver);
  else await runOnQueue(queue, { jobs: [...distinct.values()], pending, fresh, deliver, onNotice });

  if (!options.keep) store?.discard(distinct.keys());
  return jobs.map(({ key }) => outcomes.get(key) ?? { ok: false, error: 'no result came back' });
}
