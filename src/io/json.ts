import { printParseErrorCode, visit } from 'jsonc-parser';
import type { z } from 'zod';
import { InputError } from '../errors.js';
import { ifPossible } from './attempt.js';
import { explainIssue, firstProblem } from './json-issues.js';
import { MIB, occurrences, quote, readText } from './text.js';

const MAX_JSON_BYTES = 500 * MIB;
const MAX_JSON_DEPTH = 64;
/** Short values take far more memory than their text: up to 400 bytes for a list or an object, and 40 for a number. */
const MAX_CONTAINERS = 3e6;
const MAX_VALUES = 4e7;

type Container = unknown[] | Record<string, unknown>;

/** Where each parsed object or array, and each of an object's keys, stood in its file. */
const origins = new WeakMap<object, { line: number; keys?: Map<string, number> }>();

const SYNTAX_PROBLEMS: Readonly<Record<string, string>> = {
  InvalidNumberFormat: 'a number is malformed',
  PropertyNameExpected: 'expected a key in double quotes',
  ValueExpected: 'expected a value',
  ColonExpected: 'expected ":" after the key',
  CommaExpected: 'expected a comma',
  CloseBraceExpected: 'a "}" is missing; is the file cut off?',
  CloseBracketExpected: 'a "]" is missing; is the file cut off?',
  EndOfFileExpected: 'there is more text after the end of the document',
  UnexpectedEndOfComment: 'a comment is never closed',
  UnexpectedEndOfString: 'a closing quote is missing',
  UnexpectedEndOfNumber: 'a number is incomplete',
  InvalidEscapeCharacter: 'a backslash must be doubled; in paths, "/" works on every system',
  InvalidUnicode: 'a backslash must be doubled; in paths, "/" works on every system',
  InvalidCharacter: 'a string holds a tab or another control character',
};

function syntaxProblem(code: string, found: string): string {
  if (Object.hasOwn(SYNTAX_PROBLEMS, code)) return SYNTAX_PROBLEMS[code];
  if (/^-?(nan|inf)/i.test(found)) return `${quote(found)} is not a JSON number; for no bound, leave the key out`;
  const hint = /^['‘’“”„a-z]/i.test(found) ? '; keys and text go in straight double quotes' : '';
  return `unexpected ${quote(found)}${hint}`;
}

/** Parses JSON as people type it, with comments and trailing commas. A repeated key, which loses a value, is an error. */
export function parseTypedJson(text: string, file: string): unknown {
  checkCounts(text, file);
  const root: unknown[] = [];
  const open: Container[] = [root];
  let key = '';
  const fail = (cause: string, row: number): never => {
    throw new InputError(cause, { file, line: row + 1 });
  };
  const add = (value: unknown): void => {
    const parent = open[open.length - 1];
    if (Array.isArray(parent)) parent.push(value);
    else parent[key] = value;
  };
  const begin = (container: Container, row: number): void => {
    if (open.length > MAX_JSON_DEPTH) fail(`brackets are nested more than ${MAX_JSON_DEPTH} deep`, row);
    origins.set(container, { line: row + 1, keys: Array.isArray(container) ? undefined : new Map() });
    add(container);
    open.push(container);
  };
  const property = (name: string, row: number): void => {
    const keys = origins.get(open[open.length - 1])?.keys;
    if (name === '__proto__') fail('unknown key "__proto__"', row);
    if (keys?.has(name)) fail(`the key ${quote(name)} is already set on line ${keys.get(name)}`, row);
    keys?.set(name, row + 1);
    key = name;
  };
  if (!/\S/.test(text)) throw new InputError('the file is empty', { file });
  visit(
    text,
    {
      onObjectBegin: (_offset, _length, row) => begin({}, row),
      onArrayBegin: (_offset, _length, row) => begin([], row),
      onObjectEnd: () => open.pop(),
      onArrayEnd: () => open.pop(),
      onObjectProperty: (name, _offset, _length, row) => property(name, row),
      onLiteralValue: add,
      onError: (code, offset, length, row) =>
        fail(`not valid JSON: ${syntaxProblem(printParseErrorCode(code), text.slice(offset, offset + length))}`, row),
    },
    { allowTrailingComma: true },
  );
  return root[0];
}

export function checkCounts(text: string, file: string): void {
  if (occurrences(text, '{') + occurrences(text, '[') <= MAX_CONTAINERS && occurrences(text, ',') <= MAX_VALUES) return;
  throw new InputError('a JSON file may hold 3 million lists and objects, and 40 million values', { file });
}

/** For a file that programs write. If it is large and sound, a faster parser takes it, which keeps no line numbers. */
export function parseJsonText(text: string, file: string): unknown {
  if (text.length <= MIB) return parseTypedJson(text, file);
  checkCounts(text, file);
  return ifPossible(() => JSON.parse(text)) ?? parseTypedJson(text, file);
}

export function readJson(path: string): unknown {
  return parseJsonText(readText(path, MAX_JSON_BYTES), path);
}

export function readTypedJson(path: string, maxBytes: number): unknown {
  return parseTypedJson(readText(path, maxBytes), path);
}

/** The line of `path` inside a value that `readJson` returned, or inside any part of one. */
export function lineOf(value: unknown, path: readonly PropertyKey[] = []): number | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const origin = origins.get(value);
  if (path.length === 0) return origin?.line;
  const [key, ...rest] = path;
  const child = (value as Record<PropertyKey, unknown>)[key];
  return lineOf(child, rest) ?? origin?.keys?.get(String(key)) ?? origin?.line;
}

function formatPath(path: readonly PropertyKey[]): string {
  return path.map((key, i) => (typeof key === 'number' ? `[${key}]` : `${i ? '.' : ''}${String(key)}`)).join('');
}

/** Validates `value`. The InputError names the file, the line, the key path and, for a misspelling, the likely word. */
export function parseWith<T>(schema: z.ZodType<T>, value: unknown, file?: string): T {
  const result = schema.safeParse(value, { error: explainIssue, reportInput: true });
  if (result.success) return result.data;
  const { path, key, message } = firstProblem(result.error.issues);
  const line = lineOf(value, key === undefined ? path : [...path, key]);
  throw new InputError(path.length > 0 ? `${formatPath(path)}: ${message}` : message, { file, line });
}
