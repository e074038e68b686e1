import { z } from 'zod';
import type { ContinuationOptions } from '../harness/continuation/cpf.js';
import type { Case } from '../src/case/case.js';
import { buildNetwork } from '../src/network/build.js';
import { powerFlow, type PowerFlowOptions, type PowerFlowResult } from '../src/solver/solve.js';
import { movedCase } from '../src/study/moves.js';
import { controlsSchema } from '../src/study/schema.js';
import { POWER_FLOW_FILES, powerFlowReport } from '../report/power-flow.js';
import { keyed } from './golden.js';
import type { CaseStudy, Job } from './job.js';

const flag = z.boolean().optional();

/** What a power flow, or its continuation, takes from a study: all that decides the base point, and the balance. */
export function basePointOf(
  { case: c, study }: CaseStudy,
  file?: string,
): { case: Case; options: ContinuationOptions } {
  const { moves, limits, assumeBalanced, loadModel, controls, storedPositions, balance } = study;
  const reactive = limits.reactive === 'switch' ? 'switch' : 'off';
  return {
    case: moves ? movedCase(buildNetwork(c), moves, file) : c,
    options: { reactive, waive: limits.waive, assumeBalanced, loadModel, controls, storedPositions, balance },
  };
}

export const powerFlowJob: Job<Case, PowerFlowOptions, PowerFlowResult> = {
  options: {
    enforceQLimits: flag,
    reactive: z.enum(['switch', 'off']).optional(),
    assumeBalanced: flag,
    ...controlsSchema.shape,
  },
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
