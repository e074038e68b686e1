import { threadCount, type WorkOptions } from '../../src/runtime/work.js';
import { messageOf } from './executor.js';
import { jobsOf } from './keys.js';
import { runLocally } from './local.js';
import { runOnQueue } from './queue/submit.js';
import { ResultStore } from './store.js';
import type { Deliver, Outcome, Reply, Task, TaskKind } from './task.js';

export interface CampaignOptions extends WorkOptions {
  /** A folder in which each result is stored as it finishes, so that an interrupted run resumes. Default: none. */
  readonly store?: string;
  /** Keep the stored results once the campaign has ended, for the next run to reuse. Default: remove them. */
  readonly keep?: boolean;
  /** A redis:// URL: workers serving that queue do the tasks. Default: local threads. */
  readonly queue?: string;
  /** News for the user that is not a result, such as that no worker is serving. */
  readonly onNotice?: (message: string) => void;
}

export interface CampaignResult<Result> {
  /** One per task, in their order. */
  readonly outcomes: readonly Outcome<Result>[];
}

/** Runs independent tasks. One that fails does not stop the rest, and is tried again by the next run. */
export async function runCampaign<Input, Result>(
  kind: TaskKind<Input, Result>,
  tasks: readonly Task<Input>[],
  options: CampaignOptions = {},
): Promise<CampaignResult<Result>> {
  const jobs = jobsOf(kind.name, tasks);
  const distinct = new Map(jobs.map((job) => [job.key, job]));
  const store = options.store === undefined ? undefined : new ResultStore(options.store);
  const outcomes = new Map<string, Outcome<Result>>();
  for (const key of distinct.keys()) {
    const result = store?.read(key);
    const outcome = result === undefined ? undefined : outcomeOf(kind, { result }, true);
    if (outcome?.ok) outcomes.set(key, outcome);
  }
  if (outcomes.size > 0)
    options.onNotice?.(`Reusing ${outcomes.size} of ${distinct.size} results from ${options.store}.`);

  const report = (): void =>
    options.onProgress?.({ task: `${kind.name} tasks`, done: outcomes.size, total: distinct.size });
  const deliver: Deliver = ({ key }, reply) => {
    const outcome = outcomeOf(kind, reply, false);
    if (outcome.ok && 'result' in reply) store?.write(key, reply.result);
    outcomes.set(key, outcome);
    report();
  };
  report();
  const pending = [...distinct.values()].filter(({ key }) => !outcomes.has(key));
  if (options.queue === undefined) await runLocally(kind, pending, threadCount(options), deliver);
  else await runOnQueue(options.queue, { jobs: [...distinct.values()], pending, deliver, onNotice: options.onNotice });

  if (!options.keep) store?.discard(distinct.keys());
  return { outcomes: jobs.map(({ key }) => outcomes.get(key) ?? { ok: false, error: 'no result came back' }) };
}

function outcomeOf<Result>(kind: TaskKind<unknown, Result>, reply: Reply, reused: boolean): Outcome<Result> {
  if ('error' in reply) return { ok: false, error: reply.error };
  const parsed = kind.result.safeParse(reply.result);
  return parsed.success ? { ok: true, result: parsed.data, reused } : { ok: false, error: messageOf(parsed.error) };
}
