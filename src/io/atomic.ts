import { accessSync, constants, existsSync, mkdirSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import writeFileAtomic from 'write-file-atomic';
import { InputError } from '../errors.js';

/** Where the system's own words would mislead. */
const CAUSES: Readonly<Record<string, string>> = {
  ENOSPC: 'the disk is full',
  EISDIR: 'it is a folder',
  ERR_FS_EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is a file, not a folder',
  EEXIST: 'a part of the path is a file, not a folder',
};

/** Writes a file so that its name never holds part of the data. Makes missing folders. Throws InputError if it cannot. */
export function writeAtomic(path: string, data: string | Uint8Array): void {
  explainFailure(path, () => {
    mkdirSync(dirname(path), { recursive: true });
    if (isDevice(path)) writeFileSync(path, data);
    else writeFileAtomic.sync(path, Buffer.from(data), { fsync: false });
  });
}

/** Such as /dev/null, or a pipe. It is written to, and never replaced. */
export function isDevice(path: string): boolean {
  return existsSync(path) && !statSync(path).isFile() && !statSync(path).isDirectory();
}

/** Throws the InputError that writing a file at `path`, or files into that folder, would end in. Changes nothing. */
export function assertWritable(path: string, kind: 'file' | 'folder'): void {
  explainFailure(path, () => {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (kind === 'file' && (existing?.isDirectory() || /[/\\]$/.test(path))) throw refusal(path, CAUSES.EISDIR);
    if (kind === 'folder' && existing && !existing.isDirectory()) throw refusal(path, 'it is a file, not a folder');
    if (existing) accessSync(path, constants.W_OK);
    if (existing && !existing.isFile()) return;
    let folder = dirname(existing ? realpathSync(path) : resolve(path));
    while (!existsSync(folder)) folder = dirname(folder);
    if (!statSync(folder).isDirectory()) throw refusal(path, CAUSES.ENOTDIR);
    accessSync(folder, constants.W_OK | constants.X_OK);
  });
}

/** Turns a failure of the file system into an InputError about `path`. */
export function explainFailure<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { code, errno = 0, syscall } = error as NodeJS.ErrnoException;
    if (code === undefined || syscall === undefined) throw error;
    throw refusal(path, CAUSES[code] ?? getSystemErrorMap().get(errno)?.[1] ?? code);
  }
}

function refusal(file: string, cause: string): InputError {
  return new InputError(`cannot write here: ${cause}`, { file });
}
