import { existsSync } from 'node:fs';
import { z } from 'zod';
import { InputError } from '../../src/errors.js';
import { writeAtomic } from '../../src/io/atomic.js';
import { lineOf, parseWith, readJson } from '../../src/io/json.js';
import { FIELDS, type FieldName, type Tolerance, type Values } from './fields.js';
import { refuseOtherFormat } from './version.js';

const GOLDEN_FORMAT = 'flowcert-golden/1';

export interface Golden {
  readonly expected: Values;
  /** A field without one has its default. */
  readonly tolerances: Readonly<Partial<Record<FieldName, Tolerance>>>;
}

function perField<T extends z.ZodType>(schema: T): z.ZodObject<Record<FieldName, z.ZodOptional<T>>> {
  const shape = Object.fromEntries(Object.keys(FIELDS).map((field) => [field, schema.optional()]));
  return z.strictObject(shape as Record<FieldName, z.ZodOptional<T>>);
}

const allowance = z.number().nonnegative().optional();

const goldenSchema = z.strictObject({
  format: z.literal(GOLDEN_FORMAT),
  expected: perField(z.union([z.number(), z.string(), z.array(z.number())])),
  tolerances: perField(
    z.union([z.literal('any'), z.strictObject({ relative: allowance, absolute: allowance })]),
  ).default({}),
});

export function readGolden(file: string): Golden | undefined {
  if (!existsSync(file)) return undefined;
  const document = readJson(file);
  refuseOtherFormat(document, GOLDEN_FORMAT, file);
  const golden = parseWith(goldenSchema, document, file);
  // An emptied file would agree with every result.
  if (golden.expected.verdict === undefined) {
    throw new InputError('expected.verdict is missing', { file, line: lineOf(document, ['expected']) });
  }
  return golden;
}

/** Keeps the tolerances that are given, and spells out the defaults of the rest so that they are easy to change. */
export function writeGolden(file: string, { expected, tolerances }: Golden): void {
  const defaults = Object.keys(expected).map((field) => [field, FIELDS[field as FieldName].tolerance]);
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
