import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type Files, type FolderPlan, withOutputFolder } from '../../src/io/folder.js';

/** Writes the files as one run, and returns their paths. */
export const writeRun = (out: string, files: Files, plan: FolderPlan = {}) =>
  withOutputFolder(out, plan, (folder) => folder.commit(files));

/** The text of every file under a folder by its name, without flowcert's record. */
export function contentsOf(out: string): Record<string, string> {
  const names = readdirSync(out, { recursive: true, encoding: 'utf8' }).sort();
  const files = names.filter((name) => name !== '.flowcert-files.json' && statSync(join(out, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(out, name), 'utf8')]));
}
