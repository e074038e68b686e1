import type { Budget } from './budget.js';
import { Fatal } from './errors.js';
import { BLOCK_ENDS, Lexer } from './lexer.js';
import { ExpressionParser } from './parse-expression.js';
import type { Action, Clause, FunctionDefinition, Program, Reference, Statement } from './syntax.js';

const SEPARATORS = [';', ',', '\n'];
const BLOCK_STOPS = new Set([...BLOCK_ENDS, 'elseif', 'else', 'case', 'otherwise', 'catch', 'function']);

class Parser extends ExpressionParser {
  program(): Program {
    const script = this.block();
    const isScript = script.length > 0;
    const functions: FunctionDefinition[] = [];
    while (this.take('function')) {
      functions.push(this.definition());
      const after = this.block();
      if (!isScript && after.length > 0) {
        throw new Fatal('this statement stands after the end of the function, where it would never run', after[0].line);
      }
      for (const statement of after) script.push(statement);
    }
    if (this.token.type !== 'eof') this.unexpected();
    return { script, functions };
  }

  private definition(): FunctionDefinition {
    const { line } = this.token;
    const outputs = this.take('[') ? this.nameList(']') : this.sees('=', 1) ? [this.name()] : [];
    this.take('=');
    const name = this.name();
    // A function name is read leniently, because people copy it from file names such as "grid-2030.v2".
    while (this.takeAny(['-', '.']) || this.token.type === 'number') if (this.token.type !== 'eof') this.at++;
    const inputs = this.take('(') ? this.nameList(')') : [];
    const body = this.block();
    this.takeAny(['end', 'endfunction']);
    return { name, line, inputs, outputs, body };
  }

  private nameList(closer: string): string[] {
    const names: string[] = [];
    while (!this.take(closer)) if (!this.take(',')) names.push(this.take('~') ? '~' : this.name());
    return names;
  }

  private block(): Statement[] {
    const statements: Statement[] = [];
    for (;;) {
      while (this.takeAny(SEPARATORS));
      const { type, text, line } = this.token;
      if (type === 'eof' || (type === 'keyword' && BLOCK_STOPS.has(text))) return statements;
      const start = this.at;
      const action = type === 'keyword' ? this.nested(() => this.compound()) : this.simple();
      statements.push(Object.assign(action, { line, names: this.namesBetween(start, this.at) }));
    }
  }

  private namesBetween(start: number, end: number): () => ReadonlySet<string> {
    let names: Set<string> | undefined;
    const isField = (at: number): boolean => this.tokens[at - 1]?.type === 'symbol' && this.tokens[at - 1].text === '.';
    return () =>
      (names ??= new Set(
        this.tokens
          .slice(start, end)
          .filter(({ type }, i) => type === 'name' && !isField(start + i))
          .map(({ text }) => text),
      ));
  }

  private compound(): Action {
    const { text: keyword, line } = this.tokens[this.at++];
    if (keyword === 'break' || keyword === 'continue' || keyword === 'return') return { kind: keyword };
    const action = this.blockStatement(keyword);
    if (this.token.type === 'eof' || this.sees('function') || this.sees('endfunction')) {
      throw new Fatal(`this "${keyword}" has no "end"`, line);
    }
    if (!this.takeAny(BLOCK_ENDS)) this.unexpected();
    return action;
  }

  private blockStatement(keyword: string): Action {
    if (keyword === 'while') return { kind: 'while', value: this.expression(), body: this.block() };
    if (keyword === 'if') return { kind: 'if', clauses: [this.clause(), ...this.clauses('elseif', 'else')] };
    if (keyword === 'try') {
      const body = this.block();
      const caught = this.take('catch');
      if (caught && this.token.type === 'name' && this.sees('\n', 1)) this.at++;
      return { kind: 'try', clauses: [{ body }, { body: caught ? this.block() : [] }] };
    }
    if (keyword === 'switch') {
      const value = this.expression();
      while (this.takeAny(SEPARATORS));
      return { kind: 'switch', value, clauses: this.clauses('case', 'otherwise') };
    }
    const bracketed = this.take('(');
    const name = this.name();
    this.expect('=');
    const value = this.expression();
    if (bracketed) this.expect(')');
    return { kind: 'for', name, value, body: this.block() };
  }

  private clause(): Clause {
    return { test: this.expression(), body: this.block() };
  }

  private clauses(tested: string, last: string): Clause[] {
    const clauses: Clause[] = [];
    while (this.take(tested)) clauses.push(this.clause());
    if (this.take(last)) clauses.push({ body: this.block() });
    return clauses;
  }

  private simple(): Action {
    const action = this.assignmentOrCall();
    const ended = this.token.type === 'eof' || (this.token.type === 'keyword' && BLOCK_STOPS.has(this.token.text));
    if (!ended && !this.takeAny(SEPARATORS)) this.unexpected();
    return action;
  }

  private assignmentOrCall(): Action {
    const next = this.tokens[this.at + 1];
    if (next.type === 'words') {
      // MATLAB would take "mpc bus(1, 3) = 5" for a command; here it is more likely a damaged assignment.
      if (/^[^'"]*=/.test(next.text)) throw new Fatal('this statement is not understood', next.line);
      const name = this.name();
      this.at++;
      return { kind: 'command', name, words: next.text.replace(/['"]/g, '').split(/\s+/) };
    }
    const step = this.increment();
    if (step) return step;
    const targets = this.targetList();
    if (targets) return { kind: 'assign', targets, value: this.expression() };
    const left = this.expression();
    const operator = left.kind === 'reference' && this.takeAny(['=', '+=', '-=', '*=', '/=', '^=']);
    if (left.kind === 'unary' && left.operand.kind === 'unary') {
      throw new Fatal('"++x" means different things in MATLAB and Octave; write x = x + 1', next.line);
    }
    if (!operator) return { kind: 'expression', value: left };
    const right = this.expression();
    const value = operator === '=' ? right : ({ kind: 'binary', operator: operator[0], left, right } as const);
    return { kind: 'assign', targets: [left], value };
  }

  /** Reads Octave's `k++` or `k--`, if that is the statement. */
  private increment(): Action | undefined {
    const operator = ['+', '-'].find((sign) => this.sees(sign, 1) && this.sees(sign, 2));
    if (!operator || !SEPARATORS.some((separator) => this.sees(separator, 3))) return undefined;
    const left = this.reference();
    this.at += 2;
    return {
      kind: 'assign',
      targets: [left],
      value: { kind: 'binary', operator, left, right: { kind: 'number', value: 1 } },
    };
  }

  /** Reads `[a, ~, b] =`, if that is how the statement starts. */
  private targetList(): (Reference | undefined)[] | undefined {
    if (!this.sees('[')) return undefined;
    let length = 1;
    for (let depth = 1; depth > 0; length++) depth += Number(this.sees('[', length)) - Number(this.sees(']', length));
    if (!this.sees('=', length)) return undefined;
    const targets: (Reference | undefined)[] = [];
    this.at++;
    while (!this.take(']')) if (!this.take(',')) targets.push(this.take('~') ? undefined : this.reference());
    this.at++;
    return targets;
  }
}

/** Parses a whole file. Broken syntax anywhere is fatal, as it is in MATLAB. */
export function parseProgram(source: string, budget: Budget): Program {
  return new Parser(new Lexer(source, budget).run()).program();
}
