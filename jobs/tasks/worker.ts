import { BUILD_ID } from '../../src/runtime/build-id.js';
import { type Assignment, Executor } from '../campaign/executor.js';
import type { TaskOutcome, TaskKind } from '../campaign/task.js';

/** All the work that a thread or a queue worker will do. A task names one of these, and never carries code. */
const TASK_KINDS: ReadonlyMap<string, () => Promise<TaskKind>> = new Map<string, () => Promise<TaskKind>>([
  ['outage', async () => (await import('./outage.js')).outageTask],
  ['screen', async () => (await import('./outage.js')).screenTask],
  ['capacity', async () => (await import('./capacity.js')).capacityTask],
  ['step', async () => (await import('./step.js')).stepTask],
  ['study', async () => (await import('./study.js')).studyTask],
]);

const executor = new Executor(async (name) => {
  const load = TASK_KINDS.get(name);
  if (!load) throw new Error(`unknown kind of task ${JSON.stringify(name)}`);
  return load();
});

/** The entry of a campaign's threads. They load their code late, and after an upgrade would find another build's. */
export default async function execute(assignment: Assignment & { readonly build: string }): Promise<TaskOutcome> {
  if (assignment.build === BUILD_ID) return executor.execute(assignment);
  throw new Error(`the installed files of flowcert ${assignment.build} changed while it ran; start it again`);
}
