import { z } from 'zod';
import { NoAnswerError } from '../../src/errors.js';
import { OutageScreen } from '../../src/certifier/model/outage-screen.js';
import { contingencyOf } from '../../src/network/contingency.js';
import { afterOutage } from '../../src/study/outage.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { TaskKind } from '../campaign/task.js';
import { decideFailedOutage } from '../verdict.js';
import { type Assessment, assessmentSchema, elementSchema, openContext } from './assessment.js';

/** See OutageScreen. */
const estimateSchema = z.strictObject({ reach: z.number(), rerouted: z.number() });
export type Estimate = z.infer<typeof estimateSchema>;

/** One outage's base point. That settles it if it is insecure or has no solution; otherwise it gives an estimate. */
export const screenTask: TaskKind<z.infer<typeof elementSchema>, Estimate | Assessment> = {
  name: 'screen',
  input: elementSchema,
  result: z.union([estimateSchema, assessmentSchema]),
  prepare(context: unknown) {
    const { c, study } = openContext(context);
    const intact = resolveStudy(c, study);
    const screen = new OutageScreen(intact);
    return async ({ branch, generator }) => {
      try {
        const reach = screen.reach(afterOutage(intact, contingencyOf({ outage: branch, generatorOutage: generator })));
        // Results travel as JSON, which has no infinity.
        const finite = Math.min(Math.max(reach, 0), Number.MAX_VALUE);
        return { reach: finite, rerouted: branch === undefined ? 0 : screen.rerouted(branch - 1) };
      } catch (error) {
        if (error instanceof NoAnswerError) return decideFailedOutage(error);
        throw error;
      }
    };
  },
};
