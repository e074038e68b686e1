import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import { powerFlow, type PowerFlowOptions, type PowerFlowResult } from '../src/solver/solve.js';
import { POWER_FLOW_FILES, powerFlowReport } from '../report/power-flow.js';
import { keyed } from './golden.js';
import type { Job } from './job.js';

const flag = z.boolean().optional();

export const powerFlowJob: Job<Case, PowerFlowOptions, PowerFlowResult> = {
  options: { enforceQLimits: flag, reactive: z.enum(['switch', 'off']).optional(), assumeBalanced: flag },
  run(c, options) {
    const result = powerFlow(c, options);
    options.onWarnings?.(result.warnings);
    return result;
  },
  ok: ({ converged }) => converged,
  json: (result) => result,
  golden: {
    vm: { of: ({ buses }) => keyed(buses, ({ bus, vm }) => [`bus ${bus}`, vm]), tolerance: { absolute: 1e-6 } },
    va: { of: ({ buses }) => keyed(buses, ({ bus, va }) => [`bus ${bus}`, va]), tolerance: { absolute: 1e-4 } },
  },
  report: powerFlowReport,
  files: POWER_FLOW_FILES,
};
