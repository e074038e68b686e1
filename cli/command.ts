import type { Command } from 'commander';
import type { WorkOptions } from '../src/runtime/work.js';

/** What a command found. The program prints one of its two forms and sets the exit code. */
export interface Outcome {
  /** Exit 0 or 1. */
  readonly yes: boolean;
  /** The document for --json. A string is taken to be JSON already. */
  readonly json: unknown;
  /** The summary for people. */
  readonly lines: readonly string[];
}

/** The exports of a file under commands/. */
export interface CommandModule {
  /** Declares the arguments and options. --json and --threads are the program's. */
  define(command: Command): void;
  /** `args` are the positional arguments as typed. Throw InputError for exit 2, and NoAnswerError for exit 1. */
  run(args: readonly string[], flags: object, work: WorkOptions): Promise<Outcome>;
}
