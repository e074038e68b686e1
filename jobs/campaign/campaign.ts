import { counter } from '../../src/runtime/progress.js';
import { threadCount, type WorkOptions } from '../../src/runtime/work.js';
import { runLocally } from './local.js';
import { runOnQueue } from './queue/submit.js';
import { ResultStore } from './store.js';
import { type Deliver, type KeyedTask, type TaskOutcome, type Task, type TaskKind, withKeys } from './task.js';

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

interface Stage {
  /** What progress reports call the campaign. */
  readonly stage?: string;
}

/**
 * Runs independent tasks. One that fails does not stop the rest, and is tried again by the next run. The results need
 * not all fit in memory: `take` gets each outcome as it arrives, and what it makes of them is returned in the tasks' order.
 */
export async function runCampaign<Input, Result, Held>(
  kind: TaskKind<Input, Result>,
  tasks: readonly Task<Input>[],
  options: CampaignOptions & Stage,
  take: (outcome: TaskOutcome<Result>, index: number) => Held,
): Promise<Held[]> {
  const { queue, fresh, onNotice, stage = `Doing ${kind.name} tasks` } = options;
  const keyed = withKeys(kind.name, tasks);
  // Equal tasks are done once.
  const places = new Map<string, number[]>();
  keyed.forEach(({ key }, index) => places.set(key, [...(places.get(key) ?? []), index]));
  const distinct = [...places.values()].map(([first]) => keyed[first]);
  const store = options.store === undefined ? undefined : new ResultStore(options.store);
  if (fresh) store?.discard(places.keys());

  const held = new Array<Held>(tasks.length);
  const settle = (key: string, outcome: TaskOutcome): void => {
    for (const index of places.get(key) ?? []) held[index] = take(outcome as TaskOutcome<Result>, index);
  };
  const pending = distinct.filter(({ key }) => {
    const result = store?.read(key);
    if (result !== undefined) settle(key, { result });
    return result === undefined;
  });
  const reused = distinct.length - pending.length;
  if (reused > 0) onNotice?.(`Reusing ${reused} of ${distinct.length} results from ${options.store}.`);

  const membersOf = ({ key }: KeyedTask): number =>
    (places.get(key) ?? []).reduce((sum, index) => sum + (tasks[index].members ?? 1), 0);
  const total = distinct.reduce((sum, task) => sum + membersOf(task), 0);
  const seconds = pending.reduce((sum, task) => sum + task.seconds, 0);
  const done = { members: pending.reduce((rest, task) => rest - membersOf(task), total), seconds: 0 };
  const count = counter(stage, total, options);
  const report = (): void => count(done.members, done.seconds / seconds);
  const deliver: Deliver = (task, outcome) => {
    if ('result' in outcome) store?.write(task.key, outcome.result);
    settle(task.key, outcome);
    done.members += membersOf(task);
    done.seconds += task.seconds;
    report();
  };
  report();
  const threads = threadCount(options);
  if (queue === undefined) await runLocally(kind, pending, threads, deliver);
  else await runOnQueue(queue, { tasks: distinct, pending, threads, fresh, deliver, onNotice });

  if (!options.keep) store?.discard(places.keys());
  return held;
}
