import { z } from 'zod';
import type { Case } from '../../src/case/case.js';
import { parseCaseData } from '../../src/case/schema.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { studySchema } from '../../src/study/schema.js';
import type { Study } from '../../src/study/study.js';
import { withoutProofs } from '../../report/findings/assemble.js';
import type { Findings } from '../../report/findings/findings.js';
import type { TaskKind } from '../campaign/task.js';
import { runJob, runSchema } from '../run-study.js';

const inputSchema = z.strictObject({
  study: studySchema,
  options: runSchema,
  /** For a comparison, which needs no bands. The search has one thread, so that its time is the same whatever else runs. */
  timed: z.boolean().optional(),
  certificate: z.boolean().optional(),
});
export type StudyTaskInput = Omit<z.infer<typeof inputSchema>, 'study'> & { readonly study: Study };

/** Rough figures, by which tasks are ordered and fitted into memory. */
export function costOfStudy({ buses }: Case, hasRegion: boolean): { seconds: number; bytes: number } {
  return { seconds: (0.2 + buses.length / 300) * (hasRegion ? 10 : 1), bytes: 150e6 + 140e3 * buses.length };
}

/** A search that is quicker than this may have spent most of its time on loading and compiling its code. */
const SHORT_SECONDS = 2;

/** One study: certified, checked, validated, and traced if there is a plane. Its context is the case. */
export const studyTask: TaskKind<StudyTaskInput, Findings> = {
  name: 'study',
  input: inputSchema,
  prepare(context: unknown) {
    const c = parseCaseData(context);
    return async ({ study, options: asked, timed, certificate }, means) => {
      const options = { region: false, ...asked, ...means, ...(timed && { threads: 1, bands: false }) };
      const findings = await runJob.run(
        { case: c, study },
        { ...options, tracePairOnly: (asked.axes ?? asked.trace) === undefined },
      );
      const seconds = { ...findings.seconds };
      if (timed && seconds.certify !== undefined && seconds.certify < SHORT_SECONDS) {
        const problem = resolveStudy(c, study);
        const start = performance.now();
        await certifyProblem(problem, options);
        seconds.certify = Math.min(seconds.certify, (performance.now() - start) / 1000);
      }
      return { ...(certificate ? findings : withoutProofs(findings)), seconds };
    };
  },
};
