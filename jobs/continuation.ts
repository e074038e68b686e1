import type { Case } from '../src/case/case.js';
import { type Continuation, type ContinuationOptions, continuationPowerFlow } from '../harness/continuation/cpf.js';
import { controlsSchema } from '../src/study/schema.js';
import { CURVE_FILES, curveReport } from '../report/curve.js';
import { describeStop } from '../src/study/describe.js';
import { keyed, SEARCH } from './golden.js';
import type { Job } from './job.js';
import { powerFlowJob } from './power-flow.js';

const { reactive, assumeBalanced } = powerFlowJob.options;

export const continuationJob: Job<
  Pick<ContinuationOptions, 'target'> & { case: Case },
  ContinuationOptions,
  Continuation
> = {
  options: { reactive, assumeBalanced, ...controlsSchema.shape },
  run: ({ case: c, target }, options) => continuationPowerFlow(c, { ...options, target }),
  ok: ({ end }) => end !== 'stalled',
  json: (curve) => curve,
  golden: {
    end: { of: ({ end }) => end },
    lambda: { of: ({ lambda }) => lambda, tolerance: { relative: 1e-4 } },
    crossing: {
      of: ({ crossings }) => keyed(crossings, (crossing) => [describeStop(crossing), crossing.lambda]),
      tolerance: { ...SEARCH, absolute: 1e-4 },
    },
  },
  report: (curve, subject) => curveReport(curve, subject.case),
  files: CURVE_FILES,
};
