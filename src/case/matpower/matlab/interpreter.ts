import { quote } from '../../../io/text.js';
import { LIMITS } from '../limits.js';
import type { Budget } from './budget.js';
import { BUILTINS } from './builtins/index.js';
import { CONSTANTS } from './constants.js';
import { ACROSS_WORKSPACES, BY_NAME, calleeOf, flatten, HARMLESS, jumpsOut, targetsOf } from './effects.js';
import { fail, Fatal, Unknown } from './errors.js';
import { Evaluator } from './evaluator.js';
import { select } from './indexing.js';
import type { Clause, FunctionDefinition, Statement } from './syntax.js';
import { asMatrix, asNumber, asText, emptyMatrix, known, scalar, share, type Slot, type Value } from './values.js';

/** Work units for one statement, and for one that fails. */
const STATEMENT_WORK = 60;
const FAILURE_WORK = 1000;

type Jump = 'break' | 'continue' | 'return' | undefined;
type Of<Kind> = Extract<Statement, { kind: Kind }>;

/** What all the functions of one file share. */
export interface Context {
  readonly budget: Budget;
  readonly functions: ReadonlyMap<string, FunctionDefinition>;
  /** The case that `loadcase(name)` gives, or, if `asCall`, that calling `name` gives. */
  readonly load: (name: string, asCall: boolean) => Value | undefined;
}

/**
 * Runs statements in one workspace. A statement that cannot be evaluated does not stop the run: everything that it
 * could have changed becomes unknown, and so does all that is later computed from those values.
 */
export class Interpreter {
  private readonly evaluator: Evaluator;
  private readonly depth: number;
  /** Set once a statement may have made variables whose names are not known. */
  private taint?: Unknown;

  constructor(
    private readonly context: Context,
    private readonly caller?: Interpreter,
    private readonly counts: Readonly<Record<string, number>> = {},
  ) {
    this.evaluator = new Evaluator(context.budget, (name, args, outputs) => this.call(name, args, outputs));
    this.depth = caller ? caller.depth + 1 : 0;
  }

  get variables(): Map<string, Slot> {
    return this.evaluator.variables;
  }

  /** Runs a function in a workspace of its own, and returns its first `count` outputs. */
  invoke(definition: FunctionDefinition, args: readonly Value[], count: number): Slot[] {
    const { name, inputs, outputs, body, line } = definition;
    if (this.depth >= LIMITS.callDepth) throw new Fatal(`calls are nested more than ${LIMITS.callDepth} deep`);
    if (args.length > inputs.length || (args.length > 0 && inputs.includes('varargin')))
      fail(`too many arguments for ${name}`);
    const callee = new Interpreter(this.context, this, { nargin: args.length, nargout: count });
    args.forEach((arg, k) => callee.variables.set(inputs[k], share(arg)));
    callee.run(body);
    const unset = (output: string): Unknown =>
      callee.taint ?? new Unknown(`the function never sets its output "${output}"`, line);
    return outputs.slice(0, count).map((output) => callee.variables.get(output) ?? unset(output));
  }

  run(statements: readonly Statement[]): Jump {
    for (const statement of statements) {
      try {
        const jump = this.attempt(statement);
        if (jump) return jump;
      } catch (error) {
        if (error instanceof Fatal) error.line ||= statement.line;
        throw error;
      }
    }
    return undefined;
  }

  private held(): Slot[] {
    return [...this.variables.values(), ...(this.caller?.held() ?? [])];
  }

  private attempt(statement: Statement): Jump {
    const { budget } = this.context;
    try {
      budget.spend(STATEMENT_WORK);
      budget.settle(() => this.held());
      return this.execute(statement);
    } catch (error) {
      if (!(error instanceof Unknown)) throw error;
      error.line ||= statement.line;
      this.poison(statement, error);
      return undefined;
    }
  }

