import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import { InputError } from '../src/errors.js';
import type { CutOff } from '../src/network/contingency.js';
import type { CertifyOptions } from '../src/certifier/objectives/certify.js';
import { displayFactor } from '../src/study/describe.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import { branchPlace, generatorPlace, scopeOf } from '../src/study/scope.js';
import { type Search, searchSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import { rankOutages, STATUSES, type Contingencies, type Element, type Outage } from '../report/findings/outages.js';
import { probeQueue } from './campaign/queue/submit.js';
import { certifierOptions, parseOptions, studyOf, type StudySpec } from './arguments.js';
import { bytesFor, type CampaignSettings, countStatuses, expectCertificates, keepCertificate } from './campaign.js';
import { KEEPING, type Keeping, wantsCertificates } from './campaign.js';
import { commonRange } from './common-range.js';
import { islandingOutages, listOutages } from './outage-list.js';
import { OutageRounds } from './outage-rounds.js';
import { assess, type Assessment, contextOf, standingOf } from './tasks/assessment.js';

interface Depth {
  /** Find every status and the common range, but not each outage's own largest range. */
  readonly commonOnly?: boolean;
}

export interface ContingencyOptions extends CampaignSettings, Search, Depth {
  /** Replace the study's lists of contingencies. */
  readonly branches?: Study['contingencies'];
  readonly generators?: Study['contingencies'];
}

/** Certifies and checks the study on the intact network and under each outage that it lists, by default all. */
export async function contingencies(
  c: Case,
  study: StudySpec,
  options: CertifyOptions & Keeping & Depth = {},
): Promise<Contingencies> {
  const parsed = parseOptions({ ...searchSchema.shape, ...KEEPING, commonOnly: z.boolean().optional() }, options);
  return runContingencies(c, studyOf(c, study), parsed);
}

export async function runContingencies(
  c: Case,
  study: Study,
  options: ContingencyOptions = {},
): Promise<Contingencies> {
  if (options.commonOnly && study.objective === 'risk') throw new InputError(NO_COMMON_RISK, { file: options.file });
  if (options.queue !== undefined) await probeQueue(options.queue);
  // A stored result is found by a hash of its task. The list of outages changes no result, so it is left out.
  const bare: Study = { ...study, contingencies: undefined, generatorContingencies: undefined };
  const problem = resolveStudy(c, bare, options);
  const { file } = options;
  const elements = listOutages(
    problem.network,
    options.branches ? { rows: options.branches } : { rows: study.contingencies ?? 'all', file },
    options.generators ? { rows: options.generators } : { rows: study.generatorContingencies ?? 'none', file },
  );
  const islanding = islandingOutages(problem.network, elements);
  expectCertificates(options, [{}, ...elements].map(certificateName));

  const start = performance.now();
  const intact = await assess(c, () => problem, certifierOptions(options));
  const seconds = ((performance.now() - start) / 1000) * WARM_SHARE;

  const unload = ({ certificate, ...rest }: Assessment): Assessment => {
    const name = certificateName({ branch: certificate?.outage, generator: certificate?.generatorOutage });
    keepCertificate(options, name, certificate, study);
    return rest;
  };
  unload(intact);
  const context = contextOf(c, bare, options);
  const solvable = elements.filter((element) => !islanding.has(element));
  const work = {
    context,
    certificate: wantsCertificates(options),
    seconds,
    bytes: bytesFor(c, problem.inputs.length),
    unload,
  };
  const rounds = new OutageRounds(solvable, work, options);
  await (options.commonOnly ? rounds.seekCommonRange(problem, intact.certificate) : rounds.finish());
  return summarise(problem, intact, elements, islanding, rounds.assessments, options);
}

const NO_COMMON_RISK =
  'the objective "risk" has no common range to test each outage at: its common risk is the sum of every ' +
  "outage's own. Leave out --common-only (commonOnly)";

/** The first certificate also pays for loading and compiling the code. Later ones take about this share of its time. */
const WARM_SHARE = 0.25;

/** An outage that splits the network has no assessment. */
function summarise(
  problem: Problem,
  intact: Assessment,
  elements: readonly Element[],
  islanding: ReadonlyMap<Element, CutOff>,
  assessments: ReadonlyMap<Element, Assessment>,
  { commonOnly }: Depth,
): Contingencies {
  const { network, study, dropped } = problem;
  const outages = rankOutages(
    elements.map((element) => {
      const [place, reason] =
        'branch' in element
          ? [branchPlace(network.source, element.branch), 'it cuts buses off from every reference bus']
          : [
              generatorPlace(network.source, element.generator),
              'it leaves its island no generator to hold the voltage',
            ];
      const assessment = assessments.get(element);
      if (assessment) return { ...place, ...standingOf(assessment) };
      return { ...place, status: 'islanding' as const, scale: null, reason, ...islanding.get(element) };
    }),
    ({ limit, value, bound }) => Math.abs(value - bound) / displayFactor(network, limit),
  );
  const counts = countStatuses(STATUSES, outages);
  return {
    case: network.source.name,
    objective: study.objective,
    scope: scopeOf(problem),
    ...(commonOnly && { commonOnly }),
    secure: intact.status === 'certified' && counts.certified === outages.length,
    counts,
    common: intact.certificate && counts.certified > 0 ? commonRange(problem, intact.certificate, assessments) : null,
    intact: { ...standingOf(intact), box: intact.certificate?.box, direction: intact.certificate?.direction },
    outages,
    dropped,
  };
}

export function certificateName({ branch, generator }: Pick<Outage, 'branch' | 'generator'>): string {
  return branch ? `branch-${branch}` : generator ? `generator-${generator}` : 'intact';
}
