import { Executor, type Assignment } from '../campaign/executor.js';
import type { Reply, TaskKind } from '../campaign/task.js';

/** All the work that a thread or a queue worker will do. A task names one of these, and never carries code. */
const TASK_KINDS: ReadonlyMap<string, () => Promise<TaskKind>> = new Map<string, () => Promise<TaskKind>>([
  ['outage', async () => (await import('./outage.js')).outageTask],
  ['screen', async () => (await import('./screen.js')).screenTask],
  ['capacity', async () => (await import('./capacity.js')).capacityTask],
  ['step', async () => (await import('./step.js')).stepTask],
  ['method', async () => (await import('./method.js')).methodTask],
  ['study', async () => (await import('./study.js')).studyTask],
]);

const executor = new Executor(async (name) => {
  const load = TASK_KINDS.get(name);
  if (!load) throw new Error(`unknown kind of task ${JSON.stringify(name)}`);
  return load();
});

/** The entry of a campaign's threads. */
export default function execute(assignment: Assignment): Promise<Reply> {
  return executor.execute(assignment);
}
