import { LIMITS } from '../limits.js';
import { Fatal } from './errors.js';
import { matrix, type Cell, type Matrix, type Text } from './values.js';

const [TAB, NEWLINE, SPACE, HASH, PERCENT, PLUS, COMMA, MINUS, DOT, ZERO, NINE, SEMICOLON, CLOSE] = [
  ...'\t\n #%+,-.09;]',
].map((char) => char.charCodeAt(0));

const POWERS_OF_TEN = Array.from({ length: 16 }, (_, k) => Number(`1e${k}`));
const ANY_NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?|[Ii]nf|NaN|nan/y;

const NAME_ROW = /\n[ \t]*'([^'\n]{0,256})';?/y;
const NAMES_END = /\n[ \t]*\}/y;

export function numberValue(text: string): number {
  return /^inf/i.test(text) ? Infinity : Number(text.replace(/d/i, 'e'));
}

/** The fast path for a cell array that is one column of plain names. `start` is just after its opening brace. */
export function scanNames(source: string, start: number): { names: Cell; end: number; lines: number } | undefined {
  const items: Text[] = [];
  let end = start;
  let lines = 0;
  for (NAME_ROW.lastIndex = start; items.length < LIMITS.cellItems; end = NAME_ROW.lastIndex, lines++) {
    const match = NAME_ROW.exec(source);
    if (!match) break;
    items.push({ kind: 'text', text: match[1] });
  }
  NAMES_END.lastIndex = end;
  if (items.length === 0 || !NAMES_END.test(source)) return undefined;
  return { names: { kind: 'cell', rows: items.length, cols: 1, items }, end: NAMES_END.lastIndex, lines: lines + 1 };
}

/**
 * The fast path for literal tables: reads rows of plain numbers straight into a matrix, with no tokens. It stops before
 * the first row that holds anything else, or has another width, and leaves that row to the lexer.
 */
export class TableScanner {
  /** Where the last row that was taken ends. */
  end: number = 0;
  endLine: number = 0;
  private at: number = 0;
  private line: number = 0;
  private numbers: Float64Array = new Float64Array(1024);
  private count: number = 0;

  constructor(private readonly source: string) {}

  scan(start: number, line: number): Matrix | undefined {
    this.at = start;
    this.line = line;
    this.count = 0;
    const rowLines: number[] = [];
    let cols = 0;
    do {
      const { count: before, line: rowLine } = this;
      if (!this.scanRow() || (cols > 0 && this.count - before !== cols)) break;
      cols = this.count - before;
      rowLines.push(rowLine);
      this.end = this.at;
      this.endLine = this.line;
    } while (this.skipToNextRow());
    return cols > 0 ? this.toMatrix(rowLines, cols) : undefined;
  }

  private toMatrix(rowLines: readonly number[], cols: number): Matrix {
    const rows = rowLines.length;
    const table = matrix(rows, cols, new Float64Array(rows * cols));
    for (let i = 0; i < rows; i++) for (let j = 0; j < cols; j++) table.data[i + j * rows] = this.numbers[i * cols + j];
    table.lines = new Int32Array(rowLines);
    return table;
  }

  /** True at the end of a row of one or more plain numbers. */
  private scanRow(): boolean {
    const { source } = this;
    while (this.scanNumber()) {
      const after = this.at;
      let code = source.charCodeAt(this.at);
      while (code === SPACE || code === TAB) code = source.charCodeAt(++this.at);
      if (code === COMMA) {
        do code = source.charCodeAt(++this.at);
        while (code === SPACE || code === TAB);
      }
      if (code === SEMICOLON || code === NEWLINE || code === CLOSE || code === PERCENT || code === HASH) return true;
      if (this.at === after) return false;
    }
    return false;
  }

  /** A sign must touch its digits, which is what tells the two cells of "1 -2" from the one of "1 - 2". */
  private scanNumber(): boolean {
    const { source } = this;
    let code = source.charCodeAt(this.at);
    const sign = code === MINUS ? -1 : 1;
    if (code === MINUS || code === PLUS) code = source.charCodeAt(++this.at);
    let at = this.at;
    let mantissa = 0;
    let digits = 0;
    let point = -1;
    for (; (code >= ZERO && code <= NINE) || (code === DOT && point < 0); code = source.charCodeAt(++at)) {
      if (code === DOT) point = digits;
      else {
        mantissa = mantissa * 10 + (code - ZERO);
        digits++;
      }
    }
    // With at most 15 digits, the mantissa and the power of ten are both exact doubles, so their quotient is the
    // correctly rounded value. A letter after the digits may start an exponent, and takes the slow path.
    if (digits > 0 && digits <= 15 && (code <= SEMICOLON || code === CLOSE)) {
      this.at = at;
      this.push(sign * (point < 0 ? mantissa : mantissa / POWERS_OF_TEN[digits - point]));
      return true;
    }
    ANY_NUMBER.lastIndex = this.at;
    const text = ANY_NUMBER.exec(source)?.[0];
    if (text === undefined) return false;
    this.at += text.length;
    this.push(sign * numberValue(text));
    return true;
  }

  private push(value: number): void {
    if (this.count === this.numbers.length) {
      if (this.count >= LIMITS.tableNumbers) {
        throw new Fatal(`this table is too large; the limit is ${LIMITS.tableNumbers.toLocaleString('en')} entries`);
      }
      const larger = new Float64Array(Math.min(2 * this.count, LIMITS.tableNumbers));
      larger.set(this.numbers);
      this.numbers = larger;
    }
    this.numbers[this.count++] = value;
  }

  /** Passes row ends, continuations and line comments. False at the closing bracket or a possible block comment. */
  private skipToNextRow(): boolean {
    const { source } = this;
    for (; ; this.at++) {
      const code = source.charCodeAt(this.at);
      if (code === NEWLINE) this.line++;
      else if (code === PERCENT || code === HASH || (code === DOT && source.startsWith('...', this.at))) {
        const end = source.indexOf('\n', this.at);
        if (end < 0 || source[this.at + 1] === '{') return false;
        this.at = end - 1;
      } else if (code !== SEMICOLON && code !== SPACE && code !== TAB) return code !== CLOSE;
    }
  }
}
