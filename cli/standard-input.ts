import { isatty } from 'node:tty';
import { blocksOf, decodeText } from '../src/io/text.js';
import { note } from './terminal.js';

/** The argument that asks for it, and what messages call it. */
export const DASH = '-';
export const STANDARD_INPUT = 'standard input';
/** Where the system has this path, it leads to the file that was redirected, which no output may overwrite. */
export const STANDARD_INPUT_PATH = '/dev/stdin';

/** It can be read only once, and a command may load its study twice. */
let text: string | undefined;

/** All of it, decoded as a file would be. */
export function readStandardInput(maxBytes: number): string {
  if (text === undefined && isatty(0))
    note(`Reading ${STANDARD_INPUT}. End it with Ctrl-D, or on Windows with Ctrl-Z.`);
  return (text ??= decodeText(Buffer.concat([...blocksOf(0, maxBytes, STANDARD_INPUT)]), STANDARD_INPUT));
}
