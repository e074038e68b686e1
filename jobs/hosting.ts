import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import { InputError, NoAnswerError } from '../src/errors.js';
import { buildNetwork } from '../src/network/build.js';
import { type Contingency, contingencyOf, elementsKey, INTACT, isIntact } from '../src/network/contingency.js';
import { busNamesOf, fileNumbers } from '../src/network/names.js';
import type { Network } from '../src/network/network.js';
import { type CertifyOptions, requireFittingSearch } from '../src/certifier/objectives/certify.js';
import { capsOf, inputRanges } from '../src/certifier/objectives/question.js';
import { voltVarCurve } from '../src/solver/devices/device.js';
import { entryName } from '../src/study/input-names.js';
import { factorConflict } from '../src/study/inputs.js';
import { misplacement, missingBus } from '../src/study/sites.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import { scopeOf } from '../src/study/scope.js';
import { searchSchema } from '../src/study/search.js';
import { EVERY_LOAD, QUANTITY_UNITS, type Study } from '../src/study/study.js';
import { type BusCapacity, HOSTED_QUANTITIES, type HostedQuantity, type Hosting } from '../report/findings/hosting.js';
import { hasRange } from '../report/findings/outages.js';
import { HOSTING_FILES, hostingReport } from '../report/hosting.js';
import { admit, listsOutages } from './admission.js';
import { keyed, SEARCH } from './golden.js';
import { type CaseStudy, certifierOptions, type Job, perform, studyOf, type StudySpec } from './job.js';
import {
  type CampaignSettings,
  costOfProof,
  countStatuses,
  inGroups,
  keepCertificate,
  KEEPING,
  type Keeping,
} from './campaign.js';
import { runCampaign } from './campaign/campaign.js';
import { probeQueue } from './campaign/queue/submit.js';
import { certificateName, elementOf, LOST_LOAD, runContingencies } from './contingencies.js';
import { assess, contextOf, failedTask } from './tasks/assessment.js';
import { type CapacityInput, capacityTask, leastOf, type StateCapacity } from './tasks/capacity.js';

export interface HostingOptions extends CertifyOptions, Keeping {
  /** Default: every bus in service. */
  readonly buses?: readonly number[];
  /** What is added. Default: injection-p. */
  readonly quantity?: HostedQuantity;
  readonly powerFactor?: number;
  /** The new plant's curve: points of its bus's voltage in p.u., and MVAr for each MW of its capacity. */
  readonly voltVar?: [number, number][];
  /** The most that is of interest at a bus. */
  readonly upTo?: number;
  /** Under each outage that `contingencies` would take, or under none. Default: under those that the study lists. */
  readonly contingencies?: boolean;
  /** The MW of load that an outage may cut off. Default 0. */
  readonly allowLostLoad?: number;
}

const hostingSchema = searchSchema.extend({
  ...KEEPING,
  ...LOST_LOAD,
  buses: z.array(z.int().nonnegative()).min(1).optional(),
  quantity: z.enum(HOSTED_QUANTITIES).optional(),
  powerFactor: z.number().optional(),
  voltVar: voltVarCurve.optional(),
  upTo: z.number().positive().optional(),
  contingencies: z.boolean().optional(),
});

export type HostingSettings = HostingOptions & CampaignSettings;

type Added = CapacityInput['added'];
type BusWork = Pick<CapacityInput, 'added' | 'states' | 'enough'>;

/** A task holds all its certificates until it ends, and is lost whole if it is interrupted. */
const OUTAGES_PER_TASK = 32;

/** As a share of a capacity. */
const NOTICEABLE = 2e-4;

const OPPOSITES: Readonly<Record<HostedQuantity, HostedQuantity>> = {
  'injection-p': 'load-p',
  'load-p': 'injection-p',
  'injection-q': 'load-q',
  'load-q': 'injection-q',
};

/** For each bus alone, the most new infeed that is certified and checked from zero up. The study needs no inputs. */
export async function hosting(c: Case, study: Partial<StudySpec> = {}, options: HostingOptions = {}): Promise<Hosting> {
  const { inputs = [] } = study;
  const parsed = studyOf(c, { ...study, inputs: inputs.length === 0 ? EVERY_LOAD : inputs });
  return perform(hostingJob, { case: c, study: inputs.length === 0 ? { ...parsed, inputs: [] } : parsed }, options);
}

