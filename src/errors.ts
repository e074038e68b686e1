/** Base class of every error that flowcert raises on purpose. Its message is written for the user. */
export class FlowcertError extends Error {
  constructor(message: string) {
    super(message);
    this.name = new.target.name;
  }
}

/** Where in the user's files something is wrong. */
export interface Place {
  readonly file?: string;
  /** 1-based. */
  readonly line?: number;
}

/** A file, study or option that cannot be used as it stands. The command exits 2. */
export class InputError extends FlowcertError {
  readonly file?: string;
  readonly line?: number;
  /** The message without its place. */
  readonly detail: string;

  constructor(cause: string, { file, line }: Place = {}) {
    const where = [file, line === undefined ? undefined : `line ${line}`].filter(Boolean).join(', ');
    super(where ? `${where}: ${cause}` : cause);
    this.file = file;
    this.line = line;
    this.detail = cause;
  }
}

/** The input is well formed and the answer is no: no solution, an insecure base point, no proof. The command exits 1. */
export class NoAnswerError extends FlowcertError {}
