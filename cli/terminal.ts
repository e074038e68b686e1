/** Control characters, and the marks that reorder text: in a bus name or a path they could rewrite the screen. */
const UNPRINTABLE = /(?!\n)[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

const MOST_WARNINGS = 8;

let finishing = false;

/** Replaces every unprintable character but the line feed by its escape, which is also valid inside a JSON string. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A queue's URL may be quoted in a message, or typed where a file belongs. */
export function withoutPassword(text: string): string {
  return text.replace(/(rediss?:\/*|:\/\/)\S*@/gi, '$1***@');
}

/** The same for one argument, in which a password may hold spaces. */
export const shownArgument = (word: string): string => word.replace(/(rediss?:\/*|:\/\/).*@/is, '$1***@');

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

export const CLEAR_LINE = '\r\x1b[K';

/** Whether a line that is written there can be cleared again. */
export const redraws = ({ isTTY }: { readonly isTTY?: boolean }): boolean =>
  isTTY === true && process.env.TERM !== 'dumb';

/** Writes a line to standard error, over any line of progress. */
export function note(line: string): void {
  process.stderr.write((redraws(process.stderr) ? CLEAR_LINE : '') + toText([line]));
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
  const error = await flush(process.stdout, output);
  // A reader that has seen enough, such as `head`, changes nothing about the answer.
  const lost = error && error.code !== 'EPIPE';
  if (lost) note(`flowcert: cannot write to standard output: ${error.code}`);
  await flush(process.stderr, '');
  process.exit(lost ? 2 : code);
}

function flush(stream: NodeJS.WriteStream, text: string): Promise<NodeJS.ErrnoException | null | undefined> {
  return new Promise((resolve) => stream.write(text, resolve));
}
