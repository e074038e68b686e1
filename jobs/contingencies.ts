import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import type { CertifyOptions } from '../src/certifier/objectives/certify.js';
import { InputError } from '../src/errors.js';
import { sha256 } from '../src/io/digest.js';
import { type Contingency, elementsKey, INTACT } from '../src/network/contingency.js';
import { displayFactor } from '../src/study/describe.js';
import { objectiveOf } from '../src/study/objectives.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import { outageOf, scopeOf } from '../src/study/scope.js';
import { type Search, searchSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import { type Contingencies, type Outage, rankOutages, sizeOf, STATUSES } from '../report/findings/outages.js';
import { CONTINGENCY_FILES, contingencyReport } from '../report/contingencies.js';
import { admit } from './admission.js';
import { keyed, SEARCH } from './golden.js';
import { caseStudy, type CaseStudy, certifierOptions, type Job, perform, type StudySpec } from './job.js';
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
import { islandingOutages, listOutages } from './outage-list.js';
import { OutageRounds } from './outage-rounds.js';
import { assess, type Assessment, contextOf } from './tasks/assessment.js';

interface Depth {
  /** Find every status and the common range, but not each outage's own largest range. */
  readonly commonOnly?: boolean;
}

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
  options: { ...searchSchema.shape, ...KEEPING, commonOnly: z.boolean().optional() },
  run: ({ case: c, study }, options) => runContingencies(c, study, options),
  ok: ({ secure }) => secure,
  json: (result) => result,
  golden: {
    status: { of: ({ outages }) => keyed(outages, (outage) => [outageKey(outage), outage.status]) },
    size: {
      of: ({ outages, commonOnly }) =>
        commonOnly ? undefined : keyed(outages, (outage) => [outageKey(outage), sizeOf(outage) ?? null]),
      tolerance: SEARCH,
    },
    common: { of: ({ common }) => common && sizeOf(common), tolerance: SEARCH },
  },
  report: (result, subject) => contingencyReport(result, subject.case),
  files: CONTINGENCY_FILES,
};

export async function runContingencies(
  c: Case,
  study: Study,
  options: ContingencyOptions = {},
): Promise<Contingencies> {
  const { commonOnly, file } = options;
  admit(study, file);
  if (commonOnly && objectiveOf(study).common === 'summed-risk') throw new InputError(NO_COMMON_RISK, { file });
  if (options.queue !== undefined) await probeQueue(options.queue);
  const problem = resolveStudy(c, study, options);
  const listed = listOutages(problem.network, study, file);
  const islanding = islandingOutages(problem.network, listed);

  const start = performance.now();
  const { certificate, ...intact } = await assess(c, () => problem, certifierOptions(options));
  const seconds = ((performance.now() - start) / 1000) * WARM_SHARE;
  keepCertificate(options, certificateName(INTACT), certificate, study);

  const work = {
    ...costOfProof(c, problem.inputs.length, options),
    seconds,
    // The problem's study lists no outages, so a stored result serves any list.
    context: contextOf(c, problem.study, options),
    unload: (outage: Contingency, { certificate: own, ...found }: Assessment): Assessment => {
      keepCertificate(options, certificateName(outage), own, study);
      return found;
    },
  };
  const solvable = listed.filter((outage) => !islanding.has(outage));
  const rounds = new OutageRounds(solvable, work, options);
  await (commonOnly ? rounds.seekCommonRange(problem, certificate) : rounds.finish());

  const outages = rankOutages(
    listed.map((outage) => {
      const found = rounds.assessments.get(outage) ?? { ...cutOffFinding(outage), ...islanding.get(outage) };
      return { ...placeOf(problem, outage), ...found, box: undefined };
    }),
    ({ limit, value, bound }) => Math.abs(value - bound) / displayFactor(problem.network, limit),
  );
  const counts = countStatuses(STATUSES, outages);
  const common = certificate && counts.certified > 0 ? commonRange(problem, certificate, rounds.assessments) : null;
  return {
    case: c.name,
    objective: study.objective,
    scope: scopeOf(problem),
    ...(commonOnly && { commonOnly }),
    secure: intact.status === 'certified' && counts.certified === outages.length && common?.risk !== 1,
    counts,
    common,
    intact,
    outages,
    dropped: problem.dropped,
  };
}

/** An outage of one element also has that element's own fields, and by default its name. */
function placeOf(
  { network: { source } }: Problem,
  outage: Contingency,
): Pick<Outage, 'name' | 'branches' | 'generators'> {
  const { outage: branch, generatorOutage: generator } = outageOf(source, outage);
  return { ...branch, ...generator, ...outage };
}

function cutOffFinding({ branches }: Contingency): Assessment {
  const reason =
    branches.length > 0
      ? 'it cuts buses off from every reference bus'
      : 'it leaves its island no generator to hold the voltage';
  return { status: 'islanding', scale: null, reason };
}

/** A bus's outage may have so many elements that their rows would not fit in a file's name. */
export function certificateName(outage: Contingency): string {
  const key = elementsKey(outage);
  return key.length <= LONGEST_NAME
    ? key
    : `${key.slice(0, key.lastIndexOf('-', LONGEST_NAME))}-${sha256(key).slice(0, 12)}`;
}
