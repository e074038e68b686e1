import { didYouMean } from '../../../io/suggest.js';
import { LIMITS } from '../limits.js';
import type { Budget } from './budget.js';
import { cellOf, concatenate, copyStruct } from './concatenate.js';
import { fail, Fatal, Unknown } from './errors.js';
import { remove, select, store, type Indexable, type Subscript } from './indexing.js';
import { binary, range, unary } from './operators.js';
import type { Accessor, Expression, Reference, BracketRow } from './syntax.js';
import {
  asMatrix,
  asNumber,
  asText,
  emptyMatrix,
  fieldOf,
  KIND_NAMES,
  known,
  scalar,
  shapeOf,
  share,
  truth,
  type Cell,
  type Slot,
  type Struct,
  type Value,
} from './values.js';

/** Work units for one node of an expression. */
const NODE_WORK = 60;
/** Stands for the `[]` of `x(i) = []`. */
const DELETE = Symbol('delete');

const NUMBER_NAMES = ['Inf', 'inf', 'NaN', 'nan'];

export type Call = (name: string, args: () => Value[], outputs: number) => readonly Slot[];

function emptyCell(): Cell {
  return { kind: 'cell', rows: 0, cols: 0, items: [] };
}

function indexable(value: Value): Indexable {
  return value.kind === 'matrix' || value.kind === 'cell'
    ? value
    : fail(`indexing ${KIND_NAMES[value.kind]} is not supported`);
}

/** Evaluates expressions and assignments in one function's workspace. */
export class Evaluator {
  readonly variables: Map<string, Slot> = new Map();
  /** What `end` means in each of the indices being evaluated, innermost last. */
  private readonly ends: number[] = [];
  private depth: number = 0;

  constructor(
    private readonly budget: Budget,
    private readonly call: Call,
  ) {}

  evaluate(node: Expression): Value {
    this.budget.spend(NODE_WORK);
    if (this.depth > 3 * LIMITS.nesting) throw new Fatal('this expression is nested too deeply');
    this.depth++;
    try {
      return this.compute(node);
    } finally {
      this.depth--;
    }
  }

  private compute(node: Expression): Value {
    const { budget } = this;
    switch (node.kind) {
      case 'number':
        return scalar(node.value);
      case 'literal':
        return node.value;
      case 'reference':
        return known(this.results(node, 1)[0]);
      case 'unary':
        return unary(node.operator, this.evaluate(node.operand), budget);
      case 'binary':
        if (node.operator === '&&') return scalar(this.flag(node.left) && this.flag(node.right));
        if (node.operator === '||') return scalar(this.flag(node.left) || this.flag(node.right));
        return binary(node.operator, this.evaluate(node.left), this.evaluate(node.right), budget);
      case 'range':
        return range(
          this.evaluate(node.start),
          node.step && this.evaluate(node.step),
          this.evaluate(node.stop),
          budget,
        );
      case 'matrix':
        return this.brackets(node.rows, (value) => value);
      case 'cell':
        return node.rows.length === 0 ? emptyCell() : this.brackets(node.rows, cellOf);
      case 'colon':
        return fail('":" alone is only an index');
      case 'unsupported':
        return fail(node.reason);
    }
  }

  private flag(node: Expression): boolean {
    return truth(asNumber(this.evaluate(node)));
  }

  /** True as MATLAB's `if` means it: not empty, and with no element that is zero. */
  holds(node: Expression): boolean {
    const { data } = asMatrix(this.evaluate(node));
    this.budget.spend(data.length);
    return data.length > 0 && data.every(truth);
  }

  private brackets(rows: readonly BracketRow[], wrap: (value: Value) => Value): Value {
    const joined = rows.map(({ cells, line }) => {
      try {
        const parts = cells.map((cell) => ({ value: wrap(this.evaluate(cell)), line }));
        return { value: concatenate(parts, false, this.budget), line };
      } catch (error) {
        if (error instanceof Unknown || error instanceof Fatal) error.line ||= line;
        throw error;
      }
    });
    return concatenate(joined, true, this.budget);
  }

  /** Evaluates `node` for at least `count` results. Only a function call can give more than one. */
  results(node: Expression, count: number): readonly Slot[] {
    const values = node.kind === 'reference' ? this.read(node, count) : [this.evaluate(node)];
    return values.length >= count
      ? values
      : fail(`asks for ${count} result(s), but only ${values.length} can be given`);
  }

  private read({ name, path }: Reference, count: number): readonly Slot[] {
    if (name === 'end' && path.length === 0) return [scalar(this.ends.at(-1) ?? fail('"end" stands outside an index'))];
    const variable = this.variables.get(name);
    if (variable) return [this.follow(variable, path)];
    const [first] = path;
    const args = first?.kind === 'parens' ? first.args : undefined;
    const results = this.call(name, () => args?.map((arg) => this.evaluate(arg)) ?? [], count);
    const rest = args ? path.slice(1) : path;
    return rest.length > 0 ? results.slice(0, 1).map((result) => this.follow(result, rest)) : results;
  }

