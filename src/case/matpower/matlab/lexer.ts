import { quote } from '../../../io/text.js';
import { LIMITS } from '../limits.js';
import type { Budget } from './budget.js';
import { Fatal } from './errors.js';
import { scanNames, TableScanner } from './table-scanner.js';
import type { Value } from './values.js';

export interface Token {
  /** `table`: whole rows of plain numbers or names. `words`: the rest of a command such as `format long`. */
  readonly type: 'number' | 'name' | 'keyword' | 'text' | 'symbol' | 'table' | 'words' | 'eof';
  readonly text: string;
  readonly line: number;
  readonly table?: Value;
}

export const BLOCK_ENDS = ['end', 'endif', 'endfor', 'endwhile', 'endswitch', 'endfunction', 'end_try_catch'];
const KEYWORDS = new Set([
  ...'function if elseif else for parfor while switch case otherwise try catch break continue return'.split(' '),
  ...BLOCK_ENDS,
]);
/** Blocks that are not supported. If these words were read as plain names, the body would wrongly run once. */
const REFUSED_KEYWORDS = new Set(['do', 'until', 'unwind_protect', 'classdef', 'spmd', 'arguments']);
const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}' };
const SYNONYMS: Readonly<Record<string, string>> = { '!': '~', '!=': '~=', '**': '^', '.**': '.^' };

