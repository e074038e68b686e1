import type { z } from 'zod';
import { didYouMean, listChoices } from './suggest.js';
import { quote } from './text.js';

type Issue = z.core.$ZodIssue;

interface JsonProblem {
  readonly path: readonly PropertyKey[];
  /** The unknown key, if that is the problem. */
  readonly key?: string;
  readonly message: string;
}

const TYPE_NAMES: Readonly<Record<string, string>> = {
  number: 'a number',
  int: 'a whole number',
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'an object',
  record: 'an object',
};

function describe(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (Array.isArray(value)) return 'a list';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

function mismatch(input: unknown, words: readonly unknown[], types: readonly string[]): string {
  const expected = listChoices([...new Set([...words.map(describe), ...types.map((t) => TYPE_NAMES[t] ?? t)])]);
  if (input === undefined) return `missing; expected ${expected}`;
  const problem = `expected ${expected}, not ${describe(input)}.`;
  if (typeof input !== 'string') return problem;
  if (types.includes('number') && /^\s*[-+]?[\d.]+\s*$/.test(input)) return `${problem} Numbers take no quotes.`;
  return problem + didYouMean(input, words.map(String));
}

function unknownKey(key: string, schema: unknown): string {
  const shape = (schema as Partial<z.ZodObject> | undefined)?.shape ?? {};
  const known = Object.keys(shape).filter((name) => name !== '$schema');
  return `unknown key ${quote(key)}.${didYouMean(key, known) || ` Expected ${listChoices(known.map(quote))}.`}`;
}

/** A zod error map. A message that the schema itself gives takes precedence. */
export function explainIssue(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'unrecognized_keys':
      return unknownKey(issue.keys[0], issue.inst);
    case 'invalid_type':
      return mismatch(issue.input, [], [issue.expected]);
    case 'invalid_value':
      return mismatch(issue.input, issue.values, []);
    case 'invalid_key':
      return issue.issues[0]?.message;
    case 'too_small':
      if (typeof issue.input !== 'number') return issue.minimum === 1 ? 'must not be empty' : undefined;
      return `must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}, not ${issue.input}`;
    case 'too_big':
      if (typeof issue.input !== 'number') return undefined;
      return `must be ${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}, not ${issue.input}`;
    default:
      return undefined;
  }
}

/** Whether an alternative of a union failed because the value is of another kind altogether. */
function isOtherKind([issue]: readonly Issue[]): boolean {
  if (issue.path.length > 0) return false;
  return issue.code === 'invalid_value' || (issue.code === 'invalid_type' && issue.expected !== 'int');
}

function unionProblem(input: unknown, alternatives: readonly (readonly Issue[])[]): JsonProblem {
  const near = alternatives.filter((issues) => !isOtherKind(issues)).sort((a, b) => a.length - b.length);
  if (near.length > 0) return firstProblem(near[0]);
  const issues = alternatives.flat();
  const words = issues.flatMap((issue) => (issue.code === 'invalid_value' ? issue.values : []));
  const types = issues.flatMap((issue) => (issue.code === 'invalid_type' ? [issue.expected] : []));
  return { path: [], message: mismatch(input, words, types) };
}

/**
 * Picks the issue to report. A misspelt key also makes the right key missing, and the misspelling is the better hint.
 */
export function firstProblem(issues: readonly Issue[]): JsonProblem {
  const missing = issues[0].input === undefined;
  const issue = (missing ? issues.find(({ code }) => code === 'unrecognized_keys') : undefined) ?? issues[0];
  if (issue.code === 'invalid_union' && issue.errors.length > 0) {
    const inner = unionProblem(issue.input, issue.errors);
    return { ...inner, path: [...issue.path, ...inner.path] };
  }
  const key = issue.code === 'unrecognized_keys' ? issue.keys[0] : undefined;
  return { path: issue.path, key, message: issue.message };
}
