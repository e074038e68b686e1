import { statSync } from 'node:fs';
import { join } from 'node:path';
import { count } from '../harness/report/format.js';
import { InputError } from '../src/errors.js';
import { assertWritable } from '../src/io/atomic.js';

/** The folder, in the working folder, for output that the user has not placed. */
export const OUTPUT_ROOT = 'flowcert-out';

/** The files that a command has read. */
export type Inputs = readonly (string | undefined)[];

/** Call before long work: refuses an output file that cannot be written or that is one of the inputs. */
export function checkOutputFile(file: string, inputs: Inputs): void {
  assertWritable(file, 'file');
  const target = identity(file);
  const clash = target && inputs.find((input) => input !== undefined && identity(input) === target);
  if (clash)
    throw new InputError('this is an input, and the output would overwrite it; choose another --out', { file });
}

/** The same for a folder, and the `names` of the files that may be written into it. */
export function checkOutputFolder(folder: string, names: readonly string[], inputs: Inputs): void {
  assertWritable(folder, 'folder');
  for (const name of names) checkOutputFile(join(folder, name), inputs);
}

/** Equal for two paths to one file, through links too. */
function identity(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}

/** The closing lines of a summary: the first of the files written, which is the one to open, and how many others. */
export function wrote([first, ...others]: readonly string[]): string[] {
  if (first === undefined) return [];
  return ['', `Wrote ${first}${others.length > 0 ? `, and ${count(others.length, 'more file')} beside it` : ''}.`];
}
