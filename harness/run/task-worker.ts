import { Executor, type Assignment } from '../campaign/executor.js';
import type { Reply } from '../campaign/task.js';
import { findTaskKind } from './tasks.js';

const executor = new Executor(findTaskKind);

/** The entry of a campaign's threads. */
export default function execute(assignment: Assignment): Promise<Reply> {
  return executor.execute(assignment);
}
