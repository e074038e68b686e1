// Values as MATLAB source. Whatever text a file held comes out as text or as a comment, and never as code.
import type { Slot } from './matlab/values.js';

export const IDENTIFIER = /^[A-Za-z]\w{0,62}$/;

/** Line breaks and other control characters would end a text or a comment. */
const oneLine = (text: string): string => text.replace(/[^\P{Cc}\t]|[\u2028\u2029]/gu, ' ');

/** The shortest digits that read back as the same double. */
const numberText = (value: number): string => String(value).replace('Infinity', 'Inf');

export function textLiteral(text: string): string {
  return `'${oneLine(text).replaceAll("'", "''")}'`;
}

/** A line that is a comment already stays as it is, unless it would open or close a block of them. */
export function commentLine(line: string): string {
  const text = oneLine(line).trimEnd();
  if (/^\s*[%#][{}]$/.test(text)) return '%';
  return /^\s*[%#]/.test(text) ? text.trimStart().replace(/^#/, '%') : `% ${text}`.trimEnd();
}

function block(open: string, rows: readonly (readonly string[])[], close: string): string {
  return [open, ...rows.map((row) => `\t${row.join('\t')};`), close].join('\n');
}

export function tableLiteral(rows: readonly (readonly number[])[]): string {
  return block(
    '[',
    rows.map((row) => row.map(numberText)),
    ']',
  );
}

export function textsLiteral(texts: readonly string[]): string {
  return block(
    '{',
    texts.map((text) => [textLiteral(text)]),
    '}',
  );
}

/** Entries that are stored column by column, as a list of rows. */
export function byRows<T>(
  { rows, cols }: { readonly rows: number; readonly cols: number },
  entries: ArrayLike<T>,
): T[][] {
  return Array.from({ length: rows }, (_, row) =>
    Array.from({ length: cols }, (_, column) => entries[row + column * rows]),
  );
}

/** Undefined for a value that is not known, and for a struct. */
function literal(slot: Slot): string | undefined {
  if (slot.kind === 'text') return textLiteral(slot.text);
  if (slot.kind === 'matrix') {
    if (slot.data.length === 0) return '[]';
    return slot.data.length === 1 ? numberText(slot.data[0]) : tableLiteral(byRows(slot, slot.data));
  }
  if (slot.kind !== 'cell') return undefined;
  const items = slot.items.map(literal);
  if (items.length === 0) return '{}';
  return items.every((item) => item !== undefined) ? block('{', byRows(slot, items), '}') : undefined;
}

/** The statements that give `path` this value. The paths of any parts that cannot be written go into `lost`. */
export function assignments(path: string, slot: Slot, lost: string[]): string[] {
  if (slot.kind === 'struct') {
    return [...slot.fields].flatMap(([name, field]) => {
      if (IDENTIFIER.test(name)) return assignments(`${path}.${name}`, field, lost);
      lost.push(`${path}.${name}`);
      return [];
    });
  }
  const text = literal(slot);
  if (text === undefined) lost.push(path);
  return text === undefined ? [] : [`${path} = ${text};`];
}
