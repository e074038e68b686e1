import { z } from 'zod';
import { afterOutage } from '../../src/study/outage.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { TaskKind } from '../../harness/campaign/task.js';
import { assess, type Assessment, assessmentSchema, openContext } from './assessment.js';

const inputSchema = z.strictObject({
  branch: z.int().positive().optional(),
  generator: z.int().positive().optional(),
  certificate: z.boolean(),
});

/** One outage. The intact problem is resolved once for each thread. */
export const outageTask: TaskKind<z.infer<typeof inputSchema>, Assessment> = {
  name: 'outage',
  input: inputSchema,
  result: assessmentSchema,
  prepare(context: unknown) {
    const { c, study, search } = openContext(context);
    const intact = resolveStudy(c, study);
    return async ({ branch, generator, certificate }, work) => {
      const resolve = (): Problem => afterOutage(intact, { outage: branch, generatorOutage: generator });
      const assessment = await assess(c, resolve, { ...search, ...work });
      const own = assessment.certificate?.warnings?.filter((warning) => !intact.warnings.includes(warning));
      return { ...assessment, ...(own?.length && { warnings: own }), ...(!certificate && { certificate: undefined }) };
    };
  },
};
