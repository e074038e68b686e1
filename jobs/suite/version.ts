import { InputError } from '../../src/errors.js';
import { quote } from '../../src/io/text.js';

/** Comes before any other check, because a later version's new keys would otherwise be reported as misspellings. */
export function refuseOtherFormat(document: unknown, known: readonly string[], file: string): void {
  const format = (document as { format?: unknown } | null)?.format;
  if (typeof format !== 'string' || known.includes(format)) return;
  throw new InputError(`unknown format ${quote(format)}: this release reads ${known.map(quote).join(' and ')} here`, {
    file,
  });
}
