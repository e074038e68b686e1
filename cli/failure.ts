import { FlowcertError, InputError, NoAnswerError } from '../src/errors.js';
import { isOutOfMemory } from '../src/runtime/memory.js';
import type { InsecureBaseError } from '../src/study/insecure.js';
import { remedyLines } from './remedy.js';
import { withoutPassword } from './terminal.js';

export interface Failure {
  readonly code: 1 | 2 | 3;
  /** What --json prints. */
  readonly document: { readonly error: string; readonly [detail: string]: unknown };
}

/** Turns whatever was thrown into an exit code and a message. A stack trace is shown only on request. */
export function describeFailure(error: unknown, argv: readonly string[] = []): Failure {
  if (error instanceof InputError) {
    const file = error.file && withoutPassword(error.file);
    return { code: 2, document: { error: withoutPassword(error.message), file, line: error.line } };
  }
  if (error instanceof NoAnswerError) {
    const violations = 'violations' in error ? error.violations : undefined;
    const remedy = 'remedy' in error ? (error as InsecureBaseError).remedy : undefined;
    const shortfall = 'conflicts' in error &&
      'fraction' in error && {
        conflicts: error.conflicts,
        fraction: error.fraction,
        ...('outages' in error && { outages: error.outages }),
      };
    const text = [error.message, ...remedyLines(remedy, argv)].join('\n');
    return { code: 1, document: { error: text, violations, ...shortfall } };
  }
  const { message, stack } = error instanceof Error ? error : new Error(String(error));
  if (error instanceof FlowcertError || isOutOfMemory(error)) return { code: 2, document: { error: message } };
  const detail = process.env.FLOWCERT_DEBUG ? stack : 'This is a fault in flowcert. FLOWCERT_DEBUG=1 shows where.';
  return { code: 3, document: { error: `internal error: ${message}\n${detail}` } };
}
