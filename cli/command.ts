import type { Option } from 'commander';
import type { WorkOptions } from '../src/runtime/work.js';

/** What a command found. The program prints one of its two forms and sets the exit code. */
export interface CommandResult {
  /** Exit 0 or 1. */
  readonly yes: boolean;
  /** The document for --json. A string is taken to be JSON already. */
  readonly json: unknown;
  /** The summary for people. */
  readonly lines: readonly string[];
}

/** What any command is given: the threads, --out if it has that flag, and where to show progress, warnings and news. */
export interface Session extends WorkOptions {
  readonly out?: string;
  /** Whether the document will be printed, and not the lines. */
  readonly json?: boolean;
  readonly onWarnings: (warnings: readonly string[]) => void;
  /** The user's own command line, without the program's name. */
  readonly argv: readonly string[];
  readonly onNotice: (message: string) => void;
}

/** To add a command, export one of these as `command` from commands/NAME.ts, and list it in program.ts. */
export interface Command<Flags = object> {
  /** The help text of each argument, by its name in commander's form, such as "<study>". */
  readonly arguments?: Readonly<Record<string, string>>;
  /** --json and --threads are the program's own. */
  readonly options?: readonly Option[];
  readonly usage?: string;
  /** Throw InputError for exit 2, and NoAnswerError for exit 1. `flags` can be passed to an operation as its options. */
  run(args: readonly string[], flags: Flags & Session): Promise<CommandResult>;
}
