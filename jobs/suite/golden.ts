import { existsSync } from 'node:fs';
import { z } from 'zod';
import { InputError } from '../../src/errors.js';
import { writeAtomic } from '../../src/io/atomic.js';
import { lineOf, parseWith, readJson } from '../../src/io/json.js';
import type { GoldenFields, Tolerance, Values } from '../golden.js';
import { type Command, COMMANDS } from './schema.js';
import { refuseOtherFormat } from './version.js';

/** The first is for `run`. The second names its `command`, and has values by bus, outage or step. */
const FORMATS = ['flowcert-golden/1', 'flowcert-golden/2'] as const;

export interface Golden {
  readonly expected: Values;
  /** A field without one has its default. */
  readonly tolerances: Readonly<Record<string, Tolerance | undefined>>;
}

function goldenSchema(fields: GoldenFields<never>): z.ZodType<Golden> {
  const perField = <T extends z.ZodType>(schema: T): z.ZodObject<Record<string, z.ZodOptional<T>>> =>
    z.strictObject(Object.fromEntries(Object.keys(fields).map((field) => [field, schema.optional()])));
  const single = z.union([z.number(), z.string()]);
  const allowance = z.number().nonnegative().optional();
  return z.strictObject({
    format: z.enum(FORMATS),
    command: z.enum(COMMANDS).optional(),
    expected: perField(z.union([...single.options, z.array(z.number()), z.record(z.string(), single.nullable())])),
    tolerances: perField(
      z.union([z.literal('any'), z.strictObject({ relative: allowance, absolute: allowance })]),
    ).default({}),
  });
}

export function readGolden(fields: GoldenFields<never>, file: string, command: Command = 'run'): Golden | undefined {
  if (!existsSync(file)) return undefined;
  const document = readJson(file);
  refuseOtherFormat(document, FORMATS, file);
  const pinned = (document as { command?: unknown } | null)?.command ?? 'run';
  if (pinned !== command)
    throw new InputError(`it pins ${JSON.stringify(pinned)}, but the entry is for "${command}"`, { file });
  const golden = parseWith(goldenSchema(fields), document, file);
  // An emptied file would agree with every result.
  const [first] = Object.keys(fields);
  if (golden.expected[first] === undefined) {
    throw new InputError(`expected.${first} is missing`, { file, line: lineOf(document, ['expected']) });
  }
  return golden;
}

/** Keeps the tolerances that are given, and spells out the defaults of the rest so that they are easy to change. */
export function writeGolden(
  fields: GoldenFields<never>,
  file: string,
  { expected, tolerances }: Golden,
  command: Command = 'run',
): void {
  const defaults = Object.keys(expected).map((field) => [field, fields[field].tolerance]);
  const parts = [
    ...(command === 'run' ? [`"format": "${FORMATS[0]}"`] : [`"format": "${FORMATS[1]}"`, `"command": "${command}"`]),
    `"expected": ${block(expected, true)}`,
    `"tolerances": ${block({ ...Object.fromEntries(defaults), ...tolerances })}`,
  ];
  writeAtomic(file, `{\n  ${parts.join(',\n  ')}\n}\n`);
}

/** One field to a line, for readable diffs. With `byElement`, so is each bus, outage or step. */
function block(fields: object, byElement: boolean = false): string {
  const text = (value: unknown): string =>
    byElement && !Array.isArray(value)
      ? JSON.stringify(value, null, 2).replaceAll('\n', '\n    ')
      : JSON.stringify(value, null, 1).replace(/\n */g, ' ');
  const lines = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([field, value]) => `\n    "${field}": ${text(value)}`);
  return `{${lines.join(',')}\n  }`;
}
