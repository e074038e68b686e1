import { lstatSync, readFileSync } from 'node:fs';
import { basename, isAbsolute, join } from 'node:path';
import { z } from 'zod';
import { ifPossible } from './attempt.js';
import { sha256 } from './digest.js';

/** Lists what flowcert wrote into an output folder. */
export const RECORD_FILE = '.flowcert-files.json';

const FORMAT = 'flowcert-files/1';

/** These hold wall-clock times. Their digests leave the numbers out, so that equal runs give equal records. */
const TIMED = ['times.csv', 'junit.xml'];

/** In place of the digest of a file that an earlier release wrote, and that may have been edited since. */
export const UNVERIFIED = '';

/** A name inside the folder, and the digest of its file. */
export type Written = readonly [name: string, sha256: string];

const inside = z.string().refine((name) => !isAbsolute(name) && !name.split(/[/\\]/).includes('..'));
const recordSchema = z.object({ format: z.literal(FORMAT), files: z.array(z.tuple([inside, z.string()])) });

/** Undefined if the record is missing or damaged. */
export function readRecord(folder: string): Written[] | undefined {
  return ifPossible(() => recordSchema.parse(JSON.parse(String(plainFile(join(folder, RECORD_FILE))))).files);
}

export function formatRecord(files: readonly Written[]): string {
  const rows = files.map((file) => JSON.stringify(file)).sort();
  return `{"format":"${FORMAT}","files":[\n${rows.join(',\n')}\n]}\n`;
}

export function digestOf(name: string, data: string | Buffer): string {
  const counted = TIMED.includes(basename(name)) ? String(data).replace(/\d[\d.e+-]*/g, '') : data;
  return sha256(counted);
}

/** Whether the file is still as flowcert wrote it. */
export function holds(folder: string, [name, digest]: Written): boolean {
  const bytes = plainFile(join(folder, name));
  if (bytes === undefined || digestOf(name, bytes) !== digest) return false;
  // The digest of a TIMED file misses an edit of its numbers. Such an edit makes it newer than the record, though.
  const date = (file: string): number => lstatSync(join(folder, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return !TIMED.includes(basename(name)) || date(name) <= date(RECORD_FILE);
}

/** Undefined for all that flowcert cannot have written: a link, a folder, a pipe, a file that it cannot read. */
export function plainFile(path: string): Buffer | undefined {
  return ifPossible(() => (lstatSync(path).isFile() ? readFileSync(path) : undefined));
}
