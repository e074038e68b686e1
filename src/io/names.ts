import { realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ifPossible } from './attempt.js';

/** Leaves room for an ending within the 255 bytes that file systems allow. */
const MAX_NAME_BYTES = 200;

/** Windows takes these for devices or refuses them, and drops a final dot. */
const NOT_ON_WINDOWS = /^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))|[<>:"|?*]|[. ]$/gi;

/** A name from a user's file, changed only as far as it must be to name one folder inside another. */
export function folderName(name: string, platform: string = process.platform): string {
  const characters = [...name.replace(/[/\\\p{Cc}\p{Cs}]/gu, '_')].slice(0, MAX_NAME_BYTES);
  while (Buffer.byteLength(characters.join('')) > MAX_NAME_BYTES) characters.pop();
  const plain = characters.join('').replace(/^\.{0,2}$/, '_$&_');
  return platform === 'win32' ? plain.replace(NOT_ON_WINDOWS, '_') : plain;
}

/** An absolute path without symbolic links: the same for every way to spell it, whether or not it exists yet. */
export function realPath(path: string): string {
  const full = resolve(path);
  if (dirname(full) === full) return full;
  return ifPossible(() => realpathSync(full)) ?? join(realPath(dirname(full)), basename(full));
}
