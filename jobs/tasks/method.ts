import { z } from 'zod';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { searchSchema } from '../../src/study/search.js';
import type { TaskKind } from '../campaign/task.js';
import { withoutProofs } from '../../report/findings/assemble.js';
import type { Findings } from '../../report/findings/findings.js';
import { AXES, SAMPLING } from '../arguments.js';
import { runSteps } from '../run-study.js';
import { openContext } from './assessment.js';
import { studyTask } from './study.js';

const inputSchema = z.strictObject({
  name: z.string(),
  search: searchSchema,
  judging: z.strictObject({ ...SAMPLING, ...AXES }),
  certificate: z.boolean(),
});

/** A search that is quicker than this may have spent most of its time on loading and compiling its code. */
const SHORT_SECONDS = 2;

/** One method on one case: certified, checked, validated, and traced if there is a plane. */
export const methodTask: TaskKind<z.infer<typeof inputSchema>, Findings> = {
  name: 'method',
  input: inputSchema,
  result: studyTask.result,
  prepare(context: unknown) {
    const { c, study } = openContext(context);
    return async ({ name, search, judging, certificate }) => {
      // Each search has one thread, so that its time does not depend on how many tasks are left.
      const options = { ...search, threads: 1 };
      const steps = { name, region: false, bands: false, tracePairOnly: judging.axes === undefined };
      const findings = await runSteps(c, study, { ...options, ...judging, ...steps });
      const seconds = { ...findings.seconds };
      if (seconds.certify !== undefined && seconds.certify < SHORT_SECONDS) {
        const problem = resolveStudy(c, study);
        const start = performance.now();
        await certifyProblem(problem, options);
        seconds.certify = Math.min(seconds.certify, (performance.now() - start) / 1000);
      }
      return { ...(certificate ? findings : withoutProofs(findings)), seconds };
    };
  },
};
