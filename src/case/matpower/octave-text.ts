// Octave's default format for `save`. Each value starts with the lines "# name:" and "# type:". Further lines of that
// form give its size, and then come its numbers, its text, or the values inside it.
import { quote } from '../../io/text.js';
import { LIMITS } from './limits.js';
import type { Budget } from './matlab/budget.js';
import { Fatal, Unknown } from './matlab/errors.js';
import { emptyMatrix, type Shape, type Slot } from './matlab/values.js';
import { DECODED, INTERFACE_TABLES, SAVE_AGAIN, UNREAD, UNREAD_TABLE } from './saved-fields.js';

const KEYWORD = /^\s*[#%]\s*(\w+):(.*)$/;
const NUMERIC_TYPE = /^(?:(?:float|null|u?int\d+)[ _])?(?:scalar|matrix)$|^bool(?: matrix)?$/;
const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const SPECIAL_NUMBERS: ReadonlyMap<string, number> = new Map([
  ['Inf', Infinity],
  ['-Inf', -Infinity],
  ['NaN', NaN],
  ['NA', NaN],
]);
const LINE_WORK = 60;

/** What stands between a value's name and the next name. */
interface Entry {
  readonly name: string;
  readonly type: string;
  readonly line: number;
  readonly keywords: Map<string, string>;
  /** The rows of numbers, or of text. */
  readonly rows: { readonly text: string; readonly line: number }[];
}

/**
 * Comments in a .m file could look like a saved value, so the file must also start with Octave's header or be named
 * .mat.
 */
export function isOctaveText(bytes: Uint8Array, namedMat: boolean): boolean {
  // Without its zero bytes and its byte-order mark, ASCII looks the same in every encoding.
  const start = String.fromCharCode(...bytes.subarray(0, 2000).filter((byte) => byte > 0 && byte < 0x80));
  return (namedMat || /^\s*[#%] Created by Octave/.test(start)) && /^[ \t]*[#%] name:.*\s+[#%] type:/m.test(start);
}

function damaged(cause: string, line: number): never {
  throw new Fatal(`the file is damaged: ${cause}`, line);
}

/** Every value in the order of the file, inner ones included. */
function* entriesOf(source: string, budget: Budget): Generator<Entry, void> {
  let at = 0;
  let line = 0;
  const nextLine = (): string => {
    budget.reserve(8, LINE_WORK);
    const end = source.indexOf('\n', at);
    const text = source.slice(at, end < 0 ? undefined : end);
    at += text.length + 1;
    line++;
    return text;
  };
  let entry: Entry | undefined;
  while (at < source.length) {
    const text = nextLine();
    const [, keyword, value = ''] = KEYWORD.exec(text)?.map((part) => part.trim()) ?? [];
    if (keyword === 'name') {
      if (entry) yield entry;
      entry = { name: value, type: '', line, keywords: new Map(), rows: [] };
    } else if (entry && keyword === 'type') entry = { ...entry, type: value.replace(/^global /, '') };
    else if (keyword === 'length' && entry?.type.endsWith('string')) {
      // The length counts bytes, and the text may run over several lines.
      const parts = [nextLine()];
      for (let bytes = Buffer.byteLength(parts[0]); bytes < Number(value) && at < source.length;) {
        parts.push(nextLine());
        bytes += 1 + Buffer.byteLength(parts[parts.length - 1]);
      }
      entry.rows.push({ text: parts.join('\n'), line });
    } else if (keyword) entry?.keywords.set(keyword, value);
    else if (/^\s*[^\s#%]/.test(text)) entry?.rows.push({ text, line });
  }
  if (entry) yield entry;
}

/** The sizes stand in keywords, or after "ndims" in a row of their own. */
function sizesOf({ name, line, keywords, rows }: Entry): number[] {
  const given = keywords.has('ndims')
    ? rows[0]?.text.trim().split(/\s+/, 64)
    : [keywords.get('rows') ?? 1, keywords.get('columns') ?? 1];
  const sizes = given?.map(Number) ?? [];
  const valid = sizes.length >= 2 && sizes.every((n) => Number.isSafeInteger(n) && n >= 0);
  return valid ? sizes : damaged(`${quote(name)} has no valid size`, line);
}

function product(sizes: readonly number[]): number {
  return sizes.reduce((a, b) => a * b, 1);
}

function dataRows({ keywords, rows }: Entry): Entry['rows'] {
  return keywords.has('ndims') ? rows.slice(1) : rows;
}

function readNumber(word: string, line: number): number {
  if (NUMBER.test(word)) return Number(word);
  return SPECIAL_NUMBERS.get(word) ?? damaged(`${quote(word)} is not a number`, line);
}

class OctaveReader {
  private readonly entries: Generator<Entry, void>;

  constructor(
    source: string,
    private readonly budget: Budget,
    private readonly whole: boolean,
  ) {
    this.entries = entriesOf(source, budget);
  }

  variables(): Map<string, Slot> {
    const variables = new Map<string, Slot>();
    for (const entry of this.entries) variables.set(entry.name, this.value(entry, entry.name, 0));
    return variables;
  }

  /** Reads the values inside `entry` too. `name` is that of the variable or field in which it lies. */
  private value(entry: Entry, name: string, depth: number): Slot {
    const { type, keywords, line } = entry;
    if (depth > LIMITS.nesting) throw new Fatal(`its values are nested more than ${LIMITS.nesting} deep`, line);
    if (type === '') damaged(`${quote(name)} has no type`, line);
    if (type === 'lazy_index') return this.value(this.inside(entry), name, depth + 1);
    const sizes = sizesOf(entry);
    const shape = { rows: sizes[0], cols: product(sizes.slice(1)) };
    const wanted = (this.whole || DECODED.has(name) || (depth === 2 && INTERFACE_TABLES.has(name))) && depth <= 2;
    const hasFields = depth === 0 || (depth === 1 && name === 'if');
    if (type === 'cell') {
      if (wanted) this.budget.reserveCell(shape);
      const items: Slot[] = [];
      while (items.length < product(sizes)) items.push(this.value(this.inside(entry), name, depth + 1));
      return wanted || items.length === 0 ? { kind: 'cell', ...shape, items } : UNREAD;
    }
    // Structs, objects, and the variables that a function handle has captured.
    const fields = new Map<string, Slot>();
    for (let left = Number(keywords.get('length') ?? 0); left > 0;) {
      const field = this.inside(entry);
      // The case is a top-level struct, so a `bus` that lies deeper is not decoded.
      const slot = this.value(field, hasFields ? field.name : '', depth + 1);
      // A nested function's handle is followed by cell items that its length does not count.
      if (field.name === '<cell-element>') continue;
      fields.set(field.name, slot);
      left--;
    }
    if (type === 'scalar struct' && hasFields) return { kind: 'struct', fields };
    if (!wanted) return standIn(entry, product(sizes));
    if (type.endsWith('string') && entry.rows.length <= 1) return { kind: 'text', text: entry.rows[0]?.text ?? '' };
    if (NUMERIC_TYPE.test(type) && sizes.length === 2) return this.matrix(entry, name, shape);
    if (type.startsWith('sparse')) return new Unknown(`"${name}" is sparse; save it as full(${name})`, line);
    return new Unknown(`"${name}" is not a real matrix with two dimensions, but has the type ${quote(type)}`, line);
  }

  private inside({ name, line }: Entry): Entry {
    return this.entries.next().value ?? damaged(`it ends inside ${quote(name)}; is it cut off?`, line);
  }

  /** A line for each row, or after "ndims" a line for each number, column by column. */
  private matrix(entry: Entry, name: string, { rows, cols }: Shape): Slot {
    const lines = dataRows(entry);
    const [height, width] = entry.keywords.has('ndims') ? [rows * cols, 1] : [rows, cols];
    if (lines.length !== (width === 0 ? 0 : height)) {
      damaged(`"${name}" has ${lines.length} lines of numbers where its size says ${height}`, entry.line);
    }
    const result = this.budget.zeros(rows, cols, false, 8);
    lines.forEach(({ text, line }, i) => {
      const words = text.trim().split(/\s+/, width + 1);
      if (words.length !== width) damaged(`this row of "${name}" does not have ${width} numbers`, line);
      words.forEach((word, j) => (result.data[i + j * height] = readNumber(word, line)));
    });
    result.line = entry.line;
    if (lines.length > 0) result.lines = Int32Array.from(lines, ({ line }) => line);
    return result;
  }
}

function standIn(entry: Entry, count: number): Slot {
  if (!NUMERIC_TYPE.test(entry.type)) return count === 0 ? emptyMatrix() : UNREAD;
  if (!dataRows(entry).some(({ text }) => /[1-9I]/.test(text))) return emptyMatrix();
  return count > 1 ? UNREAD_TABLE : UNREAD;
}

/** The variables of a file that Octave wrote with `save -text`, as `savecase('name.mat')` does there. `whole` decodes unused fields too. */
export function readOctaveText(source: string, budget: Budget, whole: boolean = false): Map<string, Slot> {
  // Octave ends every line, and a number that has lost its last digits is still a number.
  if (/[\d.]$/.test(source.slice(-1))) {
    throw new Fatal(`the file stops in the middle of a line; is it cut off? If Octave can open it, ${SAVE_AGAIN}`);
  }
  return new OctaveReader(source, budget, whole).variables();
}
