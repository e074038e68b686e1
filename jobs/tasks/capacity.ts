import { z } from 'zod';
import type { Certificate } from '../../src/certificate/certificate.js';
import { certificateSchema, statementSchema } from '../../src/certificate/schema.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { NoAnswerError } from '../../src/errors.js';
import { type Capacity, certifyCapacity, type NewInput } from '../../src/certifier/objectives/capacity.js';
import type { CertifyOptions } from '../../src/certifier/objectives/certify.js';
import { contingencyOf } from '../../src/network/contingency.js';
import { afterOutage } from '../../src/study/outage.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { StudyInput } from '../../src/study/study.js';
import type { TaskKind } from '../campaign/task.js';
import { HOSTED_QUANTITIES } from '../../report/findings/hosting.js';
import { decideFailedOutage } from '../verdict.js';
import { elementSchema, judge, openContext } from './assessment.js';

const inputSchema = z.strictObject({
  added: z.strictObject({
    bus: z.int().nonnegative(),
    quantity: z.enum(HOSTED_QUANTITIES),
    powerFactor: z.number().optional(),
    falls: z.boolean().optional(),
    upTo: z.number().positive().optional(),
  }),
  /** False if the study's one input only stands in for the new one. */
  withOthers: z.boolean(),
  /** The intact network is the state with nothing out. */
  states: z.array(elementSchema),
  /** What the intact network can host. An outage needs no proof beyond that. */
  enough: z.number().positive().optional(),
  certificate: z.boolean(),
});
export type CapacityInput = z.infer<typeof inputSchema>;

/** What one state of the network can host. The capacity has passed the checker; without one there is a reason. */
const stateResultSchema = z.object({
  state: elementSchema,
  capacity: z.number().optional(),
  binding: statementSchema.shape.binding.optional(),
  witness: z.number().optional(),
  unlimited: z.boolean().optional(),
  reason: z.string().optional(),
});
export type StateResult = Omit<z.infer<typeof stateResultSchema>, 'binding'> & Partial<Pick<Certificate, 'binding'>>;

export interface CapacityResult {
  /** That of the state which can host least, or of the first for which nothing is proved. */
  readonly least: StateResult;
  readonly certificates: readonly Certificate[];
}

/** One bus, in some states of the network. The base point and its limits are resolved once for each thread. */
export const capacityTask: TaskKind<CapacityInput, CapacityResult> = {
  name: 'capacity',
  input: inputSchema,
  result: z.object({ least: stateResultSchema, certificates: z.array(certificateSchema) }),
  prepare(context: unknown) {
    const { c, study, search } = openContext(context);
    const [intact, known] = [resolveStudy(c, study), new KnownCase(c)];
    return async ({ added, withOthers, states, enough, certificate: keep }, work) => {
      const [results, certificates]: [StateResult[], Certificate[]] = [[], []];
      for (const state of states) {
        try {
          const posed = afterOutage(intact, contingencyOf({ outage: state.branch, generatorOutage: state.generator }));
          const needed = results.reduce((least, { capacity = 0 }) => Math.min(least, capacity), enough ?? Infinity);
          const others = withOthers ? study.inputs : [];
          const { certificate, ...found } = await capacityOf(posed, others, added, needed, { ...search, ...work });
          const { status, reason } = await judge(known, certificate, work);
          results.push(status === 'certified' ? { state, ...found, binding: certificate.binding } : { state, reason });
          if (status !== 'certified') break;
          if (keep) certificates.push(certificate);
        } catch (error) {
          if (!(error instanceof NoAnswerError)) throw error;
          results.push({ state, reason: decideFailedOutage(error).reason });
          break;
        }
      }
      return { least: leastOf(results), certificates };
    };
  },
};

/** Most outages leave room for all that is `needed`, which one cell shows. Only the others get a search of their own. */
async function capacityOf(
  posed: Problem,
  others: readonly StudyInput[],
  added: NewInput,
  needed: number,
  options: CertifyOptions,
): Promise<Capacity> {
  if (needed < Infinity) {
    try {
      const quick = await certifyCapacity(posed, others, { ...added, upTo: needed }, { ...options, refine: false });
      if (quick.capacity === needed) return quick;
    } catch (error) {
      if (!(error instanceof NoAnswerError)) throw error;
    }
  }
  return certifyCapacity(posed, others, added, options);
}

/** The first of the smallest capacity, where none counts as smallest. Its witness is the nearest in any state. */
export function leastOf(results: readonly StateResult[]): StateResult {
  const least = results.reduce((best, own) => ((own.capacity ?? -1) < (best.capacity ?? -1) ? own : best));
  const witness = results.reduce((nearest, own) => Math.min(nearest, own.witness ?? Infinity), Infinity);
  return witness < Infinity ? { ...least, witness } : least;
}
