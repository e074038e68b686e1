// Every job, by the name of its command. A command imports only its own, so that it starts quickly.
import { certifyJob } from './certify.js';
import { compareJob } from './compare.js';
import { contingencyJob } from './contingencies.js';
import { dispatchJob } from './dispatch.js';
import { hostingJob } from './hosting.js';
import { continuationJob } from './continuation.js';
import { powerFlowJob } from './power-flow.js';
import { regionJob } from './region.js';
import { runJob } from './run-study.js';
import { seriesJob } from './series.js';
import { traceJob } from './trace.js';
import { validateJob } from './validate.js';

export const JOBS = {
  run: runJob,
  certify: certifyJob,
  region: regionJob,
  dispatch: dispatchJob,
  validate: validateJob,
  trace: traceJob,
  contingencies: contingencyJob,
  hosting: hostingJob,
  series: seriesJob,
  compare: compareJob,
  pf: powerFlowJob,
  cpf: continuationJob,
};
