import { statSync } from 'node:fs';
import { InputError } from '../errors.js';
import { assertWritable } from './atomic.js';
import { ifPossible } from './attempt.js';

/** The files that a job has read. */
export type Inputs = readonly (string | undefined)[];

/** Call before long work: refuses an output file that cannot be written or that is one of the inputs. */
export function checkOutputFiles(files: readonly string[], inputs: Inputs): void {
  const isInput = inputTest(inputs);
  for (const file of files) {
    assertWritable(file, 'file');
    if (isInput(file)) {
      throw new InputError('this is an input, and the output would overwrite it; choose another --out', { file });
    }
  }
}

export function inputTest(inputs: Inputs): (file: string) => boolean {
  const taken = new Set<string | undefined>(inputs.flatMap((input) => (input && identity(input)) ?? []));
  return (file) => taken.has(identity(file));
}

/** Identifies a file, so that two paths to the same file compare equal even through links. */
function identity(path: string): string | undefined {
  const stats = ifPossible(() => statSync(path, { bigint: true }));
  return stats?.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
}
