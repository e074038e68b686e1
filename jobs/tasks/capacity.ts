import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Certificate } from '../../src/certificate/certificate.js';
import { numbersOf } from '../../src/certificate/numbers.js';
import { certifyCapacity, type NewInput } from '../../src/certifier/objectives/capacity.js';
import type { MemberOptions } from '../../src/certifier/objectives/certify.js';
import { powerHorizon } from '../../src/certifier/objectives/question.js';
import { check } from '../../src/checker/check.js';
import { solverOf } from '../../src/checker/guesses/index.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { NoAnswerError } from '../../src/errors.js';
import type { Contingency } from '../../src/network/contingency.js';
import { withLastInput } from '../../src/study/inputs.js';
import { afterOutage } from '../../src/study/outage.js';
import type { Problem } from '../../src/study/problem.js';
import type { Study, StudyInput } from '../../src/study/study.js';
import { Prober } from '../../harness/probe/prober.js';
import { HOSTED_QUANTITIES } from '../../report/findings/hosting.js';
import type { TaskKind } from '../campaign/task.js';
import { answersStudy, type FoundProof } from '../prover.js';
import { decideFailedState, decideState } from '../verdict.js';
import { contingencySchema, familyOf, openContext } from './assessment.js';
import { largestPlant, type PlantCurve, withPlant } from './volt-var.js';

const inputSchema = z.strictObject({
  added: z.strictObject({
    bus: z.int().nonnegative(),
    quantity: z.enum(HOSTED_QUANTITIES),
    powerFactor: z.number().optional(),
    falls: z.boolean().optional(),
    upTo: z.number().positive().optional(),
  }),
  voltVar: z
    .array(z.tuple([z.number(), z.number()]))
    .readonly()
    .optional(),
  /** False if the study's one input only stands in for the new one. */
  withOthers: z.boolean(),
  states: z.array(contingencySchema),
  /** What the intact network can host. An outage needs no proof beyond that. */
  enough: z.number().positive().optional(),
  certificate: z.boolean(),
});
export type CapacityInput = z.infer<typeof inputSchema>;

/** What one state of the network can host. The capacity has passed the checker; without one there is a reason. */
export interface StateCapacity extends Partial<Pick<Certificate, 'binding'>> {
  readonly state: Contingency;
  readonly capacity?: number;
  /** An amount at which an insecure point was met. */
  readonly witness?: number;
  /** Nothing stopped it, so it ends where the search does. */
  readonly unlimited?: boolean;
  readonly reason?: string;
}

/** One bus, in some states of the network. It gives the least that any of them can host. */
export const capacityTask: TaskKind<CapacityInput, { least: StateCapacity; certificates: Certificate[] }> = {
  name: 'capacity',
  input: inputSchema,
  prepare(context: unknown) {
    const { c, study, search } = openContext(context);
    const known = new KnownCase(c);
    const intact = solverOf(known).problemOf(study);
    const join = familyOf(known, study);
    return async ({ added, voltVar, withOthers, states, enough, certificate: keep }, { prover, threads }) => {
      const others = withOthers ? study.inputs : [];
      const certificates: Certificate[] = [];
      const options = { ...search, threads, shared: join() };
      const host = async (state: Contingency, needed: number): Promise<StateCapacity> => {
        const problem = afterOutage(intact, state);
        const found = await prover.prove({
          problem,
          search: () =>
            voltVar
              ? searchPlant(problem, others, added, voltVar, options)
              : searchCapacity(problem, others, added, needed, options),
          check: (certificate) => check(known, certificate, { threads }),
          isAnswer: (offer) =>
            voltVar ? isPlant(offer, problem, others, added, voltVar) : isCapacity(offer, problem, others, added),
        });
        const { certificate } = found;
        const { status, reason } = decideState(certificate, found.check);
        if (status !== 'certified') return { state, reason };
        if (keep) certificates.push(certificate);
        const capacity = capacityIn(certificate);
        const unlimited = added.upTo === undefined && capacity >= powerHorizon(problem.network);
        const witness = found.witness && Math.abs(found.witness[found.witness.length - 1]);
        return { state, capacity, witness, unlimited, binding: certificate.binding };
      };
      const results: StateCapacity[] = [];
      for (const state of states) {
        const needed = results.reduce((least, { capacity = 0 }) => Math.min(least, capacity), enough ?? Infinity);
        const result = await host(state, needed).catch((error: unknown): StateCapacity => {
          if (error instanceof NoAnswerError) return { state, reason: decideFailedState(error).reason };
          throw error;
        });
        results.push(result);
        if (result.capacity === undefined) break;
      }
      return { least: leastOf(results), certificates };
    };
  },
};

