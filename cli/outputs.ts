import { join } from 'node:path';
import { count } from '../report/format.js';
import type { FolderPlan, OutputFolder } from '../src/io/folder.js';
import { folderName } from '../src/io/names.js';
import type { Session } from './command.js';

/** The folder, in the working folder, for output that the user has not placed. */
export const OUTPUT_ROOT = 'flowcert-out';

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
  // Loaded late: its record needs zod, which takes longer to load than a small power flow to solve.
  const { withOutputFolder } = await import('../src/io/folder.js');
  return withOutputFolder(out, { ...plan, onNotice }, work);
}

/** The closing lines of a summary: the first of the files written, which is the one to open, and how many others. */
export function wrote([first, ...others]: readonly string[]): string[] {
  if (first === undefined) return [];
  return ['', `Wrote ${first}${others.length > 0 ? `, and ${count(others.length, 'more file')} beside it` : ''}.`];
}
