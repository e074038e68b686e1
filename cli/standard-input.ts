import { readSync } from 'node:fs';
import { InputError } from '../src/errors.js';
import { decodeText, MIB } from '../src/io/text.js';
import { note } from './terminal.js';

/** The argument that asks for it, and what messages call it. */
export const DASH = '-';
export const STANDARD_INPUT = 'standard input';
/** Where the system has this path, it leads to the file that was redirected, which no output may overwrite. */
export const STANDARD_INPUT_PATH = '/dev/stdin';

const CHUNK_BYTES = 2 ** 16;
const RETRY_MILLISECONDS = 10;

/** It can be read only once, and a command may load its study twice. */
let text: string | undefined;

/** All of it, decoded as a file would be. */
export function readStandardInput(maxBytes: number): string {
  return (text ??= decodeText(readToEnd(maxBytes), STANDARD_INPUT));
}

function readToEnd(maxBytes: number): Buffer {
  if (process.getBuiltinModule('node:tty').isatty(0))
    note(`Reading ${STANDARD_INPUT}. End it with Ctrl-D, or on Windows with Ctrl-Z and Enter.`);
  const [buffer, chunks] = [Buffer.alloc(CHUNK_BYTES), [] as Buffer[]];
  let total = 0;
  for (let size = readChunk(buffer); size > 0; size = readChunk(buffer)) {
    total += size;
    if (total > maxBytes)
      throw new InputError(`the limit is ${maxBytes / MIB} MiB, and it has more`, { file: STANDARD_INPUT });
    chunks.push(Buffer.from(buffer.subarray(0, size)));
  }
  return Buffer.concat(chunks);
}

/** The number of bytes read, which is 0 at the end. */
function readChunk(buffer: Buffer): number {
  for (;;) {
    try {
      return readSync(0, buffer);
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      // Windows reports the end of a pipe as an error.
      if (code === 'EOF') return 0;
      if (code !== 'EAGAIN') throw new InputError(`cannot be read (${message})`, { file: STANDARD_INPUT });
      // A pipe that was left non-blocking has nothing yet.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MILLISECONDS);
    }
  }
}
