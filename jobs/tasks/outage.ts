import { z } from 'zod';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { contingencyOf } from '../../src/network/contingency.js';
import { afterOutage } from '../../src/study/outage.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { TaskKind } from '../campaign/task.js';
import { assess, type Assessment, assessmentSchema, elementSchema, openContext, sidesSchema } from './assessment.js';

const inputSchema = elementSchema.extend({ certificate: z.boolean() });

const enoughSchema = z.strictObject({ scale: z.number().positive().optional(), box: sidesSchema.optional() });

/** The range at which an outage's search may end. It is given as `enough`, beside the usual context. */
export type Enough = z.infer<typeof enoughSchema>;

/** One outage. The certifier and the checker each work out the intact network once for each thread. */
export const outageTask: TaskKind<z.infer<typeof inputSchema>, Assessment> = {
  name: 'outage',
  input: inputSchema,
  result: assessmentSchema,
  prepare(context: unknown) {
    const { enough, ...usual } = z.looseObject({ enough: enoughSchema.optional() }).parse(context);
    const { c, study, search } = openContext(usual);
    const [intact, known] = [resolveStudy(c, study), new KnownCase(c)];
    return async ({ branch, generator, certificate }, work) => {
      const resolve = (): Problem => afterOutage(intact, contingencyOf({ outage: branch, generatorOutage: generator }));
      const assessment = await assess(known, resolve, { ...search, ...work }, enough);
      const own = assessment.certificate?.warnings?.filter((warning) => !intact.warnings.includes(warning));
      return { ...assessment, ...(own?.length && { warnings: own }), ...(!certificate && { certificate: undefined }) };
    };
  },
};
