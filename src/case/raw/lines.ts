import { InputError } from '../../errors.js';
import { quote } from '../../io/text.js';

/** Several times what 100,000 buses need; docs/case-files.md states them. */
const MAX_LINES = 2_000_000;
const MAX_LINE_LENGTH = 4096;

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?$/;
const INFINITY = /^[+-]?inf(?:inity)?$/i;
/** What follows an apostrophe at the end of a word, as in 'KINGS' MILL': more of the name, and then its true end. */
const REST_OF_NAME = /^\s+[^\s,/'"][^'"]*['"]\s*,|^\s+[^\s,/'"][^'"/]*['"]\s*$/;

/** The position of each named field in a line. */
export type Layout = ReadonlyMap<string, number>;
const NO_LAYOUT: Layout = new Map();

const isBlank = (char: string): boolean => char === ' ' || char === '\t' || char === '\xa0';
const isQuote = (char: string): boolean => char === "'" || char === '"';
const endsField = (char: string | undefined): boolean =>
  char === undefined || char === ',' || char === '/' || isBlank(char);

/** One line of data. A field that is empty or left out takes the fallback, and is an error if there is none. */
export class RawRecord {
  /** As written, with any quotes. */
  readonly fields: string[] = [];
  /** What follows the slash. */
  readonly comment: string;
  private layout = NO_LAYOUT;
  private kind = 'record';
  private isExcused = false;

  constructor(
    text: string,
    private readonly file: string,
    readonly line: number,
  ) {
    let at = 0;
    let awaited = true;
    while (at < text.length && text[at] !== '/') {
      if (text[at] === ',') {
        if (awaited) this.fields.push('');
        awaited = true;
        at++;
      } else if (isBlank(text[at])) at++;
      else {
        const end = this.endOfField(text, at);
        this.fields.push(text.slice(at, end));
        awaited = false;
        at = end;
      }
    }
    this.comment = text.slice(at + 1);
  }

  /** A quote closes a text only before a separator, so that a name may hold an apostrophe, single or doubled. */
  private endOfField(text: string, start: number): number {
    let end = start + 1;
    if (!isQuote(text[start])) {
      while (!endsField(text[end])) end++;
      return end;
    }
    for (;;) {
      end = text.indexOf(text[start], end) + 1;
      if (end === 0) this.fail(`the quote before ${quote(text.slice(start + 1))} is not closed`);
      if (endsField(text[end]) && !REST_OF_NAME.test(text.slice(end))) return end;
      if (text[end] === text[start] && text[end + 1] !== ',') end++;
    }
  }

  /** Names the fields, and the kind of record for messages. */
  as(kind: string, layout: Layout): this {
    this.kind = kind;
    this.layout = layout;
    return this;
  }

  /** Equipment that is out of service enters no equation, so its faulty fields count as left out. */
  excuse(isOff: boolean): this {
    this.isExcused ||= isOff;
    return this;
  }

  fail(cause: string): never {
    throw new InputError(cause, { file: this.file, line: this.line });
  }

  /** Refuses the file, unless the record is excused. Then `standIn` takes the place of the faulty value. */
  reject<T>(cause: string, standIn: T): T {
    return this.isExcused ? standIn : this.fail(cause);
  }

  /** A field that this version lacks counts as left out. */
  private field(name: string | number): string {
    const position = typeof name === 'number' ? name : this.layout.get(name);
    return position === undefined ? '' : (this.fields[position] ?? '');
  }

  private refuse(name: string | number, problem: string, standIn: number): number {
    const position = typeof name === 'number' ? name : (this.layout.get(name) ?? 0);
    const label = typeof name === 'number' ? `field ${position + 1}` : `${name} (field ${position + 1})`;
    return this.reject(`${label} of the ${this.kind} ${problem}`, standIn);
  }

  /** What stands between the field's quotes, with its spaces. Undefined if it has no quotes. */
  quoted(name: string | number): string | undefined {
    const field = this.field(name);
    return isQuote(field[0]) ? field.slice(1, -1).replaceAll(field[0].repeat(2), field[0]) : undefined;
  }

  text(name: string | number, fallback = ''): string {
    return (this.quoted(name) ?? this.field(name)).trim() || fallback;
  }

  number(name: string | number, fallback?: number): number {
    const field = this.field(name);
    if (field === '') return fallback ?? this.refuse(name, 'is missing', 0);
    // Fortran may write an exponent with D. Adding 0 turns -0 into 0.
    const value = NUMBER.test(field) ? Number(field.replace(/d/i, 'e')) + 0 : NaN;
    return Number.isFinite(value) ? value : this.refuse(name, `must be a number, not ${quote(field)}`, fallback ?? 0);
  }

  /** A number, or Inf for no limit, as MATPOWER writes it. */
  limit(name: string, fallback: number): number {
    const field = this.field(name);
    if (!INFINITY.test(field)) return this.number(name, fallback);
    return field.startsWith('-') ? -Infinity : Infinity;
  }

  positive(name: string, fallback?: number): number {
    const value = this.number(name, fallback);
    return value > 0 ? value : this.refuse(name, `must be above 0, not ${value}`, 1);
  }

  whole(name: string | number, least: number, most: number, fallback?: number): number {
    const value = this.number(name, fallback);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    return this.refuse(name, `must be a whole number from ${least} to ${most}, not ${value}`, fallback ?? least);
  }

  /** A status of 0 or 1, which is 1 if left out. */
  isOn(name: string): boolean {
    return this.whole(name, 0, 1, 1) === 1;
  }
}

export const endsSection = (row: RawRecord): boolean => row.fields[0] === '0';

/** Walks through a file's lines once. */
export class Lines {
  private at = 0;
  private count = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  /** Refuses the file, by default at the last line that was read. */
  fail(cause: string, line = Math.max(this.count, 1)): never {
    throw new InputError(cause, { file: this.file, line });
  }

  /** The next line that is not an "@!" comment, whatever it holds. */
  nextText(): string | undefined {
    while (this.at < this.text.length) {
      const found = this.text.indexOf('\n', this.at);
      const end = found < 0 ? this.text.length : found;
      const line = this.text.slice(this.at, end);
      this.at = end + 1;
      if (++this.count > MAX_LINES) this.fail(`a RAW file may have at most ${MAX_LINES} lines`);
      if (line.length > MAX_LINE_LENGTH) this.fail(`a line may have at most ${MAX_LINE_LENGTH} characters`);
      if (!line.trimStart().startsWith('@!')) return line;
    }
    return undefined;
  }

  /** The next line that has data. */
  next(): RawRecord | undefined {
    for (let text = this.nextText(); text !== undefined; text = this.nextText()) {
      const row = new RawRecord(text, this.file, this.count);
      if (row.fields.length > 0) return row;
    }
    return undefined;
  }

  /** A further line of a record that has begun. */
  more(kind: string, layout: Layout = NO_LAYOUT): RawRecord {
    return (this.next() ?? this.fail(`the file ends inside the data of a ${kind}; is it cut off?`)).as(kind, layout);
  }
}
