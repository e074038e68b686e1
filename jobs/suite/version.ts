import { InputError } from '../../src/errors.js';
import { quote } from '../../src/io/text.js';

/** Comes before any other check, because a later version's new keys would otherwise be reported as misspellings. */
export function refuseOtherFormat(document: unknown, known: string, file: string): void {
  const format = (document as { format?: unknown } | null)?.format;
  if (typeof format !== 'string' || format === known) return;
  throw new InputError(`unknown format ${quote(format)}: this release reads "${known}" here`, { file });
}
