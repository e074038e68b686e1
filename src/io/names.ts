import { basename, dirname, isAbsolute, join } from 'node:path';
import filenamify from 'filenamify';

/** A name from a user's file, fit to name a file or a folder on any system, with room left for an ending. */
export function folderName(name: string): string {
  // filenamify splits accents from their letters.
  return filenamify(name, { replacement: '_', maxLength: 200 }).normalize();
}

/** A message about `file`, for a report that may be shared: an absolute path keeps only its last folder and its name. */
export function withShortPath(message: string, file: string | undefined): string {
  if (file === undefined || !isAbsolute(file)) return message;
  return message.split(file).join(join('…', basename(dirname(file)), basename(file)));
}
