import { z } from 'zod';
import { statementSchema } from '../../src/certificate/schema.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { InputError, NoAnswerError } from '../../src/errors.js';
import { UnsolvedError } from '../../src/solver/diagnosis.js';
import { isOutOfMemory } from '../../src/runtime/memory.js';
import type { Problem } from '../../src/study/problem.js';
import { profileSchema } from '../../src/study/profile.js';
import { resolveStudy, unmovedGrid } from '../../src/study/resolve.js';
import { studyAtStep } from '../../src/study/moves.js';
import type { TaskKind } from '../campaign/task.js';
import type { StepClaim } from '../../report/findings/series.js';
import { assess, type Assessment, assessmentSchema, openContext } from './assessment.js';

const inputSchema = z.strictObject({
  columns: profileSchema.shape.columns,
  /** The 0-based place of the first of these steps in the profile. */
  first: z.int().nonnegative(),
  rows: z.array(z.array(z.number())),
  certificate: z.boolean(),
});

export type StepResult = Assessment & StepClaim;

export interface StepResults {
  readonly first: number;
  readonly steps: readonly StepResult[];
}

const claimSchema = statementSchema.pick({ box: true, direction: true, held: true, dropped: true }).partial();

/** Consecutive steps of a series. The grid is prepared once for each thread, and no step depends on another. */
export const stepTask: TaskKind<z.infer<typeof inputSchema>, StepResults> = {
  name: 'step',
  input: inputSchema,
  result: z.object({ first: z.int(), steps: z.array(assessmentSchema.extend(claimSchema.shape)) }),
  prepare(context: unknown) {
    const { c, study, search } = openContext(context);
    const [unmoved, known] = [unmovedGrid(c, study), new KnownCase(c)];
    return async ({ columns, first, rows, certificate: keep }, work) => {
      const steps: StepResult[] = [];
      for (const values of rows) {
        const moved = studyAtStep(study, columns, values);
        const options = { ...search, ...work };
        const { certificate, ...found } = await assess(known, () => resolveStep(c, moved, { unmoved }), options).catch(
          unfit,
        );
        const { box, direction, held, dropped, warnings } = certificate ?? {};
        const own = warnings?.filter((warning) => !unmoved.network.warnings.includes(warning));
        const lists = Object.entries({ held, dropped, warnings: own }).filter(([, list]) => list?.length);
        steps.push({
          ...found,
          sides: undefined,
          box,
          direction,
          ...Object.fromEntries(lists),
          ...(keep && { certificate }),
        });
      }
      return { first, steps };
    };
  },
};

/** A diagnosis takes many lines, and a profile can have thousands of such steps. Its first two say what went wrong. */
function resolveStep(...step: Parameters<typeof resolveStudy>): Problem {
  try {
    return resolveStudy(...step);
  } catch (error) {
    throw error instanceof UnsolvedError ? new NoAnswerError(error.message.split('\n', 2).join(' ')) : error;
  }
}

/** One step may not fit the study, as when it leaves no load to scale. The others go on. */
function unfit(error: unknown): Assessment {
  if (!(error instanceof InputError) || isOutOfMemory(error)) throw error;
  return { status: 'unknown', reason: error.message };
}
