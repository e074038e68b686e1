import { basename } from 'node:path';
import { z } from 'zod';
import { InputError } from '../errors.js';
import { parseWith } from '../io/json.js';
import { controllerSchema } from '../solver/devices/device.js';
import type { Case } from './case.js';
import { findFault } from './validate.js';

const number = z.number();
/** JSON has no infinity, so an infinite limit is written as text. */
const limit = z.union([number, z.enum(['Infinity', '-Infinity']).transform(Number)]);
const inService = z.boolean();
const name = z.string().optional();
const label = z.union([number, z.string()]).optional();
const labels = { area: label, zone: label };
const power = z.strictObject({ p: number, q: number }).optional();
const loadParts = z.strictObject({ z: number, i: number });

const curve = z
  .array(z.strictObject({ p: number, qmin: limit, qmax: limit }))
  .min(1)
  .optional();
const cost = z.union([
  z.strictObject({ coefficients: z.array(number) }),
  z.strictObject({ points: z.array(z.tuple([number, number])).min(2) }),
]);

export const spellInfinity = (_key: string, value: unknown): unknown =>
  value === Infinity || value === -Infinity ? String(value) : value;

export const caseSchema = z.strictObject({
  name: z.string(),
  file: z.string().optional(),
  baseMVA: number,
  buses: z.array(
    z.strictObject({
      number,
      type: z.literal([1, 2, 3, 4]),
      pd: number,
      qd: number,
      gs: number,
      bs: number,
      vm: number,
      va: number,
      baseKV: number,
      ...labels,
      vmax: limit,
      vmin: limit,
      name,
      infeed: power,
      emergency: z.strictObject({ vmin: number.optional(), vmax: number.optional() }).optional(),
      loadModel: z.strictObject({ p: loadParts, q: loadParts }).optional(),
      dcTerminal: z.literal(true).optional(),
      assumed: z.array(z.enum(['vmin', 'vmax'])).optional(),
      aliases: z.array(z.strictObject({ number, name, ...labels, loadShare: power })).optional(),
      internal: z.literal(true).optional(),
      coordinates: z.tuple([number, number]).optional(),
    }),
  ),
  generators: z.array(
    z.strictObject({
      bus: number,
      pg: number,
      qg: number,
      qmax: limit,
      qmin: limit,
      vg: number,
      inService,
      pmax: limit,
      pmin: limit,
      curve,
      converter: z.literal(true).optional(),
      controllable: z.strictObject({ p: z.boolean(), q: z.boolean(), voltage: z.boolean() }).optional(),
      name,
    }),
  ),
  branches: z.array(
    z.strictObject({
      from: number,
      to: number,
      r: number,
      x: number,
      b: number,
      rateA: number,
      tap: number,
      shift: number,
      inService,
      angmin: number,
      angmax: number,
      name,
      unit: number.optional(),
      emergencyRate: number.optional(),
      rateB: number.optional(),
      rateC: number.optional(),
      shunts: z.strictObject({ gFrom: number, bFrom: number, gTo: number, bTo: number }).optional(),
      currentRating: z.strictObject({ from: number, to: number }).optional(),
    }),
  ),
  interfaces: z
    .array(
      z.strictObject({ name: z.string(), branches: z.array(z.int()), min: number.optional(), max: number.optional() }),
    )
    .optional(),
  unbalanced: z.array(z.string()).optional(),
  controls: z.array(controllerSchema.and(z.looseObject({ branch: z.int().optional() }))).optional(),
  unmodelled: z.array(z.string()).optional(),
  flexible: z
    .array(
      z.strictObject({
        ...{ name, bus: number, partOf: z.enum(['load', 'infeed']), pg: number, qg: number },
        ...{ pmin: limit, pmax: limit, qmin: limit, qmax: limit, curve },
        ...{ cost: cost.optional(), reactiveCost: cost.optional() },
      }),
    )
    .optional(),
  warnings: z.array(z.string()),
});

/** A case as plain JSON data. Its file's folder is left out, since it means nothing on another machine. */
export function caseToData(c: Case): unknown {
  const fields = caseSchema.omit({ flexible: true }).keyof().options;
  const data = { ...Object.fromEntries(fields.map((field) => [field, c[field]])), file: c.file && basename(c.file) };
  return JSON.parse(JSON.stringify(data, spellInfinity));
}

/** The inverse of `caseToData`, with every check that a case file gets. */
export function parseCaseData(value: unknown): Case {
  const c = parseWith(caseSchema, value, 'case data');
  const fault = findFault(c);
  if (fault) throw new InputError(fault.cause, { file: 'case data' });
  return c;
}
