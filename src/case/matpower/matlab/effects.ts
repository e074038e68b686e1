import type { Reference, Statement } from './syntax.js';

/** Calls that only show, solve or save what they are given, or set up the session. */
export const HARMLESS = new Set(
  `disp display fprintf printf sprintf puts fdisp fflush fopen fclose warning assert tic toc clc close format more
   addpath rmpath pkg pause beep diary rng figure plot bar hold grid title xlabel ylabel legend who whos
   save savecase printpf case_info mpoption mpver runpf runopf rundcpf rundcopf runcpf`.split(/\s+/),
);

/** Calls that find variables by name, and so could change any of them. */
export const BY_NAME = ['eval', 'evalc', 'run', 'source', 'global', 'persistent', 'clear', 'clearvars', 'keyboard'];

/** Calls that can change the variables of another function. */
export const ACROSS_WORKSPACES = ['evalin', 'assignin'];

/** The statement and all those inside it. */
export function flatten(statement: Statement): Statement[] {
  const inner =
    'body' in statement ? statement.body : 'clauses' in statement ? statement.clauses.flatMap((c) => c.body) : [];
  return [statement, ...inner.flatMap(flatten)];
}

export function targetsOf(statement: Statement): Reference[] {
  if (statement.kind === 'for') return [{ kind: 'reference', name: statement.name, path: [] }];
  return statement.kind === 'assign' ? statement.targets.filter((target) => target !== undefined) : [];
}

/** The function that a statement calls without using its result. `bare` means that it passes no arguments. */
export function calleeOf(statement: Statement): { name: string; bare: boolean } | undefined {
  if (statement.kind === 'command') return { name: statement.name, bare: false };
  if (statement.kind !== 'expression' || statement.value.kind !== 'reference') return undefined;
  const { name, path } = statement.value;
  return { name, bare: path.every((step) => !('args' in step) || step.args.length === 0) };
}

/** Whether the statement holds a return, or a break or continue that belongs to a loop around it. */
export function jumpsOut(statement: Statement, inLoop: boolean = false): boolean {
  if (statement.kind === 'return') return true;
  if (statement.kind === 'break' || statement.kind === 'continue') return !inLoop;
  if ('body' in statement) return statement.body.some((inner) => jumpsOut(inner, true));
  return 'clauses' in statement && statement.clauses.some(({ body }) => body.some((inner) => jumpsOut(inner, inLoop)));
}
