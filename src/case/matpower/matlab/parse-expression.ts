import { quote } from '../../../io/text.js';
import { LIMITS } from '../limits.js';
import { Fatal } from './errors.js';
import type { Token } from './lexer.js';
import type { Accessor, Expression, Reference, BracketRow } from './syntax.js';
import { numberValue } from './table-scanner.js';

const RANGE = 6;
const PRECEDENCE = new Map(
  ['||', '&&', '|', '&', '== ~= < <= > >=', ':', '+ -', '* / \\ .* ./ .\\'].flatMap((operators, level) =>
    operators.split(' ').map((operator) => [operator, level + 1] as const),
  ),
);
const PREFIXES = ['-', '+', '~'];
const NO_PATH: readonly Accessor[] = [];

/** A cursor over the tokens, which reads expressions by precedence climbing. */
export class ExpressionParser {
  protected at: number = 0;
  private depth: number = 0;

  constructor(protected readonly tokens: readonly Token[]) {}

  protected get token(): Token {
    return this.tokens[this.at];
  }

  protected sees(text: string, ahead: number = 0): boolean {
    const token = this.tokens[this.at + ahead];
    return token?.text === text && (token.type === 'symbol' || token.type === 'keyword');
  }

  protected take(text: string): boolean {
    if (!this.sees(text)) return false;
    this.at++;
    return true;
  }

  protected takeAny(texts: readonly string[]): string | undefined {
    return texts.find((text) => this.take(text));
  }

  protected unexpected(): never {
    const { type, text, line } = this.token;
    if (type === 'eof') throw new Fatal('the file ends in the middle of a statement; is it cut off?', line);
    throw new Fatal(text === '\n' ? 'this statement is incomplete' : `unexpected ${quote(text)}`, line);
  }

  protected expect(text: string): void {
    if (!this.take(text)) this.unexpected();
  }

  protected name(): string {
    return this.token.type === 'name' ? this.tokens[this.at++].text : this.unexpected();
  }

  /** Limits how deeply expressions nest, which keeps both this parser and the evaluator from overflowing the stack. */
  protected nested<T>(parse: () => T): T {
    if (++this.depth > 3 * LIMITS.nesting) throw new Fatal('this statement is nested too deeply', this.token.line);
    const result = parse();
    this.depth--;
    return result;
  }

  protected expression(least: number = 1): Expression {
    let left = this.unary(() => this.postfix());
    for (let length = 0; ; length++) {
      const { type, text: operator } = this.token;
      const level = type === 'symbol' ? (PRECEDENCE.get(operator) ?? 0) : 0;
      if (level < least) return left;
      this.checkChain(length);
      this.at++;
      const right = this.expression(level + 1);
      if (level !== RANGE) left = { kind: 'binary', operator, left, right };
      else if (this.take(':')) left = { kind: 'range', start: left, step: right, stop: this.expression(level + 1) };
      else left = { kind: 'range', start: left, stop: right };
    }
  }

  private checkChain(length: number): void {
    if (length > 2 * LIMITS.nesting) throw new Fatal('this expression is too long', this.token.line);
  }

  private unary(operand: () => Expression): Expression {
    const operator = this.token.type === 'symbol' ? this.takeAny(PREFIXES) : undefined;
    if (!operator) return operand();
    return { kind: 'unary', operator, operand: this.nested(() => this.unary(operand)) };
  }

  /** Powers and transposes have the same precedence, and group from the left: 2^-1 is 0.5, and -2^2 is -4. */
  private postfix(): Expression {
    let left = this.primary();
    for (let length = 0; this.token.type === 'symbol'; length++) {
      this.checkChain(length);
      const operator = this.takeAny(["'", ".'", '^', '.^']);
      if (operator?.endsWith("'")) left = { kind: 'unary', operator: "'", operand: left };
      else if (operator) left = { kind: 'binary', operator, left, right: this.unary(() => this.primary()) };
      else if (this.path().length > 0) left = { kind: 'unsupported', reason: 'only a variable can be indexed' };
      else break;
    }
    return left;
  }

  private primary(): Expression {
    const { type, text, table } = this.token;
    if (type === 'name') return this.reference();
    if (this.take('[')) return this.nested(() => ({ kind: 'matrix', rows: this.rows(']') }));
    if (this.take('{')) return this.nested(() => ({ kind: 'cell', rows: this.rows('}') }));
    if (this.take('@')) return this.nested(() => this.handle());
    if (this.take('(')) return this.bracketed();
    if (type !== 'number' && type !== 'text' && !table) this.unexpected();
    this.at++;
    if (type !== 'number') return { kind: 'literal', value: table ?? { kind: 'text', text } };
    const value = numberValue(text);
    return Number.isNaN(value) || /^0[box]/i.test(text)
      ? { kind: 'unsupported', reason: `${quote(text)} is not a real decimal number` }
      : { kind: 'number', value };
  }

  private handle(): Expression {
    if (this.take('(')) {
      while (!this.take(')')) if (!this.takeAny([',', '~'])) this.name();
      // In brackets, the lexer took the space before the body for a separator.
      this.take(',');
      this.expression();
    } else this.reference();
    return { kind: 'unsupported', reason: 'function handles are not supported' };
  }

  protected reference(): Reference {
    return { kind: 'reference', name: this.name(), path: this.path() };
  }

  private path(): readonly Accessor[] {
    const path: Accessor[] = [];
    for (;;) {
      this.checkChain(path.length);
      if (this.take('(')) path.push({ kind: 'parens', args: this.args(')') });
      else if (this.take('{')) path.push({ kind: 'braces', args: this.args('}') });
      else if (this.take('.')) path.push(this.field());
      else return path.length > 0 ? path : NO_PATH;
    }
  }

  private field(): Accessor {
    return this.take('(') ? { kind: 'dynamic', name: this.bracketed() } : { kind: 'field', name: this.name() };
  }

  private bracketed(): Expression {
    const inner = this.nested(() => this.expression());
    this.expect(')');
    return inner;
  }

  private args(closer: string): Expression[] {
    const args: Expression[] = [];
    while (!this.take(closer)) {
      if (args.length > 0) this.expect(',');
      args.push(this.take(':') ? { kind: 'colon' } : this.nested(() => this.expression()));
      if (!this.take('=')) continue;
      this.nested(() => this.expression());
      args.push({ kind: 'unsupported', reason: 'name=value arguments are not supported' });
    }
    return args;
  }

  private rows(closer: string): BracketRow[] {
    const rows: BracketRow[] = [];
    while (!this.take(closer)) {
      if (this.takeAny([';', '\n'])) continue;
      const { line } = this.token;
      const cells: Expression[] = [];
      const atEnd = (): boolean => this.sees(';') || this.sees('\n') || this.sees(closer);
      do cells.push(this.expression());
      while (this.take(',') && !atEnd());
      if (!atEnd()) this.unexpected();
      rows.push({ line, cells });
    }
    return rows;
  }
}
