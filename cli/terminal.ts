import { fstatSync, writeSync } from 'node:fs';
import { ifPossible } from '../src/io/attempt.js';

/** Control characters, and the marks that reorder text: in a bus name or a path they could rewrite the screen. */
const UNPRINTABLE = /(?!\n)[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

const MOST_WARNINGS = 8;

let finishing = false;
/** Node takes a twentieth of a small study's time to open a stream, so each is opened only when it is needed. */
const opened: Set<NodeJS.WriteStream> = new Set();

export function open(name: 'stdout' | 'stderr'): NodeJS.WriteStream {
  const stream = process[name];
  // Keeps Node from throwing when a write fails. `finish` reports the failure.
  if (!opened.has(stream)) opened.add(stream.on('error', () => {}));
  return stream;
}

export const mayBeTerminal = (descriptor: number): boolean => fstatSync(descriptor).isCharacterDevice();

/** Replaces every unprintable character but the line feed by its escape, which is also valid inside a JSON string. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A queue's URL may be quoted in a message, or typed where a file belongs. */
export function withoutPassword(text: string): string {
  return text.replace(/(rediss?:\/*|:\/\/).*@/gi, '$1***@');
}

export function toText(lines: readonly string[]): string {
  return lines.map((line) => `${printable(line)}\n`).join('');
}

export function toJson(value: unknown): string {
  const text = typeof value === 'string' ? value : JSON.stringify(value, listTypedArrays, 2);
  return toText([text.trimEnd()]);
}

function listTypedArrays(_key: string, value: unknown): unknown {
  return ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
}

/** Writes a line to standard error, over any progress bar. */
export function note(line: string): void {
  const stream = open('stderr');
  stream.write((stream.isTTY ? '\r\x1b[K' : '') + toText([line]));
}

export function warn(warnings: readonly string[]): void {
  const distinct = [...new Set(warnings)];
  for (const warning of distinct.slice(0, MOST_WARNINGS)) note(`warning: ${warning}`);
  if (distinct.length > MOST_WARNINGS) note(`warning: and ${distinct.length - MOST_WARNINGS} more`);
}

/** Prints the one output of the process, waits until the pipe has taken all of it, and exits. */
export async function finish(code: number, output: string): Promise<never> {
  if (finishing) return new Promise(() => {});
  finishing = true;
  const error = output ? await print(output) : undefined;
  // A reader that has seen enough, such as `head`, changes nothing about the answer.
  const lost = error && error.code !== 'EPIPE';
  if (lost) note(`flowcert: cannot write to standard output: ${error.code}`);
  for (const stream of opened) await flush(stream, '');
  process.exit(lost ? 2 : code);
}

type Failure = NodeJS.ErrnoException | null | undefined;

/** What a file or a pipe does not take at once goes to the stream, which waits for room or names the fault. */
async function print(output: string): Promise<Failure> {
  const bytes = Buffer.from(output);
  const taken = ifPossible(() => (mayBeTerminal(1) ? 0 : writeSync(1, bytes))) ?? 0;
  return taken === bytes.length ? undefined : flush(open('stdout'), bytes.subarray(taken));
}

function flush(stream: NodeJS.WriteStream, text: string | Buffer): Promise<Failure> {
  return new Promise((resolve) => stream.write(text, resolve));
}