export const hostingJob: Job<CaseStudy, HostingSettings, Hosting> = {
  options: hostingSchema.shape,
  run: runHosting,
  ok: ({ ok }) => ok,
  json: (result) => result,
  golden: {
    capacity: {
      of: ({ buses }) => keyed(buses, ({ bus, capacity }) => [`bus ${bus}`, capacity]),
      tolerance: SEARCH,
      size: 1,
    },
    limit: { of: ({ buses }) => keyed(buses, ({ bus, limit }) => [`bus ${bus}`, limit]) },
  },
  report: (result, subject) => hostingReport(result, subject.case),
  files: HOSTING_FILES,
};

/** The study's inputs, if it has any, stay anywhere within their min and max. */
async function runHosting({ case: c, study }: CaseStudy, given: HostingSettings): Promise<Hosting> {
  const options = { ...given, refine: given.refine ?? given.method !== 'lp' };
  const { quantity = 'injection-p', powerFactor, contingencies: underOutages = listsOutages(study), file } = options;
  admit(study, file);
  if (options.queue !== undefined) await probeQueue(options.queue);
  const conflict = factorConflict({ quantity, powerFactor });
  if (conflict) throw new InputError(conflict);
  if (options.voltVar && (quantity !== 'injection-p' || underOutages)) {
    throw new InputError(
      'a volt-var curve is that of new active infeed in the intact network, so it takes no other quantity and no outages',
    );
  }
  const buses = chooseBuses(buildNetwork(c), quantity, options.buses);
  const withOthers = study.inputs.length > 0;
  const before = studyBefore(study, buses[0], options);
  requireFittingSearch(before, options);
  const problem = resolveStudy(c, before, options);
  if (withOthers) await requireOwnRange(problem, options);
  const additions = buses.map((bus) => additionAt(bus, quantity, withOthers ? problem.inputs : [], options));

  const listed = options.contingencies ? before : { ...before, contingencies: before.contingencies ?? 'none' };
  const screening = { ...options, onCertificate: undefined };
  const screened = underOutages ? await runContingencies(c, listed, screening) : undefined;
  const outages = screened?.outages;
  const byElements = new Map(outages?.filter(hasRange).map((outage) => [elementsKey(outage), outage]));
  // What is added at a bus that an outage cuts off changes nothing in the rest.
  const statesFor = (bus: number): Contingency[] =>
    [...byElements.values()]
      .filter((outage) => !isIntact(outage) && !outage.buses.includes(bus))
      .map(({ branches, generators }) => ({ branches, generators }));
  const host = (work: readonly BusWork[]): Promise<Map<number, StateCapacity>> =>
    leastByBus(problem, study, work, options);
  const intact = await host(additions.map((added) => ({ added, states: [INTACT] })));
  const afterOutages = await host(
    additions.flatMap((added) => {
      const enough = intact.get(added.bus)?.capacity;
      return enough
        ? inGroups(statesFor(added.bus), OUTAGES_PER_TASK).map((states) => ({ added, states, enough }))
        : [];
    }),
  );

  const names = busNamesOf(c);
  const rows = buses.map((bus): BusCapacity => {
    const results = [intact.get(bus), afterOutages.get(bus)].flatMap((result) => result ?? []);
    const least = leastOver(results);
    const blamed = isIntact(least.state) ? undefined : byElements.get(elementsKey(least.state));
    const cutOffBy = outages?.filter((outage) => outage.buses.includes(bus)).map(elementOf) ?? [];
    return {
      bus,
      ...(names[bus] && { name: names[bus] }),
      ...busFindings(least),
      ...(blamed && { outage: elementOf(blamed) }),
      ...(outages && { intactCapacity: results[0].capacity }),
      ...(cutOffBy.length > 0 && { cutOffBy }),
    };
  });
  const counts = countStatuses(['certified', 'unknown'] as const, rows);
  return {
    case: c.name,
    quantity,
    unit: QUANTITY_UNITS[quantity],
    powerFactor,
    voltVar: options.voltVar,
    ok: counts.unknown === 0 && (screened?.secure ?? true),
    counts,
    uncertain: withOthers ? inputRanges(problem, capsOf(problem)) : [],
    scope: { ...scopeOf(problem), ...(!withOthers && { inputs: [] }) },
    buses: rows,
    outages,
    ...(options.allowLostLoad && { allowLostLoad: options.allowLostLoad }),
    dropped: problem.dropped,
  };
}