// No-break and zero-width spaces arrive by pasting from web pages and PDFs.
const SPACE = /[ \t\f\v\u00a0\u2000-\u200b\u202f\ufeff]+/y;
const NAME = /[A-Za-z_]\w*/y;
const NUMBER = /(?:\d+(?:\.(?![*/\\^']|\.\.)\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?\w*/y;
const SYMBOL = /\.?\*\*|\.[*/\\^']|[-+*/^=~!<>]=|&&|\|\||[-+*/\\^'=~!<>&|:,;.@?()[\]{}\n]/y;
const COMMAND_GAP = /[ \t]+(?=[\w'"]|-[A-Za-z])/y;
const WORDS = /'[^'\n]*'|"[^"\n]*"|[^\n;,%#'"]+/y;
const BLOCK_COMMENT_MARK = /^[ \t]*[%#]([{}])[ \t]*$/;

/** The memory that a table takes apart from its numbers, in units of one number. */
const TABLE_OVERHEAD = 150;

/** Splits source text into tokens. Brackets are balanced, and the spaces that separate their cells become commas. */
export class Lexer {
  private readonly tokens: Token[] = [];
  private readonly open: Token[] = [];
  private readonly tables: TableScanner;
  private at: number = 0;
  private line: number = 1;
  private spaced: boolean = false;
  /**
   * Whether the last token ends a value. If so, a quote means transpose, and in brackets a space may start a new cell.
   */
  private afterValue: boolean = false;

  constructor(
    private readonly source: string,
    private readonly budget: Budget,
  ) {
    this.tables = new TableScanner(source);
  }

  run(): Token[] {
    try {
      while (this.at < this.source.length) if (!this.skipBlank()) this.scanToken();
    } catch (error) {
      if (error instanceof Fatal) error.line ??= this.line;
      throw error;
    }
    const unclosed = this.open.at(-1);
    if (unclosed) {
      const cause = `the "${unclosed.text}" here is still open where the file ends, on line ${this.line}`;
      throw new Fatal(`${cause}; is the file cut off?`, unclosed.line);
    }
    this.push('eof', '', false);
    return this.tokens;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const text = pattern.exec(this.source)?.[0];
    this.at += text?.length ?? 0;
    return text;
  }

  private push(type: Token['type'], text: string, isValue: boolean, table?: Value): void {
    if (this.tokens.length >= LIMITS.tokens) {
      throw new Fatal(
        `the file has more than ${LIMITS.tokens.toLocaleString('en')} tokens outside rows of plain numbers`,
      );
    }
    this.tokens.push({ type, text, line: this.line, table });
    this.afterValue = isValue;
    this.spaced = false;
  }

  private follows(symbols: string): boolean {
    const last = this.tokens.at(-1);
    return last?.type === 'symbol' && symbols.includes(last.text);
  }

  private lineEnd(): number {
    const end = this.source.indexOf('\n', this.at);
    return end < 0 ? this.source.length : end;
  }

  private nextLine(): void {
    this.at = this.lineEnd() + 1;
    this.line++;
  }

  /** Skips spaces, a comment, a "..." or a line end that ends no statement or row. False if there is none here. */
  private skipBlank(): boolean {
    const char = this.source[this.at];
    if (char === '%' || char === '#') this.skipComment();
    else if (this.source.startsWith('...', this.at)) this.nextLine();
    else if (char === '\n' && (this.follows(';\n') || this.open.at(-1)?.text === '(')) this.nextLine();
    else if (this.match(SPACE) === undefined) return false;
    this.spaced = true;
    return true;
  }

  private skipComment(): void {
    const start = this.source.lastIndexOf('\n', this.at) + 1;
    const mark = (from: number): string | undefined =>
      BLOCK_COMMENT_MARK.exec(this.source.slice(from, this.lineEnd()))?.[1];
    const first = this.line;
    const alone = this.source.slice(start, this.at).trim() === '';
    let depth = alone && mark(start) === '{' ? 1 : 0;
    while (depth > 0) {
      this.nextLine();
      if (this.at >= this.source.length) throw new Fatal('this block comment is never closed', first);
      const found = mark(this.at);
      if (found) depth += found === '{' ? 1 : -1;
    }
    // A comment line after "..." does not end the continued row.
    if (alone) this.nextLine();
    else this.at = this.lineEnd();
  }

  private scanToken(): void {
    const bracket = this.open.at(-1)?.text;
    if (bracket === '[' && this.follows('[;\n') && this.scanTable()) return;
    if (bracket && bracket !== '(' && this.afterValue && this.spaced && this.startsCell())
      this.push('symbol', ',', false);
    const char = this.source[this.at];
    if (char === '"' || (char === "'" && !this.afterValue)) return this.scanText(char);
    if (char === '{' && !this.afterValue && this.scanNames()) return;
    const name = this.match(NAME);
    if (name) return this.addName(name);
    const number = this.match(NUMBER);
    if (number) return this.push('number', number, true);
    const symbol = this.match(SYMBOL);
    if (symbol) return this.addSymbol(SYNONYMS[symbol] ?? symbol);
    const hint = /[‘’“”\u2212\u2013]/.test(char) ? '; a word processor has replaced a plain quote or minus sign' : '';
    throw new Fatal(`unexpected character ${quote(char)}${hint}`);
  }

  private scanTable(): boolean {
    const table = this.tables.scan(this.at, this.line);
    if (!table) return false;
    this.budget.reserve(table.data.length + TABLE_OVERHEAD, 0);
    this.push('table', '', false, table);
    this.at = this.tables.end;
    this.line = this.tables.endLine;
    return true;
  }

  private scanNames(): boolean {
    const found = scanNames(this.source, this.at + 1);
    if (!found) return false;
    this.budget.reserve(8 * found.names.rows, 0);
    this.push('table', '', true, found.names);
    this.at = found.end;
    this.line = this.line + found.lines;
    return true;
  }

  /** In brackets and after a space: "a -b" and "a (b)" are two cells, "a - b" is one. */
  private startsCell(): boolean {
    return /^(?:[\w'"([{@]|\.\d|[-+~!][^\s=])/.test(this.source.slice(this.at, this.at + 2));
  }

  private scanText(mark: string): void {
    const { source } = this;
    let end = this.at + 1;
    for (; source[end] !== mark || source[end + 1] === mark; end++) {
      if (end >= source.length || source[end] === '\n') throw new Fatal('a closing quote is missing');
      if (end - this.at > LIMITS.textLength) throw new Fatal(`text may have ${LIMITS.textLength} characters at most`);
      // Octave escapes a double quote with a backslash; in MATLAB, "C:\" is complete.
      const escaped =
        mark === '"' && source[end] === '\\' && /^"(?![;,)}\]\n])|^\\/.test(source.slice(end + 1, end + 3));
      if (source[end] === mark || escaped) end++;
    }
    const text = source.slice(this.at + 1, end).replaceAll(mark + mark, mark);
    this.at = end + 1;
    this.push('text', mark === '"' ? text.replaceAll('\\"', '"') : text, true);
  }

  private addName(name: string): void {
    const outside = this.open.length === 0;
    if (outside && KEYWORDS.has(name) && !this.follows('.')) return this.push('keyword', name, false);
    const first = outside && (this.tokens.length === 0 || this.follows(';,\n'));
    if (first && REFUSED_KEYWORDS.has(name)) throw new Fatal(`"${name}" blocks are not supported`);
    this.push('name', name, true);
    if (first && this.match(COMMAND_GAP)) this.scanWords();
  }

  private scanWords(): void {
    const start = this.at;
    while (this.match(WORDS));
    this.push('words', this.source.slice(start, this.at).trim(), false);
  }

  private addSymbol(symbol: string): void {
    const closes = ')]}'.includes(symbol);
    if (closes) this.close(symbol);
    if (symbol === '=' && '[{'.includes(this.open.at(-1)?.text ?? '(')) {
      const { text, line } = this.open[this.open.length - 1];
      throw new Fatal(`the "${text}" here is not closed before the "=" on line ${this.line}`, line);
    }
    this.push('symbol', symbol, closes || symbol.endsWith("'"));
    if (symbol === '\n') this.line++;
    if (!Object.hasOwn(CLOSERS, symbol)) return;
    if (this.open.length >= LIMITS.nesting) throw new Fatal(`brackets are nested more than ${LIMITS.nesting} deep`);
    this.open.push(this.tokens[this.tokens.length - 1]);
  }

  private close(symbol: string): void {
    const opener = this.open.pop();
    if (!opener) throw new Fatal(`this "${symbol}" closes nothing`);
    if (CLOSERS[opener.text] === symbol) return;
    throw new Fatal(`this "${symbol}" does not match the "${opener.text}" on line ${opener.line}`);
  }
}
