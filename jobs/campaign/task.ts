import type { ZodType } from 'zod';

/** Does one task. It may use `threads` threads of its own, and its result must not depend on their number. */
export type Perform<Input, Result> = Performer<Input, Result>['perform'];

// A method's parameters are compared loosely, which lets kinds with different inputs stand in one registry.
interface Performer<Input, Result> {
  perform(input: Input, options: { readonly threads: number }): Promise<Result>;
}

/** One sort of work. Contexts, inputs and results are pure JSON, and the work touches no file. */
export interface TaskKind<Input = unknown, Result = unknown> {
  /** Its name in the registry, by which threads and workers find it. */
  readonly name: string;
  readonly input: ZodType<Input>;
  readonly result: ZodType<Result>;
  /** Validates a context and does the work that its tasks share. */
  prepare(context: unknown): Perform<Input, Result> | Promise<Perform<Input, Result>>;
}

export interface Task<Input = unknown> {
  /** Large data, such as a case. Tasks that hold the same object have it hashed, sent and prepared once. */
  readonly context: unknown;
  readonly input: Input;
  /** A rough CPU time, which decides whether threads are worth starting. */
  readonly seconds?: number;
  /** A rough peak of memory, which decides how many tasks run at once. */
  readonly bytes?: number;
}

export type Outcome<Result = unknown> =
  { readonly ok: true; readonly result: Result } | { readonly ok: false; readonly error: string };

/** A context as it travels. */
export interface Context {
  readonly hash: string;
  readonly json: string;
}

/** A task ready to be run anywhere. */
export interface Job {
  /** A hash of everything that decides the result. */
  readonly key: string;
  readonly kind: string;
  readonly context: Context;
  readonly input: unknown;
  readonly seconds: number;
  readonly bytes: number;
}

/**
 * What comes back from a job. The result has not been validated yet. A `machineFault`, such as a lack of memory, says
 * nothing about the task: another machine may do it.
 */
export type Reply = { readonly result: unknown } | { readonly error: string; readonly machineFault?: boolean };

/** Takes a job's reply. Once it returns, the reply is safe on disk and the sender may forget it. */
export type Deliver = (job: Job, reply: Reply) => void;
