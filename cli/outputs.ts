import { lstatSync, realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import { count } from '../report/format.js';
import { isFile } from '../src/case/search-path.js';
import { type Files, type FolderPlan, type OutputFolder, withOutputFile, withOutputFolder } from '../src/io/folder.js';
import { folderName } from '../src/io/names.js';
import type { Inputs } from '../src/io/outputs.js';
import type { Session } from './command.js';

/** The folder, in the working folder, for output that the user has not placed. */
export const OUTPUT_ROOT = 'flowcert-out';

export const CERTIFICATES_FOLDER = 'certificates';

/** `name` comes from a user's file, and may be "..". */
export function defaultFolder(name: string, ending: string = ''): string {
  return join(OUTPUT_ROOT, folderName(name) + ending);
}

/** For a command that writes nothing without --out. With it, the folder is locked during the work. */
export async function intoFolderIfAny<T>(
  { out, onNotice }: Session,
  plan: FolderPlan,
  work: (folder?: OutputFolder) => Promise<T>,
): Promise<T> {
  if (out === undefined) return work();
  return withOutputFolder(out, { ...plan, onNotice }, work);
}

/** A file that --out names. Its companions have the same name, with other endings in place of its ".json" or ".m". */
export interface OutputFile {
  readonly path: string;
  /** Takes its text, and those of its companions by their endings. Returns the paths that were written. */
  commit(text: string, companions: Files): Promise<string[]>;
}

/** The same for a command whose --out names a file, with companions that have these `endings`. */
export async function intoFileIfAny<T>(
  { out, onNotice }: Session,
  { endings = [], inputs }: { readonly endings?: readonly string[]; readonly inputs: Inputs },
  work: (output?: OutputFile) => Promise<T>,
): Promise<T> {
  if (out === undefined) return work();
  const path = isFile(out) && lstatSync(out).isSymbolicLink() ? realpathSync(out) : out;
  const stem = basename(path).replace(/\.(json|m)$/i, '');
  return withOutputFile(path, { names: endings.map((ending) => stem + ending), inputs, onNotice }, (folder) => {
    const commit = (text: string, companions: Files): Promise<string[]> =>
      folder.commit({
        [basename(path)]: text,
        ...Object.fromEntries(Object.entries(companions).map(([ending, own]) => [stem + ending, own])),
      });
    return work({ path, commit });
  });
}

/** The closing lines of a summary: the first of the files written, which is the one to open, and how many others. */
export function wrote([first, ...others]: readonly string[]): string[] {
  if (first === undefined) return [];
  return ['', `Wrote ${first}${others.length > 0 ? `, and ${count(others.length, 'more file')} beside it` : ''}.`];
}
