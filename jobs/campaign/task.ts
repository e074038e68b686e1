import type { ZodType } from 'zod';
import { sha256 } from '../../src/io/digest.js';
import { BUILD_ID } from '../../src/runtime/build-id.js';
import type { Prover } from '../prover.js';

/** What a task works with. Its result must not depend on the number of threads. */
export interface Means {
  readonly threads: number;
  /** Every certificate that a task relies on comes from here. */
  readonly prover: Prover;
}

// A method's parameters are compared loosely, which lets kinds with different inputs stand in one registry.
export type Perform<Input, Result> = { perform(input: Input, means: Means): Promise<Result> }['perform'];

/** One sort of work. Contexts, inputs and results are pure JSON, and the work touches no file. */
export interface TaskKind<Input = unknown, Result = unknown> {
  /** Its name in the registry, by which threads and workers find it. */
  readonly name: string;
  readonly input: ZodType<Input>;
  /** Validates a context and does the work that its tasks share. */
  prepare(context: unknown): Perform<Input, Result>;
}

export interface Task<Input = unknown> {
  /** Large data, such as a case. Tasks that hold the same object have it hashed, sent and prepared once. */
  readonly context: unknown;
  readonly input: Input;
  /** A rough CPU time, which decides whether threads are worth starting. */
  readonly seconds: number;
  /** A rough peak of memory, which decides how many tasks run at once. */
  readonly bytes: number;
  /** For progress reports: the steps or outages that it holds. Default 1. */
  readonly members?: number;
}

/** A context as it travels. */
export interface Context {
  readonly hash: string;
  readonly json: string;
}

/** A task ready to be run anywhere. */
export interface KeyedTask extends Task {
  /** A hash of everything that decides the result. */
  readonly key: string;
  readonly kind: string;
  readonly context: Context;
}

/** A `machineFault`, such as a lack of memory, says nothing about the task: another machine may do it. */
export type TaskOutcome<Result = unknown> =
  { readonly result: Result } | { readonly error: string; readonly machineFault?: boolean };

/** Takes a task's outcome. Once it returns, the result is safe on disk and the sender may forget it. */
export type Deliver = (task: KeyedTask, outcome: TaskOutcome) => void;

export function taskKey(kind: string, contextHash: string, input: unknown): string {
  return sha256(strictJson([BUILD_ID, kind, contextHash, input]));
}

export function withKeys(kind: string, tasks: readonly Task[]): KeyedTask[] {
  const contexts = new Map<unknown, Context>();
  return tasks.map((task) => {
    let context = contexts.get(task.context);
    if (!context) {
      const json = strictJson(task.context);
      contexts.set(task.context, (context = { json, hash: sha256(json) }));
    }
    const input: unknown = JSON.parse(strictJson(task.input));
    return { ...task, key: taskKey(kind, context.hash, input), kind, context, input };
  });
}

/** JSON would turn an infinity into null in silence, and two different tasks would then share a key. */
export function strictJson(value: unknown): string {
  return JSON.stringify(value ?? null, (key, item: unknown) => {
    if (typeof item !== 'number' || Number.isFinite(item)) return item;
    throw new TypeError(`${key} is ${item}: JSON cannot hold it`);
  });
}
