import { existsSync } from 'node:fs';
import { z } from 'zod';
import { InputError } from '../../src/errors.js';
import { writeAtomic } from '../../src/io/atomic.js';
import { lineOf, parseWith, readJson } from '../../src/io/json.js';
import type { GoldenFields, Tolerance, Values } from '../golden.js';
import { refuseOtherFormat } from './version.js';

const GOLDEN_FORMAT = 'flowcert-golden/1';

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
    format: z.literal(GOLDEN_FORMAT),
    expected: perField(z.union([...single.options, z.array(z.number()), z.record(z.string(), single.nullable())])),
    tolerances: perField(
      z.union([z.literal('any'), z.strictObject({ relative: allowance, absolute: allowance })]),
    ).default({}),
  });
}

export function readGolden(fields: GoldenFields<never>, file: string): Golden | undefined {
  if (!existsSync(file)) return undefined;
  const document = readJson(file);
  refuseOtherFormat(document, GOLDEN_FORMAT, file);
  const golden = parseWith(goldenSchema(fields), document, file);
  // An emptied file would agree with every result.
  const [first] = Object.keys(fields);
  if (golden.expected[first] === undefined) {
    throw new InputError(`expected.${first} is missing`, { file, line: lineOf(document, ['expected']) });
  }
  return golden;
}

/** Keeps the tolerances that are given, and spells out the defaults of the rest so that they are easy to change. */
export function writeGolden(fields: GoldenFields<never>, file: string, { expected, tolerances }: Golden): void {
  const defaults = Object.keys(expected).map((field) => [field, fields[field].tolerance]);
  const parts = [
    `"format": "${GOLDEN_FORMAT}"`,
    `"expected": ${block(expected)}`,
    `"tolerances": ${block({ ...Object.fromEntries(defaults), ...tolerances })}`,
  ];
  writeAtomic(file, `{\n  ${parts.join(',\n  ')}\n}\n`);
}

/** One field to a line, for readable diffs. */
function block(fields: object): string {
  const lines = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([field, value]) => `\n    "${field}": ${JSON.stringify(value, null, 1).replace(/\n */g, ' ')}`);
  return `{${lines.join(',')}\n  }`;
}
