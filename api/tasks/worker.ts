import { Executor, type Assignment } from '../../harness/campaign/executor.js';
import type { Reply } from '../../harness/campaign/task.js';
import { findTaskKind } from './kinds.js';

const executor = new Executor(findTaskKind);

/** The entry of a campaign's threads. */
export default function execute(assignment: Assignment): Promise<Reply> {
  return executor.execute(assignment);
}
