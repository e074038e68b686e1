import { z } from 'zod';
import { isOutOfMemory } from '../../src/runtime/memory.js';
import { strictJson } from './strict-json.js';
import type { Job, Perform, Reply, TaskKind } from './task.js';

export type Assignment = Pick<Job, 'kind' | 'context' | 'input'> & { readonly threads: number };

export function messageOf(error: unknown): string {
  if (error instanceof z.ZodError) {
    const [{ path, message }] = error.issues;
    return `invalid data${path.length > 0 ? ` at ${path.join('.')}` : ''}: ${message}`;
  }
  return error instanceof Error ? error.message : String(error);
}

/** Runs jobs one at a time on the calling thread. It keeps the last context prepared, and no more: they are large. */
export class Executor {
  private prepared?: { readonly id: string; readonly perform: Perform<unknown, unknown> };

  constructor(private readonly findKind: (name: string) => Promise<TaskKind>) {}

  async execute({ kind: name, context, input, threads }: Assignment): Promise<Reply> {
    try {
      const kind = await this.findKind(name);
      const parsed = kind.input.parse(input);
      const id = `${name} ${context.hash}`;
      if (this.prepared?.id !== id) {
        this.prepared = undefined;
        this.prepared = { id, perform: await kind.prepare(JSON.parse(context.json)) };
      }
      // A result from this thread passes through JSON too, so that it equals one from a queue or from the store.
      return { result: JSON.parse(strictJson(await this.prepared.perform(parsed, { threads }))) };
    } catch (error) {
      return { error: messageOf(error), ...(isOutOfMemory(error) && { machineFault: true }) };
    }
  }
}
