import type { Value } from './values.js';

export type Accessor =
  | { readonly kind: 'field'; readonly name: string }
  | { readonly kind: 'dynamic'; readonly name: Expression }
  | { readonly kind: 'parens' | 'braces'; readonly args: readonly Expression[] };

/** A variable or a call, with what follows it: `mpc.bus(:, PD)`. */
export interface Reference {
  readonly kind: 'reference';
  readonly name: string;
  readonly path: readonly Accessor[];
}

export interface BracketRow {
  readonly line: number;
  readonly cells: readonly Expression[];
}

export type Expression =
  | Reference
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'literal'; readonly value: Value }
  | { readonly kind: 'colon' }
  | { readonly kind: 'unary'; readonly operator: string; readonly operand: Expression }
  | { readonly kind: 'binary'; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'range'; readonly start: Expression; readonly step?: Expression; readonly stop: Expression }
  | { readonly kind: 'matrix' | 'cell'; readonly rows: readonly BracketRow[] }
  | { readonly kind: 'unsupported'; readonly reason: string };

export interface Clause {
  /** Missing for `else` and `otherwise`. */
  readonly test?: Expression;
  readonly body: readonly Statement[];
}

export type Action =
  /** A missing target stands for `~`. */
  | { readonly kind: 'assign'; readonly targets: readonly (Reference | undefined)[]; readonly value: Expression }
  | { readonly kind: 'expression'; readonly value: Expression }
  | { readonly kind: 'command'; readonly name: string; readonly words: readonly string[] }
  | { readonly kind: 'if' | 'try'; readonly clauses: readonly Clause[] }
  | { readonly kind: 'switch'; readonly value: Expression; readonly clauses: readonly Clause[] }
  | { readonly kind: 'for'; readonly name: string; readonly value: Expression; readonly body: readonly Statement[] }
  | { readonly kind: 'while'; readonly value: Expression; readonly body: readonly Statement[] }
  | { readonly kind: 'break' | 'continue' | 'return' };

export type Statement = Action & {
  readonly line: number;
  /** Every variable and function that it names, its nested statements included. */
  readonly names: () => ReadonlySet<string>;
};

export interface FunctionDefinition {
  readonly name: string;
  readonly line: number;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly body: readonly Statement[];
}

export interface Program {
  /** Empty in a function file, whose first function is the main one. */
  readonly script: readonly Statement[];
  readonly functions: readonly FunctionDefinition[];
}
