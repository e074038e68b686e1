import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import iconv from 'iconv-lite';
import { InputError } from '../errors.js';

export const MIB = 2 ** 20;

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  ENOTDIR: 'no such file',
  EACCES: 'no permission to read this file',
};

export function checkFileSize(size: number, maxBytes: number, file: string): void {
  if (size <= maxBytes) return;
  throw new InputError(`the file has ${Math.ceil(size / MIB)} MiB, and the limit is ${maxBytes / MIB} MiB`, { file });
}

function reading<T>(file: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new InputError(FILE_PROBLEMS[code] ?? `cannot read this file (${message})`, { file });
  }
}

function admit(file: string, maxBytes: number): void {
  const stats = reading(file, () => statSync(file));
  if (stats.isDirectory()) throw new InputError('this is a folder, not a file', { file });
  if (!stats.isFile()) throw new InputError('this is not a regular file', { file });
  checkFileSize(stats.size, maxBytes, file);
}

export function readBytes(file: string, maxBytes: number): Uint8Array {
  admit(file, maxBytes);
  return reading(file, () => readFileSync(file));
}

/** An open file or pipe, a piece at a time. `file` names it in messages. */
export function* blocksOf(descriptor: number, maxBytes: number, file: string): Generator<Buffer> {
  for (let total = 0; total <= maxBytes;) {
    const block = Buffer.allocUnsafe(2 ** 16);
    const size = reading(file, () => readSync(descriptor, block));
    if (size === 0) return;
    total += size;
    yield block.subarray(0, size);
  }
  throw new InputError(`the limit is ${maxBytes / MIB} MiB, and it has more`, { file });
}

export function* readBlocks(file: string, maxBytes: number): Generator<Buffer> {
  admit(file, maxBytes);
  const descriptor = reading(file, () => openSync(file, 'r'));
  try {
    yield* blocksOf(descriptor, maxBytes, file);
  } finally {
    closeSync(descriptor);
  }
}

/** UTF-16 starts with its byte-order mark, or with a zero in its first letter. What is not UTF-8 is Windows-1252. */
function encodingOf([head = new Uint8Array()]: Iterable<Uint8Array>, blocks: Iterable<Uint8Array>): string {
  if (head[0] >= 0xfe || (head[0] === 0) !== (head[1] === 0)) return 'utf16';
  const utf8 = new TextDecoder('utf-8', { fatal: true });
  try {
    for (const block of blocks) utf8.decode(block, { stream: true });
    return 'utf8';
  } catch {
    return 'windows-1252';
  }
}

/** As decodeText, but for any bytes: it refuses nothing. */
export function decodeLoosely(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return withLineFeeds(iconv.decode(buffer, encodingOf([buffer], [buffer])).replace(/^\ufeff+/, ''));
}

function withLineFeeds(text: string): string {
  return text.includes('\r') ? text.replace(/\r\r?\n|\r/g, '\n') : text;
}

function requireText(text: string, file: string): string {
  if (text.startsWith('PK\x03\x04')) {
    throw new InputError('this is a workbook or a zip archive; save or unpack it as plain text', { file });
  }
  if (text.includes('\0')) throw new InputError('this is not text in UTF-8, UTF-16 or Windows-1252', { file });
  // DOS tools end a file with Ctrl-Z.
  return text.endsWith('\x1a') ? text.slice(0, -1) : text;
}

/** Decodes UTF-8, UTF-16 or Windows-1252. The result has no byte-order mark, and its lines end in "\n". */
export function decodeText(bytes: Uint8Array, file: string): string {
  return requireText(decodeLoosely(bytes), file);
}

export function readText(file: string, maxBytes: number): string {
  return decodeText(readBytes(file, maxBytes), file);
}

const MAX_LINE_LENGTH = 4 * MIB;

/** The lines of a text file. Each pass reads it anew, and holds only a piece of it in memory. */
export function readLines(file: string, maxBytes: number): Iterable<string> {
  const encoding = encodingOf(readBlocks(file, maxBytes), readBlocks(file, maxBytes));
  return {
    *[Symbol.iterator](): Generator<string> {
      const decoder = iconv.getDecoder(encoding);
      let rest = '';
      for (const block of readBlocks(file, maxBytes)) {
        // A carriage return at the very end waits for the line feed that may follow it.
        const lines = (rest + requireText(decoder.write(block), file)).split(/\r{0,2}\n|\r(?!\r?$)/);
        rest = lines.pop() ?? '';
        yield* lines;
        if (rest.length > MAX_LINE_LENGTH)
          throw new InputError('a line may have 4 million characters at most', { file });
      }
      yield rest + (decoder.end() ?? '');
    },
  };
}

/** The user's text in quotes, short and free of control characters, for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

/** A path written in a file of `folder`. Backslashes count as separators, so that files from Windows work anywhere. */
export function pathFrom(folder: string, path: string): string {
  return isAbsolute(path) ? path : join(folder, path.replaceAll('\\', '/'));
}

export function occurrences(text: string, mark: string): number {
  let count = 0;
  for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + 1)) count++;
  return count;
}
