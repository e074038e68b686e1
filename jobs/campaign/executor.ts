import { z } from 'zod';
import { isOutOfMemory } from '../../src/runtime/memory.js';
import { Prover } from '../prover.js';
import { type KeyedTask, type TaskOutcome, type Perform, strictJson, type TaskKind } from './task.js';

export interface Assignment extends Pick<KeyedTask, 'kind' | 'input'> {
  /** A thread gets the text as UTF-8 in shared memory, so that a case is not copied to it with each task. */
  readonly context: { readonly hash: string; readonly json: string | Uint8Array };
  readonly threads: number;
  /** On a worker: return the proofs that the task found, in place of its result. */
  readonly proofsOnly?: boolean;
  /** On a submitter: those proofs, which spare it the searches. */
  readonly offers?: readonly unknown[];
}

export function messageOf(error: unknown): string {
  if (error instanceof z.ZodError) {
    const [{ path, message }] = error.issues;
    return `invalid data${path.length > 0 ? ` at ${path.join('.')}` : ''}: ${message}`;
  }
  return error instanceof Error ? error.message : String(error);
}

/** Runs tasks one at a time on the calling thread. It keeps the last context prepared, and no more: they are large. */
export class Executor {
  private prepared?: { readonly id: string; readonly perform: Perform<unknown, unknown> };

  constructor(private readonly findKind: (name: string) => Promise<TaskKind>) {}

  async execute({ kind: name, context, input, threads, proofsOnly, offers }: Assignment): Promise<TaskOutcome> {
    try {
      const kind = await this.findKind(name);
      const parsed = kind.input.parse(input);
      const id = `${name} ${context.hash}`;
      if (this.prepared?.id !== id) {
        this.prepared = undefined;
        const json = typeof context.json === 'string' ? context.json : Buffer.from(context.json).toString();
        this.prepared = { id, perform: kind.prepare(JSON.parse(json)) };
      }
      const prover = new Prover(offers);
      const result = await this.prepared.perform(parsed, { threads, prover });
      // A result from this thread passes through JSON too, so that it equals one from a queue or from the store.
      return { result: JSON.parse(strictJson(proofsOnly ? prover.found : result)) };
    } catch (error) {
      return { error: messageOf(error), ...(isOutOfMemory(error) && { machineFault: true }) };
    }
  }
}