  private follow(start: Slot, path: readonly Accessor[]): Slot {
    return path.reduce((slot, step) => this.step(known(slot), step), start);
  }

  private step(value: Value, step: Accessor): Slot {
    if (step.kind === 'field' || step.kind === 'dynamic') {
      const name = this.fieldName(step);
      if (value.kind !== 'struct') return fail(`cannot take the field "${name}" of ${KIND_NAMES[value.kind]}`);
      const field = fieldOf(value, name);
      if (field) return field;
      const names = value.fields.size < 100 ? [...value.fields.keys()] : [];
      this.budget.spend(2000 * names.length);
      return fail(`there is no field "${name}".${didYouMean(name, names)}`);
    }
    const part = select(indexable(value), this.subscripts(value, step.args), this.budget);
    if (step.kind === 'parens') return part;
    return part.kind === 'cell' && part.items.length === 1
      ? part.items[0]
      : fail('braces must pick one item of a cell array');
  }

  private fieldName(step: Extract<Accessor, { name: unknown }>): string {
    return step.kind === 'field' ? step.name : asText(this.evaluate(step.name));
  }

  private subscripts(value: Value, args: readonly Expression[]): Subscript[] {
    const { rows, cols } = shapeOf(value);
    return args.map((arg, k) => {
      if (arg.kind === 'colon') return ':';
      this.ends.push(args.length === 1 ? rows * cols : k === 0 ? rows : cols);
      try {
        return asMatrix(this.evaluate(arg));
      } finally {
        this.ends.pop();
      }
    });
  }

  /** `target = value`; without a value, `target = []` in its deleting sense. */
  assign({ name, path }: Reference, value: Slot | undefined, line: number): void {
    this.budget.spend(NODE_WORK);
    // The table scanner has already read these names as numbers, and would not see the new value.
    if (NUMBER_NAMES.includes(name)) throw new Fatal(`${name} cannot be used as a variable`);
    if (value?.kind === 'matrix') value.line ??= line;
    this.variables.set(name, this.written(this.variables.get(name), path, value ? share(value) : DELETE, line));
  }

  /** What `old` becomes once `value` is stored at `path` inside it. */
  private written(old: Slot | undefined, path: readonly Accessor[], value: Slot | typeof DELETE, line: number): Slot {
    if (path.length === 0) return value === DELETE ? { ...emptyMatrix(), line } : value;
    const [step, ...rest] = path;
    if (step.kind === 'field' || step.kind === 'dynamic') {
      const name = this.fieldName(step);
      const struct = this.writableStruct(old);
      struct.fields.set(name, this.written(fieldOf(struct, name), rest, value, line));
      return struct;
    }
    if (rest.length > 0) fail('assigning inside an indexed item is not supported');
    // A new variable takes the type of its first element.
    const logical = value !== DELETE && value.kind === 'matrix' && value.logical;
    const target = indexable(old ? known(old) : { ...emptyMatrix(), logical });
    const subscripts = this.subscripts(target, step.args);
    if (value === DELETE && step.kind === 'parens') return remove(target, subscripts, this.budget);
    const given = value === DELETE ? emptyMatrix() : known(value);
    const part = step.kind === 'braces' ? cellOf(given) : indexable(given);
    const into =
      part.kind === 'cell' && target.rows * target.cols === 0 && target.kind !== 'cell' ? emptyCell() : target;
    if (into.kind !== part.kind) fail(`cannot store ${KIND_NAMES[part.kind]} in ${KIND_NAMES[into.kind]}`);
    return store(into, subscripts, part, line, this.budget);
  }

  private writableStruct(old: Slot | undefined): Struct {
    if (old?.kind === 'struct' && old.exclusive) return old;
    const blank = !old || (old.kind === 'matrix' && old.data.length === 0);
    if (blank || old.kind === 'unknown') {
      return { kind: 'struct', fields: new Map(), rest: old?.kind === 'unknown' ? old : undefined, exclusive: true };
    }
    if (old.kind !== 'struct') return fail(`cannot set a field of ${KIND_NAMES[old.kind]}`);
    return { ...copyStruct(old, this.budget), exclusive: true };
  }

  /** Marks as unknown all that an assignment to `target` could change: for `mpc.bus(k, 3)`, the whole of `mpc.bus`. */
  poison({ name, path }: Reference, cause: Unknown): void {
    const indexed = path.findIndex((step) => step.kind !== 'field');
    try {
      this.assign({ kind: 'reference', name, path: indexed < 0 ? path : path.slice(0, indexed) }, cause, 0);
    } catch (error) {
      if (!(error instanceof Unknown)) throw error;
      this.variables.set(name, cause);
    }
  }
}
