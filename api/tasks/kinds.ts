import type { TaskKind } from '../../harness/campaign/task.js';

/** All the work that a thread or a queue worker will do. A task names one of these, and never carries code. */
const TASK_KINDS: ReadonlyMap<string, () => Promise<TaskKind>> = new Map<string, () => Promise<TaskKind>>([
  ['outage', async () => (await import('./outage.js')).outageTask],
  ['study', async () => (await import('./study.js')).studyTask],
]);

export async function findTaskKind(name: string): Promise<TaskKind> {
  const load = TASK_KINDS.get(name);
  if (!load) throw new Error(`unknown kind of task ${JSON.stringify(name)}`);
  return load();
}
