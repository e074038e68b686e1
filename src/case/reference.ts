// How a certificate names its case's file. Certificates are shared, so the name never spells out a path from the root.
import { readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { writeAtomic } from '../io/atomic.js';
import { ifPossible } from '../io/attempt.js';
import { sha256 } from '../io/digest.js';
import type { Case } from './case.js';
import { caseHash } from './hash.js';
import { cacheFolder, searchCase } from './search-path.js';

/** How a certificate in `folder` should name case `c`: as the user wrote it, if that is relative and leads there. */
export function caseReference(written: string, c: Case, folder: string): string {
  if (c.file === undefined) return isAbsolute(written) ? basename(written) : written;
  return referenceTo(c.file, written, folder, () => caseHash(c));
}

/** The same for a case that a certificate names from the working folder. */
export function movedReference(written: string, digest: string, folder: string): string {
  const file = searchCase(written, '.');
  return file === undefined ? written : referenceTo(file, written, folder, () => digest);
}

function referenceTo(path: string, written: string, folder: string, digest: () => string): string {
  const name = basename(path);
  const file = join(realPath(dirname(path)), name);
  const leadsThere = (reference: string): boolean => realPath(searchCase(reference, folder) ?? '') === realPath(file);
  if (!isAbsolute(written) && leadsThere(written)) return written;
  if (leadsThere(name)) return name;
  const from = realPath(folder);
  if (from.split(sep, 2).join() === file.split(sep, 2).join()) return relative(from, file).replaceAll(sep, '/');
  // A relative path would climb to the root, and so hold the whole path. That stays on this machine instead.
  ifPossible(() => writeAtomic(noteOf(name, digest()), file));
  return name;
}

/** Where this user had the file `name` with this digest, if a certificate could name it no more exactly. */
export function rememberedFile(name: string, digest: string): string | undefined {
  return ifPossible(() => readFileSync(noteOf(name, digest), 'utf8'));
}

function noteOf(name: string, digest: string): string {
  return join(cacheFolder(), 'places', sha256(`${digest} ${name}`));
}

/** An absolute path without symbolic links: the same for every way to spell it, whether or not it exists yet. */
export function realPath(path: string): string {
  const full = resolve(path);
  if (dirname(full) === full) return full;
  return ifPossible(() => realpathSync(full)) ?? join(realPath(dirname(full)), basename(full));
}