/** The new input is the last, and its range runs from zero to the capacity. */
function capacityIn({ box = [] }: Certificate): number {
  const { lower, upper } = box[box.length - 1];
  return upper - lower;
}

/** Most outages leave room for all that is `needed`, which one cell shows. Only the others get a search of their own. */
async function searchCapacity(
  posed: Problem,
  others: readonly StudyInput[],
  added: NewInput,
  needed: number,
  options: MemberOptions,
): Promise<FoundProof> {
  if (needed < Infinity) {
    try {
      const quick = await certifyCapacity(posed, others, { ...added, upTo: needed }, { ...options, refine: false });
      if (capacityIn(quick.certificate) === needed) return quick;
    } catch (error) {
      if (!(error instanceof NoAnswerError)) throw error;
    }
  }
  return certifyCapacity(posed, others, added, options);
}

/** It starts from the capacity without a curve. No witness is kept, since each belongs to a plant of another size. */
async function searchPlant(
  posed: Problem,
  others: readonly StudyInput[],
  added: NewInput,
  curve: PlantCurve,
  options: MemberOptions,
): Promise<FoundProof> {
  const plain = await certifyCapacity(posed, others, added, { ...options, refine: false });
  const certificate = await largestPlant(
    capacityIn(plain.certificate),
    added.upTo ?? powerHorizon(posed.network),
    async (upTo) => {
      const own = await certifyCapacity(withPlant(posed, added.bus, curve, upTo), others, { ...added, upTo }, options);
      return { certificate: own.certificate, capacity: capacityIn(own.certificate) };
    },
  );
  return { certificate };
}

/** The same test as below, on the grid with a plant of the size that is offered, and with its limits. */
function isPlant(
  found: FoundProof,
  posed: Problem,
  others: readonly StudyInput[],
  added: NewInput,
  curve: PlantCurve,
): boolean {
  const problem = withPlant(posed, added.bus, curve, capacityIn(found.certificate));
  const hasLimits = isDeepStrictEqual(found.certificate.proof.numbers?.limits, numbersOf(problem).limits);
  return hasLimits && !found.witness && isCapacity(found, problem, others, added);
}

/** Whether a certificate is for the new input from zero up, with the others in full, and its witness is insecure. */
function isCapacity(found: FoundProof, posed: Problem, others: readonly StudyInput[], added: NewInput): boolean {
  const { certificate, witness } = found;
  const { falls, upTo = Infinity, ...name } = added;
  const { min, max } = certificate.study.inputs[certificate.study.inputs.length - 1];
  const inputs = [...others, { ...name, weight: 1, ...(falls ? { min, max: 0 } : { min: 0, max }) }];
  const study: Study = { ...posed.study, objective: others.length > 0 ? 'given' : 'robustness', inputs };
  if (!answersStudy(certificate, study) || capacityIn(certificate) > upTo) return false;
  if (!witness) return true;
  const problem = withLastInput(posed, study);
  const isBeyond = (value: number): boolean => (falls ? -value : value) >= capacityIn(certificate);
  const isPlaced = problem.inputs.every(({ min, max }, i, all) =>
    i === all.length - 1 ? isBeyond(witness[i]) : min <= witness[i] && witness[i] <= max,
  );
  if (!isPlaced || witness.length !== problem.inputs.length) return false;
  return new Prober(problem).probe(Float64Array.from(witness)).kind !== 'secure';
}

/** The first of the smallest capacity, where none counts as smallest. Its witness is the nearest in any state. */
export function leastOf(results: readonly StateCapacity[]): StateCapacity {
  const least = results.reduce((best, own) => ((own.capacity ?? -1) < (best.capacity ?? -1) ? own : best));
  const witness = results.reduce((nearest, own) => Math.min(nearest, own.witness ?? Infinity), Infinity);
  return witness < Infinity ? { ...least, witness } : least;
}
