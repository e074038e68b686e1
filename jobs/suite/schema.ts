import { z } from 'zod';
import { studyFileSchema } from '../../src/study/schema.js';
import { searchSchema } from '../../src/study/search.js';

export const SUITE_FORMAT = 'flowcert-suite/1';

export const COMMANDS = ['run', 'region', 'contingencies', 'hosting', 'series', 'dispatch', 'pf', 'cpf'] as const;
export type Command = (typeof COMMANDS)[number];

const { method, refine, maxCells } = searchSchema.shape;
const samples = z.int().nonnegative().optional();
const seed = z.int().nonnegative().optional();

/** How one study is run. */
export const settingsSchema = z.strictObject({
  method,
  refine,
  region: z.boolean().optional().describe('Certify a region too: a polygon for two inputs, else a polytope.'),
  maxCells,
  samples: samples.describe('Random points to try.'),
  seed: seed.describe('Seed of the random points.'),
});
export type Settings = z.infer<typeof settingsSchema>;

const entryShape = {
  name: z.string().min(1).optional().describe('Names the row, the golden folder and the report folder.'),
  command: z.enum(COMMANDS).optional().describe('The job. Default: run, or contingencies if the study lists outages.'),
  options: z.record(z.string(), z.unknown()).optional().describe("The options of that job's function in the library."),
  ...settingsSchema.shape,
};

const studyPath = z
  .string()
  .min(1)
  .describe('The path of a study file, relative to this file. With a command, also a case.');

/** With a `command`, a study may name only its case. */
const entryStudy = studyFileSchema.partial({ inputs: true });

export const referenceSchema = z.strictObject({ ...entryShape, study: z.union([studyPath, entryStudy]) });

export const inlineSchema = z.strictObject({ ...entryShape, ...entryStudy.omit({ $schema: true }).shape });

/** The entries are read one by one, so that a mistake in one is named exactly. */
export const suiteHeadSchema = z.strictObject({
  $schema: z.string().optional(),
  format: z.literal(SUITE_FORMAT).optional(),
  name: z.string().min(1).optional().describe("Heads the report. Default: this file's name."),
  description: z.string().optional().describe('A note for readers, shown on the report.'),
  golden: z.string().min(1).default('golden').describe('The folder of expected values, relative to this file.'),
  samples: samples.describe('Random points to try in each study that sets none.'),
  seed: seed.describe('Seed for each study that sets none.'),
  studies: z.array(z.unknown()).min(1),
});

export const suiteFileSchema = suiteHeadSchema
  .extend({ studies: z.array(z.union([studyPath, referenceSchema, inlineSchema])).min(1) })
  .meta({ title: 'flowcert suite' });