/** Runs the tasks of one map and keeps their certificates. Gives each bus the least over its tasks. */
async function leastByBus(
  problem: Problem,
  study: Study,
  work: readonly BusWork[],
  options: HostingSettings,
): Promise<Map<number, StateCapacity>> {
  const least = new Map<number, StateCapacity>();
  if (work.length === 0) return least;
  const context = contextOf(problem.case, problem.study, options);
  const shared = {
    voltVar: options.voltVar,
    withOthers: study.inputs.length > 0,
    certificate: options.onCertificate !== undefined,
  };
  const { seconds, bytes } = costOfProof(problem.case, problem.inputs.length, options);
  const tasks = work.map((own) => ({
    context,
    input: { ...own, ...shared },
    seconds: seconds * own.states.length,
    bytes,
    members: own.states.length,
  }));
  const stage = isIntact(work[0].states[0]) ? 'Finding capacities' : 'Testing capacities under outages';
  const found = await runCampaign(
    capacityTask,
    tasks,
    { ...options, keep: true, stage },
    (outcome, i): StateCapacity => {
      if ('error' in outcome) return { state: INTACT, reason: failedTask(outcome.error).reason };
      for (const certificate of outcome.result.certificates) {
        const state = contingencyOf(certificate);
        const ending = isIntact(state) ? '' : `-${certificateName(state)}`;
        keepCertificate(options, `bus-${work[i].added.bus}${ending}`, certificate, study);
      }
      return outcome.result.least;
    },
  );
  found.forEach((own, i) => {
    const earlier = least.get(work[i].added.bus);
    least.set(work[i].added.bus, earlier ? leastOf([earlier, own]) : own);
  });
  return least;
}

function chooseBuses(network: Network, quantity: HostedQuantity, chosen?: readonly number[]): number[] {
  const { source, buses } = network;
  if (!chosen) return [...buses.row].flatMap((row) => fileNumbers(source.buses[row]));
  for (const bus of chosen) {
    const k = buses.indexOf.get(bus);
    const cause = k === undefined ? missingBus(network, bus) : misplacement(network, k, quantity);
    if (cause) throw new InputError(`hosting at bus ${bus}: ${cause}`);
  }
  return [...new Set(chosen)];
}

/** What must be secure before anything is added: the study's own ranges, or the base point alone. */
function studyBefore(study: Study, anyBus: number, { file }: HostingSettings): Study {
  const inputs = study.inputs.map((entry, i) => {
    const unread = { weight: 1, sigma: undefined, lowerWeight: undefined, upperWeight: undefined };
    if (entry.min !== undefined && entry.max !== undefined) return { ...entry, ...unread };
    const cause = 'it stays uncertain within its "min" and "max" while a bus takes more, so it needs both';
    throw new InputError(`input ${i + 1} (${entryName(entry, i)}): ${cause}`, { file });
  });
  const still = { bus: anyBus, quantity: 'injection-p', weight: 1, min: 0, max: 0 } as const;
  return {
    ...study,
    objective: 'given',
    set: undefined,
    correlation: undefined,
    inputs: inputs.length > 0 ? inputs : [still],
  };
}

async function requireOwnRange(problem: Problem, options: CertifyOptions): Promise<void> {
  const { status, reason } = await assess(problem.case, () => problem, certifierOptions(options));
  if (status === 'certified') return;
  throw new NoAnswerError(
    `No capacity can be certified, as the range of the study's own inputs is not, even with nothing added: ${reason}.`,
  );
}

/** A study has each quantity once at a bus. More infeed is less load, so a second one there goes by its opposite. */
function additionAt(bus: number, quantity: HostedQuantity, others: Problem['inputs'], options: HostingSettings): Added {
  const { powerFactor, upTo, file } = options;
  const isFree = (own: HostedQuantity): boolean => !others.some((input) => input.bus === bus && input.quantity === own);
  if (isFree(quantity)) return { bus, quantity, powerFactor, upTo };
  const opposite = OPPOSITES[quantity];
  if (isFree(opposite)) return { bus, quantity: opposite, falls: true, powerFactor, upTo };
  const cause = `the study has both ${quantity} and ${opposite} there. Join them in one input, or leave the bus out`;
  throw new InputError(`hosting at bus ${bus}: ${cause}`, { file });
}

/** An outage is not blamed for a difference that lies within the searches' own tolerance. */
function leastOver([intact, ...others]: readonly StateCapacity[]): StateCapacity {
  const least = leastOf([intact, ...others]);
  const isAlike = (least.capacity ?? 0) > (1 - NOTICEABLE) * (intact.capacity ?? Infinity);
  return isAlike ? { ...least, state: intact.state, binding: intact.binding } : least;
}

function busFindings({ capacity, binding, witness, unlimited, reason }: StateCapacity): Omit<BusCapacity, 'bus'> {
  if (capacity === undefined) {
    return { status: 'unknown', capacity: null, limit: null, witness: null, ratio: null, reason };
  }
  return {
    status: 'certified',
    capacity,
    limit: binding?.limit ?? 'none',
    binding,
    witness: witness ?? null,
    ratio: witness ? capacity / witness : null,
    ...(unlimited && { unlimited }),
  };
}
