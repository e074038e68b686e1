import { z } from 'zod';
import { parseCaseData } from '../../src/case/schema.js';
import { statementSchema } from '../../src/certificate/schema.js';
import { studySchema } from '../../src/study/schema.js';
import type { Study } from '../../src/study/study.js';
import type { TaskKind } from '../campaign/task.js';
import { withoutProofs } from '../../report/findings/assemble.js';
import { type Findings, VERDICTS } from '../../report/findings/findings.js';
import { settingsSchema } from '../../report/suite/schema.js';
import { runSteps } from '../run-study.js';

const inputSchema = z.strictObject({ name: z.string(), study: studySchema, settings: settingsSchema });
export type StudyTaskInput = Omit<z.infer<typeof inputSchema>, 'study'> & { readonly study: Study };

/** The parts that decide a study's status. The rest is only shown, and is escaped wherever it is. */
const outlineSchema = z.object({
  name: z.string(),
  verdict: z.enum(VERDICTS),
  study: studySchema,
  case: z.object({ name: z.string(), busNames: z.record(z.string(), z.string()) }),
  scope: z.object({
    limits: z.array(z.object({})),
    held: statementSchema.shape.held.unwrap(),
    waived: z.array(z.object({})),
    warnings: z.array(z.string()),
  }),
  inputs: z.array(z.object({})),
  dropped: statementSchema.shape.dropped,
  certificate: statementSchema.optional(),
  notes: z.array(z.string()),
  seconds: z.record(z.string(), z.number()),
});

/** One study of a suite. Its context is the case. */
export const studyTask: TaskKind<StudyTaskInput, Findings> = {
  name: 'study',
  input: inputSchema,
  result: z.custom<Findings>((value) => outlineSchema.safeParse(value).success, 'not the findings of a study'),
  prepare(context: unknown) {
    const c = parseCaseData(context);
    return async ({ name, study, settings }, { threads }) => {
      // With a budget of time, a result would depend on the machine and its load.
      const fixed = { name, threads, tracePairOnly: true, maxSeconds: Infinity };
      return withoutProofs(await runSteps(c, study, { region: false, ...settings, ...fixed }));
    };
  },
};
