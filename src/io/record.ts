// The list of the files that a run wrote, by which the next run tells them from the user's.
import { lstatSync, readFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { z } from 'zod';
import { ifPossible } from './attempt.js';
import { sha256 } from './digest.js';

const FORMAT = 'flowcert-files/1';

/** These hold wall-clock times. Their digests leave the numbers out, so that equal runs give equal records. */
const TIMED = ['times.csv', 'junit.xml'];

const inside = z.string().refine((name) => !isAbsolute(name) && !name.split(/[/\\]/).includes('..'));
const recordSchema = z.object({ format: z.literal(FORMAT), files: z.array(z.tuple([inside, z.string()])) });

/** The digest of each file, by its name from the record's folder. Empty if the record is missing or damaged. */
export function readRecord(record: string): Map<string, string> {
  return new Map(ifPossible(() => recordSchema.parse(JSON.parse(String(plainFile(record)))).files));
}

export function formatRecord(files: Iterable<readonly [name: string, digest: string]>): string {
  const rows = [...files].map((file) => JSON.stringify(file)).sort();
  return `{"format":"${FORMAT}","files":[\n${rows.join(',\n')}\n]}\n`;
}

export function digestOf(name: string, data: string | Buffer): string {
  return sha256(TIMED.includes(basename(name)) ? String(data).replace(/\d[\d.e+-]*/g, '') : data);
}

/** Whether the file `name` is still what flowcert wrote with this digest. */
export function isUnedited(record: string, name: string, digest: string | undefined): boolean {
  const file = join(dirname(record), name);
  const bytes = digest === undefined ? undefined : plainFile(file);
  if (bytes === undefined || digestOf(name, bytes) !== digest) return false;
  // The digest of a TIMED file misses an edit of its numbers. Such an edit makes it newer than the record, though.
  const date = (path: string): number => lstatSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return !TIMED.includes(basename(name)) || date(file) <= date(record);
}

/** Undefined for all that flowcert cannot have written: a link, a folder, a pipe, a file that it cannot read. */
function plainFile(path: string): Buffer | undefined {
  return ifPossible(() => (lstatSync(path).isFile() ? readFileSync(path) : undefined));
}
