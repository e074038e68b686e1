import { count } from '../harness/report/format.js';

/** The folder, in the working folder, for output that the user has not placed. */
export const OUTPUT_ROOT = 'flowcert-out';

/** The closing lines of a summary: the first of the files written, which is the one to open, and how many others. */
export function wrote([first, ...others]: readonly string[]): string[] {
  if (first === undefined) return [];
  return ['', `Wrote ${first}${others.length > 0 ? `, and ${count(others.length, 'more file')} beside it` : ''}.`];
}
