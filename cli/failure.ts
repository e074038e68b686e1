import { FlowcertError, InputError, NoAnswerError } from '../src/errors.js';

export interface Failure {
  readonly code: 1 | 2 | 3;
  /** What --json prints. */
  readonly document: { readonly error: string; readonly [detail: string]: unknown };
}

/** Turns whatever was thrown into an exit code and a message. A stack trace is shown only on request. */
export function describeFailure(error: unknown): Failure {
  if (error instanceof InputError) {
    return { code: 2, document: { error: error.message, file: error.file, line: error.line } };
  }
  if (error instanceof NoAnswerError) {
    const violations = 'violations' in error ? error.violations : undefined;
    return { code: 1, document: { error: error.message, violations } };
  }
  if (error instanceof FlowcertError) return { code: 2, document: { error: error.message } };
  const { message, stack } = error instanceof Error ? error : new Error(String(error));
  const detail = process.env.FLOWCERT_DEBUG ? stack : 'This is a fault in flowcert. FLOWCERT_DEBUG=1 shows where.';
  return { code: 3, document: { error: `internal error: ${message}\n${detail}` } };
}
