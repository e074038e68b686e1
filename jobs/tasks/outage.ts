import { z } from 'zod';
import { OutageScreen } from '../../src/certifier/model/outage-screen.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { NoAnswerError } from '../../src/errors.js';
import type { Contingency } from '../../src/network/contingency.js';
import { objectiveOf } from '../../src/study/objectives.js';
import { afterOutage } from '../../src/study/outage.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { TaskKind } from '../campaign/task.js';
import { decideFailedState } from '../verdict.js';
import { assess, type Assessment, contingencySchema, openContext, withoutRange } from './assessment.js';

const inputSchema = z.strictObject({ contingency: contingencySchema, certificate: z.boolean() });

const box = z.object({ lower: z.array(z.number()), upper: z.array(z.number()) });
const enoughSchema = z.strictObject({ scale: z.number().positive().optional(), box: box.optional() });

/** The range at which an outage's search may end. It is given as `enough`, beside the usual context. */
export type Enough = z.infer<typeof enoughSchema>;

/** One outage. The certifier and the checker each work out the intact network once for each thread. */
export const outageTask: TaskKind<z.infer<typeof inputSchema>, Assessment> = {
  name: 'outage',
  input: inputSchema,
  prepare(context: unknown) {
    const { enough } = z.object({ enough: enoughSchema.optional() }).parse(context);
    const { c, study, search } = openContext(context);
    const intact = resolveStudy(c, study);
    const known = new KnownCase(c);
    return async ({ contingency, certificate: keep }, means) => {
      const found = await assess(known, () => afterOutage(intact, contingency), { ...search, ...means }, enough);
      const own = found.certificate?.warnings?.filter((warning) => !intact.warnings.includes(warning));
      return {
        ...found,
        warnings: own?.length ? own : undefined,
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
