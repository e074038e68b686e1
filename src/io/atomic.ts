import { randomBytes } from 'node:crypto';
import { accessSync, constants, existsSync, mkdirSync, realpathSync } from 'node:fs';
import { renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../errors.js';

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file exceeds the limit on file size',
  EISDIR: 'it is a folder',
  ERR_FS_EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is a file, not a folder',
  EEXIST: 'a part of the path is a file, not a folder',
  ENAMETOOLONG: 'the name is too long',
  ELOOP: 'its symbolic links form a loop',
};

/**
 * Writes a file so that its name never holds part of the data, whenever the process is stopped: the data go to a hidden
 * file beside it, which is then renamed. Makes missing folders. Throws InputError if the file cannot be written.
 */
export function writeAtomic(path: string, data: string | Uint8Array): void {
  writeTogether([[path, data]]);
}

/** The same for files that belong together: all are written before any is renamed, so a full disk replaces none. */
export function writeTogether(files: readonly (readonly [path: string, data: string | Uint8Array])[]): void {
  const staged: { path: string; temporary: string; target: string }[] = [];
  try {
    for (const [path, data] of files) {
      explainFailure(path, () => {
        const existing = statSync(path, { throwIfNoEntry: false });
        // A rename would replace a device or a pipe, such as /dev/null, instead of writing to it.
        if (existing && !existing.isFile()) return writeFileSync(path, data);
        const target = existing ? realpathSync(path) : path;
        mkdirSync(dirname(target), { recursive: true });
        const temporary = join(dirname(target), `.flowcert-${randomBytes(6).toString('hex')}.tmp`);
        staged.push({ path, temporary, target });
        writeFileSync(temporary, data, { flag: 'wx', mode: existing?.mode });
      });
    }
    for (const { path, temporary, target } of staged) explainFailure(path, () => renameSync(temporary, target));
  } catch (error) {
    for (const { path, temporary } of staged) explainFailure(path, () => rmSync(temporary, { force: true }));
    throw error;
  }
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

export function explainFailure(path: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    throw explained(error, path);
  }
}

/** A failure of the file system as an InputError about `path`; any other error as it is. */
export function explained(error: unknown, path: string): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  return code === undefined || syscall === undefined ? error : refusal(path, CAUSES[code] ?? code);
}

function refusal(file: string, cause: string): InputError {
  return new InputError(`cannot write here: ${cause}`, { file });
}