  private execute(statement: Statement): Jump {
    const { evaluator } = this;
    switch (statement.kind) {
      case 'assign':
        return this.assign(statement);
      case 'expression':
      case 'command':
        return this.perform(statement);
      case 'if':
        return this.run(statement.clauses.find(({ test }) => !test || evaluator.holds(test))?.body ?? []);
      case 'switch': {
        const value = evaluator.evaluate(statement.value);
        const applies = ({ test }: Clause): boolean =>
          !test || matches(value, evaluator.evaluate(test), this.context.budget);
        return this.run(statement.clauses.find(applies)?.body ?? []);
      }
      case 'for':
        return this.forLoop(statement);
      case 'while':
        return this.repeat(statement.body, () => evaluator.holds(statement.value));
      case 'try':
        return fail('try blocks are not supported');
      default:
        return statement.kind;
    }
  }

  private assign({ targets, value, line }: Of<'assign'>): undefined {
    const deletes = value.kind === 'matrix' && value.rows.length === 0 && targets.length === 1;
    // Every result is marked as shared before any is stored, so that storing one cannot change another in place.
    const results = deletes ? [] : this.evaluator.results(value, targets.length).map(share);
    targets.forEach((target, k) => target && this.evaluator.assign(target, results[k], line));
  }

  private forLoop({ name, value, body }: Of<'for'>): Jump {
    const list = share(this.evaluator.evaluate(value));
    const columns = list.kind === 'cell' ? list : asMatrix(list);
    let next = 0;
    this.variables.set(name, emptyMatrix());
    return this.repeat(body, () => {
      if (columns.rows === 0 || next >= columns.cols) return false;
      this.variables.set(name, select(columns, [':', scalar(++next)], this.context.budget));
      return true;
    });
  }

  private repeat(body: readonly Statement[], advance: () => boolean): Jump {
    while (advance()) {
      this.context.budget.spend(2 * STATEMENT_WORK);
      const jump = this.run(body);
      if (jump === 'return') return jump;
      if (jump === 'break') break;
    }
    return undefined;
  }

  /** A statement that assigns nothing. */
  private perform(statement: Of<'expression' | 'command'>): undefined {
    const name = calleeOf(statement)?.name ?? '';
    const special = !this.variables.has(name) && !this.context.functions.has(name);
    if (special && name === 'define_constants') {
      this.context.budget.spend(CONSTANTS.size * STATEMENT_WORK);
      for (const [constant, value] of CONSTANTS) this.variables.set(constant, scalar(value));
    } else if (special && (name === 'clear' || name === 'clearvars')) this.clear(this.wordsOf(statement));
    else if (special && name === 'error') throw new Fatal('the file stops here with an error of its own');
    else if (statement.kind === 'command') fail(`the command ${quote(name)} is not known`);
    else this.evaluator.results(statement.value, 0);
  }

  private wordsOf(statement: Of<'expression' | 'command'>): readonly string[] {
    if (statement.kind === 'command') return statement.words;
    const step = statement.value.kind === 'reference' ? statement.value.path[0] : undefined;
    return step && 'args' in step ? step.args.map((arg) => asText(this.evaluator.evaluate(arg))) : [];
  }

  private clear(names: readonly string[]): void {
    if (names.some((name) => !/^\w+$/.test(name))) fail('clear is supported with plain names only');
    if (names.length === 0 || names[0] === 'all' || names[0] === 'variables') this.variables.clear();
    for (const name of names) this.variables.delete(name);
  }

