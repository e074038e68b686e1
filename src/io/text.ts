import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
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

/** Reads a whole file, unless it is larger than `maxBytes`, or `admit` refuses its size with an InputError. */
export function readBytes(file: string, maxBytes: number, admit?: (size: number) => void): Uint8Array {
  try {
    const stats = statSync(file);
    if (stats.isDirectory()) throw new InputError('this is a folder, not a file', { file });
    if (!stats.isFile()) throw new InputError('this is not a regular file', { file });
    checkFileSize(stats.size, maxBytes, file);
    admit?.(stats.size);
    return readFileSync(file);
  } catch (error) {
    if (error instanceof InputError) throw error;
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new InputError(FILE_PROBLEMS[code] ?? `cannot read this file (${message})`, { file });
  }
}

/** Bytes 0x80 to 0x9f. Some Node releases decode "windows-1252" as Latin-1, which gets these wrong. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Without a byte-order mark, UTF-16 is known by its zero bytes: every format here starts with two ASCII characters. */
function utf16Order([a, b, c, d]: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0)) return 'utf-16be';
  return undefined;
}

function decode(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order) return new TextDecoder(order).decode(bytes);
  const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (marked || isUtf8(bytes)) return buffer.toString('utf8');
  return buffer.toString('latin1').replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252[char.charCodeAt(0) - 0x80]);
}

/** As decodeText, but for any bytes: it refuses nothing. */
export function decodeLoosely(bytes: Uint8Array): string {
  const text = decode(bytes).replace(/^\ufeff+/, '');
  return text.includes('\r') ? text.replace(/\r\r?\n|\r/g, '\n') : text;
}

/** Decodes UTF-8, UTF-16 or Windows-1252. The result has no byte-order mark, and its lines end in "\n". */
export function decodeText(bytes: Uint8Array, file: string): string {
  const text = decodeLoosely(bytes);
  if (text.startsWith('PK\x03\x04')) {
    throw new InputError('this is a workbook or a zip archive; save or unpack it as plain text', { file });
  }
  if (text.includes('\0')) throw new InputError('this is not text in UTF-8, UTF-16 or Windows-1252', { file });
  // DOS tools end a file with Ctrl-Z.
  return text.endsWith('\x1a') ? text.slice(0, -1) : text;
}

export function readText(file: string, maxBytes: number, admit?: (size: number) => void): string {
  return decodeText(readBytes(file, maxBytes, admit), file);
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
