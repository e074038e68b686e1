import { z } from 'zod';
import { solverOf } from '../../src/checker/guesses/index.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { InputError, NoAnswerError } from '../../src/errors.js';
import { isOutOfMemory } from '../../src/runtime/memory.js';
import { UnsolvedError } from '../../src/solver/diagnosis.js';
import { studyAtStep } from '../../src/study/moves.js';
import type { Problem } from '../../src/study/problem.js';
import { profileSchema } from '../../src/study/profile.js';
import { studySchema } from '../../src/study/schema.js';
import { absoluteRanges, type StepClaim } from '../../report/findings/series.js';
import type { TaskKind } from '../campaign/task.js';
import { assess, type Assessment, familyOf, openContext, withoutRange, withWorstViolations } from './assessment.js';

const inputSchema = z.strictObject({
  columns: profileSchema.shape.columns.readonly(),
  rows: z.array(z.array(z.number()).readonly()),
  certificate: z.boolean(),
});

export type StepResult = Assessment & StepClaim;

/** Consecutive steps of a series. The grid is prepared once for each thread, and no step depends on another. */
export const stepTask: TaskKind<z.infer<typeof inputSchema>, StepResult[]> = {
  name: 'step',
  input: inputSchema,
  prepare(context: unknown) {
    const { c, study, search } = openContext(context);
    const known = new KnownCase(c);
    const solver = solverOf(known);
    const unmoved = solver.gridOf(study);
    const join = familyOf(known, study);
    return async ({ columns, rows, certificate: keep }, means) => {
      const steps: StepResult[] = [];
      for (const values of rows) {
        let problem: Problem | undefined;
        // The schema orders the keys as the checker will see them, so that the solver knows the study again.
        const atStep = studySchema.parse(studyAtStep(study, columns, values));
        const resolve = (): Problem => (problem = briefly(() => solver.problemOf(atStep)));
        const { certificate, ...found } = await assess(known, resolve, { ...search, ...means, shared: join() }).catch(
          unfit,
        );
        const { held, dropped, warnings } = certificate ?? {};
        const own = warnings?.filter((warning) => !unmoved.network.warnings.includes(warning));
        const lists = Object.entries({ held, dropped, warnings: own }).filter(([, list]) => list?.length);
        const absolute = problem && certificate && absoluteRanges(problem, certificate);
        steps.push({
          ...withWorstViolations(found),
          ...absolute,
          ...Object.fromEntries(lists),
          ...(keep && { certificate }),
        });
      }
      return steps;
    };
  },
};

/** A diagnosis takes many lines, and a profile can have thousands of such steps. Its first two say what went wrong. */
function briefly(resolve: () => Problem): Problem {
  try {
    return resolve();
  } catch (error) {
    throw error instanceof UnsolvedError ? new NoAnswerError(error.message.split('\n', 2).join(' ')) : error;
  }
}

/** One step may not fit the study, as when it leaves no load to scale. The others go on. */
function unfit(error: unknown): Assessment {
  if (!(error instanceof InputError) || isOutOfMemory(error)) throw error;
  return withoutRange({ status: 'unknown', reason: error.message });
}