  private call(name: string, args: () => Value[], outputs: number): readonly Slot[] {
    const { budget, functions, load } = this.context;
    const definition = functions.get(name);
    if (definition) {
      const values = args();
      return budget.during(() => this.invoke(definition, values, outputs));
    }
    const builtin = BUILTINS.get(name);
    if (builtin) {
      const values = args();
      if (values.length < builtin.arity[0] || values.length > builtin.arity[1]) {
        fail(`${name} with ${values.length} argument(s) is not supported`);
      }
      return [builtin.run(values, budget, outputs)].flat();
    }
    if (Object.hasOwn(this.counts, name)) return [scalar(this.counts[name])];
    if (name === 'exist') return [this.exists(args())];
    if (name === 'loadcase' && outputs === 1) return [this.loadcase(args())];
    const other = outputs === 1 && !this.taint && !CONSTANTS.has(name) ? load(name, true) : undefined;
    if (other) return args().length === 0 ? [other] : fail(`a case such as ${name} takes no arguments here`);
    const hint = CONSTANTS.has(name) ? '; put "define_constants;" above this line' : '';
    throw this.taint ?? new Unknown(`${quote(name)} is neither a variable nor a function that flowcert knows${hint}`);
  }

  private loadcase([source, ...rest]: readonly Value[]): Value {
    if (rest.length > 0) fail('loadcase takes one argument');
    if (source?.kind === 'struct') return source;
    return this.context.load(asText(source), false) ?? fail(`cannot find the case ${quote(asText(source))}`);
  }

  private exists([name, kind]: readonly Value[]): Value {
    if (asText(kind) !== 'var') fail("exist is supported with 'var' only");
    const slot = this.variables.get(asText(name)) ?? this.taint;
    return scalar(Number(slot !== undefined && Boolean(known(slot))));
  }

  /** Marks as unknown whatever `statement` could have changed, had it been understood. */
  private poison(statement: Statement, cause: Unknown): void {
    const parts = flatten(statement);
    const names = statement.names();
    this.context.budget.spend(FAILURE_WORK * parts.length + STATEMENT_WORK * names.size);
    // If the statement holds a return or a break, it is not known which of the later statements run.
    if (jumpsOut(statement) || ACROSS_WORKSPACES.some((name) => names.has(name)))
      throw new Fatal(cause.message, cause.line);
    const byName = BY_NAME.some((name) => names.has(name) && !this.variables.has(name));
    if (byName || parts.some((part) => this.mayRunScript(part))) {
      this.context.budget.spend(STATEMENT_WORK * this.variables.size);
      this.taint ??= cause;
      for (const name of this.variables.keys()) this.variables.set(name, cause);
    }
    for (const part of parts) {
      for (const name of this.touchedBy(part)) this.variables.set(name, cause);
      for (const target of targetsOf(part)) this.evaluator.poison(target, cause);
    }
  }

  /** The name that a statement calls, unless that call is known to leave the workspace alone. */
  private strangeCallee(statement: Statement): ReturnType<typeof calleeOf> {
    const callee = calleeOf(statement);
    if (!callee) return undefined;
    const { name } = callee;
    return HARMLESS.has(name) || name === 'error' || BUILTINS.has(name) ? undefined : callee;
  }

  /** Whether the statement could set variables that it does not name: a script can, and so can `load`. */
  private mayRunScript(statement: Statement): boolean {
    const callee = this.strangeCallee(statement);
    if (!callee || this.variables.has(callee.name) || this.context.functions.has(callee.name)) return false;
    return callee.bare || callee.name === 'load';
  }

  /** The variables handed to a call that is made only for its effect: whoever wrote it may expect them to change. */
  private touchedBy(statement: Statement): string[] {
    if (!this.strangeCallee(statement)) return [];
    const names = statement.kind === 'command' ? statement.words : [...statement.names()];
    return names.filter((name) => this.variables.has(name));
  }
}

function matches(value: Value, label: Value, budget: Budget): boolean {
  const labels = label.kind === 'cell' ? label.items : [label];
  budget.spend(STATEMENT_WORK * labels.length);
  return labels.some((item) => equals(value, known(item)));
}

function equals(value: Value, label: Value): boolean {
  if (value.kind === 'text' || label.kind === 'text') {
    return value.kind === 'text' && label.kind === 'text' && value.text === label.text;
  }
  return asNumber(value) === asNumber(label);
}
