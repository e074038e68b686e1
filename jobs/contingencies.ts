import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import type { CertifyOptions } from '../src/certifier/objectives/certify.js';
import { InputError } from '../src/errors.js';
import { sha256 } from '../src/io/digest.js';
import { type Contingency, elementsKey, INTACT, isIntact } from '../src/network/contingency.js';
import { displayFactor } from '../src/study/describe.js';
import { objectiveOf } from '../src/study/objectives.js';
import { lossOf } from '../src/study/outage.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import { outageOf, scopeOf } from '../src/study/scope.js';
import { type Search, searchSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import type { ValidateOptions } from '../harness/validate/validate.js';
import { type Contingencies, type Element, hasRange, type Outage } from '../report/findings/outages.js';
import { rankOutages, sizeOf, sizeSign, STATUSES, ViolatedLimits } from '../report/findings/outages.js';
import { CONTINGENCY_FILES, contingencyReport } from '../report/contingencies.js';
import { admit } from './admission.js';
import { keyed, SEARCH } from './golden.js';
import { caseStudy, type CaseStudy, certifierOptions, type Job, perform, SAMPLING, type StudySpec } from './job.js';
import {
  type CampaignSettings,
  costOfProof,
  countStatuses,
  keepCertificate,
  KEEPING,
  type Keeping,
} from './campaign.js';
import { probeQueue } from './campaign/queue/submit.js';
import { commonRange } from './common-range.js';
import { listOutages } from './outage-list.js';
import { OutageRounds } from './outage-rounds.js';
import { assess, type Assessment, contextOf, withWorstViolations } from './tasks/assessment.js';

interface Depth extends Pick<ValidateOptions, 'seed'> {
  /** Find every status and the common range, but not each outage's own largest range. */
  readonly commonOnly?: boolean;
  /** The MW of load that an outage may cut off. Default 0. */
  readonly allowLostLoad?: number;
  /** The harness tries this many random points in each outage's range, and searches it. Default: it does neither. */
  readonly samples?: number;
}

export const LOST_LOAD = { allowLostLoad: z.number().nonnegative().optional() };

export interface ContingencyOptions extends CampaignSettings, Search, Depth {}

const NO_COMMON_RISK =
  'the objective "risk" has no common range to test each outage at: its common risk is the sum of every ' +
  "outage's own. Leave out --common-only (commonOnly)";

/** The first certificate also pays for loading and compiling the code. Later ones take about this share of its time. */
const WARM_SHARE = 0.25;

const LONGEST_NAME = 80;

/** Certifies and checks the study on the intact network and under each outage that it lists, by default all. */
export async function contingencies(
  c: Case,
  study: StudySpec,
  options: CertifyOptions & Keeping & Depth = {},
): Promise<Contingencies> {
  return perform(contingencyJob, caseStudy(c, study), options);
}

const outageKey = (outage: Outage): string => elementsKey(outage).replaceAll('-', ' ');

export const contingencyJob: Job<CaseStudy, ContingencyOptions, Contingencies> = {
  options: { ...searchSchema.shape, ...KEEPING, ...LOST_LOAD, ...SAMPLING, commonOnly: z.boolean().optional() },
  run: ({ case: c, study }, options) => runContingencies(c, study, options),
  ok: ({ secure }) => secure,
  json: (result) => result,
  golden: {
    status: { of: ({ outages }) => keyed(outages, (outage) => [outageKey(outage), outage.status]) },
    size: {
      of: ({ outages, commonOnly }) =>
        commonOnly ? undefined : keyed(outages, (outage) => [outageKey(outage), sizeOf(outage) ?? null]),
      tolerance: SEARCH,
      size: ({ intact }) => sizeSign([intact]),
    },
    common: {
      of: ({ common }) => common && sizeOf(common),
      tolerance: SEARCH,
      size: ({ intact }) => sizeSign([intact]),
    },
  },
  report: (result, subject) => contingencyReport(result, subject.case),
  files: CONTINGENCY_FILES,
};

export async function runContingencies(
  c: Case,
  study: Study,
  options: ContingencyOptions = {},
): Promise<Contingencies> {
  const { commonOnly, allowLostLoad, samples, seed, file } = options;
  admit(study, file);
  if (commonOnly && objectiveOf(study).common === 'summed-risk') throw new InputError(NO_COMMON_RISK, { file });
  if (options.queue !== undefined) await probeQueue(options.queue);
  const problem = resolveStudy(c, study, options);
  const listed = listOutages(problem.network, study, file);

  const start = performance.now();
  const { certificate, ...intact } = await assess(c, () => problem, certifierOptions(options));
  const seconds = ((performance.now() - start) / 1000) * WARM_SHARE;
  keepCertificate(options, certificateName(INTACT), certificate, study);

  // Entries with the same elements share one result, and one that has none in service has the intact network's.
  const distinct = new Map(listed.toReversed().map((outage) => [elementsKey(outage), outage]));
  const own = listed.filter((outage) => distinct.get(elementsKey(outage)) === outage && !isIntact(outage));
  const violated = new ViolatedLimits();
  const work = {
    ...costOfProof(c, problem.inputs.length, options),
    seconds,
    // The problem's study lists no outages, so a stored result serves any list.
    context: { ...contextOf(c, problem.study, options), ...(samples !== undefined && { sampling: { samples, seed } }) },
    unload: (outage: Contingency, { certificate: proof, ...found }: Assessment): Assessment => {
      keepCertificate(options, certificateName(outage), proof, study);
      violated.add(elementOf(placeOf(problem, outage)), own.indexOf(outage), found.violations ?? []);
      return withWorstViolations(found);
    },
  };
  const rounds = new OutageRounds(own, work, options);
  await (commonOnly ? rounds.seekCommonRange(problem, certificate) : rounds.finish());

  const outages = rankOutages(
    listed.map((outage) => {
      const found = rounds.assessments.get(distinct.get(elementsKey(outage)) as Contingency) ?? intact;
      const loss = lossOf(problem, outage);
      const status = found.status === 'certified' && loss.lostLoad > 0 ? 'islanding' : found.status;
      return { ...placeOf(problem, outage), ...found, ...loss, status, box: undefined, direction: undefined };
    }),
    ({ limit, value, bound }) => Math.abs(value - bound) / displayFactor(problem.network, limit),
  );
  const shared = certificate && outages.some(hasRange) ? commonRange(problem, certificate, rounds.assessments) : null;
  const isAllowed = (outage: Outage): boolean => hasRange(outage) && outage.lostLoad <= (allowLostLoad ?? 0);
  return {
    case: c.name,
    objective: study.objective,
    scope: scopeOf(problem),
    ...(commonOnly && { commonOnly }),
    ...(allowLostLoad && { allowLostLoad }),
    ...(samples !== undefined && { samples }),
    secure: intact.status === 'certified' && outages.every(isAllowed) && shared?.risk !== 1,
    counts: countStatuses(STATUSES, outages),
    ...(outages.every(hasRange) ? { common: shared } : { common: null, ...(shared && { commonToTheRest: shared }) }),
    intact,
    outages,
    violated: violated.worstFirst(),
    dropped: problem.dropped,
  };
}

/** An outage of one element also has that element's own fields, and by default its name. */
function placeOf({ case: c }: Problem, outage: Contingency): Contingency & Element {
  const { outage: branch, generatorOutage: generator } = outageOf(c, outage);
  return { ...branch, ...generator, ...outage };
}

export function elementOf({ branch, generator, name, branches, generators }: Element): Element {
  return { ...(branch ? { branch } : generator ? { generator } : { branches, generators }), ...(name && { name }) };
}

/** A bus's outage may have so many elements that their rows would not fit in a file's name. */
export function certificateName(outage: Contingency): string {
  const key = elementsKey(outage);
  return key.length <= LONGEST_NAME
    ? key
    : `${key.slice(0, key.lastIndexOf('-', LONGEST_NAME))}-${sha256(key).slice(0, 12)}`;
}
