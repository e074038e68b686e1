import { z } from 'zod';
import { inputQuantity, studySchema } from '../study/schema.js';
import { ELEMENT_LIMITS, LIMIT_KINDS } from '../study/study.js';
import { CERTIFICATE_FORMATS } from './certificate.js';
import { externalSchema } from './external.js';

// Zod's numbers are finite, which the checker relies on. Unknown keys are not claims, and are left out.
const numbers = z.array(z.number());
const ordinal = z.int().min(1);
const index = z.int().min(0);

const inputName = z.object({
  name: z.string().optional(),
  bus: index.optional(),
  quantity: inputQuantity.optional(),
  unit: z.string(),
});

const inputRanges = z.array(inputName.extend({ lower: z.number(), upper: z.number() }));
const weightedInputs = z.array(inputName.extend({ weight: z.number() }));
const pair = z.tuple([z.number(), z.number()]);

const linearForm = z.object({ name: z.string(), columns: z.array(index), values: numbers });
const face = linearForm.extend({
  lower: z.number(),
  upper: z.number(),
  direction: pair.optional(),
  turn: pair.optional(),
  risk: z.number().optional(),
  parent: index.optional(),
});
const polytope = z.object({
  inputs: inputRanges,
  variables: z.array(z.string()),
  equations: z.array(linearForm),
  faces: z.array(face),
});

const limitName = z.object({
  limit: z.enum(LIMIT_KINDS),
  side: z.enum(['lower', 'upper']),
  bus: index.optional(),
  generator: ordinal.optional(),
  branch: ordinal.optional(),
  from: index.optional(),
  to: index.optional(),
  name: z.string().optional(),
  as: z.literal('current').optional(),
  curve: z.literal(true).optional(),
  bandOf: z.string().optional(),
});
const reading = limitName.extend({
  fixed: z.literal(true).optional(),
  value: z.number(),
  bound: z.number(),
  unit: z.string(),
});
const noLimit = z.object({ limit: z.enum(['solvability', 'none']) });
const witness = { scale: z.number(), deviation: numbers };

const ranges = z.object({ lower: numbers, upper: numbers });
const cell = z.object({
  cuts: z.array(z.object({ normal: z.union([index, numbers]), at: z.number(), side: z.enum(['below', 'above']) })),
  centre: z
    .object({
      deviation: numbers,
      vm: numbers,
      va: numbers,
      imbalance: numbers,
      reactive: numbers,
      gain: numbers.optional(),
      slope: numbers.optional(),
    })
    .catchall(numbers),
  bounds: z
    .object({
      angle: ranges,
      ratio: ranges,
      voltage: ranges,
      imbalance: ranges,
      reactive: ranges,
      control: ranges.optional(),
    })
    .catchall(ranges),
  weights: z.record(z.string(), numbers).optional(),
  columns: index.optional(),
});

const bound = z.number().nullable();
const twoSides = z.object({ lower: bound, upper: bound });
const sides = z.array(bound);
const limits = z.object({ at: z.array(index), lower: sides, upper: sides });
const statedNumbers = z.object({
  effects: z.array(
    z.object({
      input: index,
      bus: index,
      p: z.number(),
      q: z.number(),
      vm: z.number(),
      generated: z.boolean(),
      load: z.boolean(),
    }),
  ),
  controls: z.array(z.object({ position: z.number(), low: z.number(), high: z.number() }).partial()).optional(),
  schedule: z.array(z.object({ bus: index, p: z.number() })),
  shares: z.array(z.object({ bus: index, share: z.number().positive() })),
  limits: z.record(z.enum([...ELEMENT_LIMITS, 'current']), limits),
  curves: z.array(twoSides.extend({ bus: index, slope: z.number() })).optional(),
  interfaces: z.array(twoSides.extend({ name: z.string(), branches: z.array(z.int()) })).optional(),
});

/** Everything that a certificate says, without the proof. */
export const statementSchema = z.object({
  format: z.enum(CERTIFICATE_FORMATS),
  case: z.object({
    name: z.string(),
    sha256: z.string(),
    ratingsSha256: z.string().optional(),
    emergencySha256: z.string().optional(),
    labelsSha256: z.string().optional(),
  }),
  study: studySchema.omit({ correlationLabels: true }),
  outage: ordinal.optional(),
  generatorOutage: ordinal.optional(),
  contingency: z
    .object({ name: z.string().optional(), branches: z.array(ordinal), generators: z.array(ordinal) })
    .optional(),
  reached: z.boolean().default(false),
  method: z.enum(['nonlinear', 'lp']),
  scale: z.number().optional(),
  risk: z.number().optional(),
  box: inputRanges.optional(),
  direction: weightedInputs.optional(),
  ellipsoid: weightedInputs.optional(),
  external: externalSchema.optional(),
  polygon: z.array(pair).optional(),
  axes: z.array(inputName).optional(),
  probability: z.number().optional(),
  logVolume: z.number().optional(),
  verdict: z.enum(['certified', 'refuted', 'unknown']).optional(),
  fraction: z.number().optional(),
  witness: z.discriminatedUnion('limit', [limitName.extend(witness), noLimit.extend(witness)]).optional(),
  unlimited: z.array(index).optional(),
  atLeast: z.literal(true).optional(),
  refinement: z.object({ stop: z.enum(['gap', 'cells', 'time', 'stalled']), gap: z.number().optional() }).optional(),
  binding: z.discriminatedUnion('limit', [limitName, noLimit]),
  dropped: z.array(reading),
  held: z.array(reading.extend({ heldAt: z.number(), afterOutage: z.literal(true).optional() })).optional(),
  warnings: z.array(z.string()).optional(),
  polytope: polytope.optional(),
});

export const certificateSchema = statementSchema.extend({
  proof: z.object({ numbers: statedNumbers.optional(), cells: z.array(cell), approach: z.array(cell).optional() }),
});
