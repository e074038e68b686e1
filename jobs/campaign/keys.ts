import { sha256 } from '../../src/io/digest.js';
import { productVersion } from './build.js';
import { strictJson } from './strict-json.js';
import type { Context, Job, Task } from './task.js';

export function jobKey(kind: string, contextHash: string, input: unknown): string {
  return sha256(strictJson([productVersion(), kind, contextHash, input]));
}

export function jobsOf(kind: string, tasks: readonly Task[]): Job[] {
  const contexts = new Map<unknown, Context>();
  return tasks.map((task) => {
    let context = contexts.get(task.context);
    if (!context) {
      const json = strictJson(task.context);
      contexts.set(task.context, (context = { json, hash: sha256(json) }));
    }
    const input: unknown = JSON.parse(strictJson(task.input));
    const { seconds = 1, bytes = 0 } = task;
    return { key: jobKey(kind, context.hash, input), kind, context, input, seconds, bytes };
  });
}
