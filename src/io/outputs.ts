import { statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../errors.js';
import { assertWritable } from './atomic.js';

/** The files that a job has read. */
export type Inputs = readonly (string | undefined)[];

/** Call before long work: refuses an output file that cannot be written or that is one of the inputs. */
export function checkOutputFile(file: string, inputs: Inputs): void {
  checkFiles([file], inputs);
}

/** The same for a folder, and the `names` of the files that may be written into it. */
export function checkOutputFolder(folder: string, names: readonly string[], inputs: Inputs): void {
  assertWritable(folder, 'folder');
  checkFiles(
    names.map((name) => join(folder, name)),
    inputs,
  );
}

function checkFiles(files: readonly string[], inputs: Inputs): void {
  const taken = new Set(inputs.flatMap((input) => (input && identity(input)) ?? []));
  for (const file of files) {
    assertWritable(file, 'file');
    const target = identity(file);
    if (target && taken.has(target)) {
      throw new InputError('this is an input, and the output would overwrite it; choose another --out', { file });
    }
  }
}

/** Equal for two paths to one file, through links too. */
function identity(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return undefined;
  }
}
