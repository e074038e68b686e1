import { z } from 'zod';
import { OutageScreen } from '../../src/certifier/model/outage-screen.js';
import { solverOf } from '../../src/checker/guesses/index.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { NoAnswerError } from '../../src/errors.js';
import { type Contingency, contingencyOf } from '../../src/network/contingency.js';
import { objectiveOf } from '../../src/study/objectives.js';
import { afterOutage } from '../../src/study/outage.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { bySeverity } from '../../src/study/severity.js';
import { claimOf } from '../../harness/claim/claim.js';
import type { ValidateOptions } from '../../harness/validate/validate.js';
import type { TaskKind } from '../campaign/task.js';
import { SAMPLING } from '../job.js';
import { decideFailedState, decideSampled } from '../verdict.js';
import { assess, type Assessment, contingencySchema, familyOf, openContext, withoutRange } from './assessment.js';

const inputSchema = z.strictObject({ contingency: contingencySchema, certificate: z.boolean() });

const box = z.object({ lower: z.array(z.number()), upper: z.array(z.number()) });
const enoughSchema = z.strictObject({ scale: z.number().positive().optional(), box: box.optional() });

/** The range at which an outage's search may end. It is given as `enough`, beside the usual context. */
export type Enough = z.infer<typeof enoughSchema>;

const ownContext = z.object({ enough: enoughSchema.optional(), sampling: z.object(SAMPLING).optional() });

/** Has the harness try to break a certified range, on the network that the certificate itself names. */
export async function sampled(found: Assessment, intact: Problem, options: ValidateOptions): Promise<Assessment> {
  const { status, certificate } = found;
  if (status !== 'certified' || !certificate) return found;
  const { validate } = await import('../../harness/validate/validate.js');
  const problem = afterOutage(intact, contingencyOf(certificate));
  const claim = claimOf(certificate, problem);
  const refuted = decideSampled({ claim, certificate, validation: await validate(problem, claim, options) });
  return refuted ? withoutRange(refuted) : found;
}

/** One outage. The certifier and the checker each work out the intact network once for each thread. */
export const outageTask: TaskKind<z.infer<typeof inputSchema>, Assessment> = {
  name: 'outage',
  input: inputSchema,
  prepare(context: unknown) {
    const { enough, sampling } = ownContext.parse(context);
    const { c, study, search } = openContext(context);
    const known = new KnownCase(c);
    const solver = solverOf(known);
    const intact = solver.problemOf(study);
    const join = familyOf(known, study, enough);
    return async ({ contingency, certificate: keep }, means) => {
      const options = { ...search, ...means, shared: join() };
      const proved = await assess(known, () => solver.problemOf(study, contingency), options, enough);
      const found = sampling ? await sampled(proved, intact, { ...sampling, threads: means.threads }) : proved;
      const own = found.certificate?.warnings?.filter((warning) => !intact.warnings.includes(warning));
      const held = found.certificate?.held?.filter((side) => side.afterOutage);
      return {
        ...found,
        warnings: own?.length ? own : undefined,
        ...(held?.length && { violations: bySeverity(held), heldLimits: held.length }),
        // There may be thousands of outages, and a scale says all about its range.
        box: objectiveOf(study).choosesSides ? found.box : undefined,
        direction: undefined,
        certificate: keep ? found.certificate : undefined,
      };
    };
  },
};

/** Two guesses at how much an outage narrows the range; see OutageScreen. */
export interface Estimate {
  readonly scale: number;
  readonly rerouted: number;
}

/** One outage's base point. That settles it if it is insecure or has no solution; otherwise it gives an estimate. */
export const screenTask: TaskKind<Contingency, Estimate | Assessment> = {
  name: 'screen',
  input: contingencySchema,
  prepare(context: unknown) {
    const { c, study } = openContext(context);
    const intact = resolveStudy(c, study);
    const screen = new OutageScreen(intact);
    return async (contingency) => {
      try {
        // Results travel as JSON, which has no infinity.
        const scale = Math.min(Math.max(screen.reach(afterOutage(intact, contingency)), 0), Number.MAX_VALUE);
        return { scale, rerouted: contingency.branches.reduce((sum, row) => sum + screen.rerouted(row - 1), 0) };
      } catch (error) {
        if (error instanceof NoAnswerError) return withoutRange(decideFailedState(error));
        throw error;
      }
    };
  },
};
