import type { Case } from '../src/case/case.js';
import { caseToData } from '../src/case/schema.js';
import { formatCertificate } from '../src/certificate/file.js';
import type { OutputFolder } from '../src/io/folder.js';
import type { CutOff } from '../src/network/outage.js';
import type { CertifyOptions } from '../src/objectives/certify.js';
import { displayFactor } from '../src/study/describe.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import { branchPlace, generatorPlace, scopeOf } from '../src/study/scope.js';
import { type Search, searchSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import { runCampaign, type CampaignOptions } from '../harness/campaign/campaign.js';
import {
  rankOutages,
  STATUSES,
  type Contingencies,
  type Element,
  type Outage,
  type Standing,
} from '../harness/findings/outages.js';
import { probeQueue } from '../harness/campaign/queue/submit.js';
import { CERTIFICATES_FOLDER } from '../harness/report/contingency-write.js';
import { type Caller, certifierOptions, parseOptions, studyOf, type StudySpec } from './arguments.js';
import { commonRange } from './common-range.js';
import { islandingOutages, listOutages } from './outage-list.js';
import { assess, outageTask, type Assessment } from './tasks/outage.js';

export interface ContingencyOptions extends Omit<CampaignOptions, 'keep'>, Search, Caller {
  /** Replace the study's lists of contingencies. */
  readonly branches?: Study['contingencies'];
  readonly generators?: Study['contingencies'];
  /** Takes the certificates, as intact.json, branch-ROW.json and generator-ROW.json. Default: none is kept. */
  readonly certificates?: Pick<OutputFolder, 'expect' | 'add'>;
}

/** Certifies and checks the study on the intact network and under each outage that it lists, by default all. */
export async function contingencies(c: Case, study: StudySpec, options: CertifyOptions = {}): Promise<Contingencies> {
  const parsed = parseOptions(searchSchema.shape, options);
  return runContingencies(c, studyOf(c, study), parsed);
}

export async function runContingencies(
  c: Case,
  study: Study,
  options: ContingencyOptions = {},
): Promise<Contingencies> {
  if (options.queue !== undefined) await probeQueue(options.queue);
  // A stored result is found by a hash of its task. The list of outages and the case's path change no result, so they
  // are left out of the task.
  const bare: Study = { ...study, case: c.name, contingencies: undefined, generatorContingencies: undefined };
  const problem = resolveStudy(c, bare, options);
  const { file } = options;
  const elements = listOutages(
    problem.network,
    options.branches ? { rows: options.branches } : { rows: study.contingencies ?? 'all', file },
    options.generators ? { rows: options.generators } : { rows: study.generatorContingencies ?? 'none', file },
  );
  const islanding = islandingOutages(problem.network, elements);
  options.certificates?.expect([{}, ...elements].map(certificateName));

  const start = performance.now();
  const intact = await assess(c, () => problem, certifierOptions(options));
  const seconds = ((performance.now() - start) / 1000) * WARM_SHARE;

  // Thousands of certificates would not fit in memory, so each is written, or dropped, as it arrives.
  const unload = ({ certificate, ...rest }: Assessment): Assessment => {
    const located = certificate && { ...certificate, study: { ...certificate.study, case: study.case } };
    if (located)
      options.certificates?.add(
        certificateName({ branch: located.outage, generator: located.generatorOutage }),
        formatCertificate(located),
      );
    return rest;
  };
  unload(intact);
  // Tasks travel as JSON, which has no infinity.
  const maxSeconds = options.maxSeconds && Math.min(options.maxSeconds, Number.MAX_SAFE_INTEGER);
  const search = { ...searchSchema.strip().parse(options), maxSeconds };
  const context = { case: caseToData(c), study: bare, search };
  const solvable = elements.filter((element) => !islanding.has(element));
  const certificate = options.certificates !== undefined;
  const bytes = bytesFor(problem);
  const tasks = solvable.map((element) => ({ context, input: { ...element, certificate }, seconds, bytes }));
  const outcomes = await runCampaign(outageTask, tasks, { ...options, keep: true }, unload);
  const assessments = new Map(
    outcomes.map((outcome, i): [Element, Assessment] => [
      solvable[i],
      outcome.ok ? outcome.result : { status: 'unknown', reason: `the task failed: ${outcome.error}` },
    ]),
  );
  return summarise(problem, intact, elements, islanding, assessments);
}

/** The first certificate also pays for loading and compiling the code. Later ones take about this share of its time. */
const WARM_SHARE = 0.25;

/** The memory of one task: 100 MB for a thread with its copy of the code, and the rest for a proof and its check. */
function bytesFor({ network, inputs }: Problem): number {
  return 100e6 + 140e3 * network.buses.count + 10e3 * inputs.length;
}

/** An outage that splits the network has no assessment. */
function summarise(
  problem: Problem,
  intact: Assessment,
  elements: readonly Element[],
  islanding: ReadonlyMap<Element, CutOff>,
  assessments: ReadonlyMap<Element, Assessment>,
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
  const counts = Object.fromEntries(
    STATUSES.map((status) => [status, outages.filter((outage) => outage.status === status).length]),
  ) as Contingencies['counts'];
  return {
    case: network.source.name,
    objective: study.objective,
    scope: scopeOf(problem),
    secure: intact.status === 'certified' && counts.certified === outages.length,
    counts,
    common: intact.certificate && counts.certified > 0 ? commonRange(problem, intact.certificate, assessments) : null,
    intact: { ...standingOf(intact), box: intact.certificate?.box, direction: intact.certificate?.direction },
    outages,
    dropped,
  };
}

function standingOf(assessment: Assessment): Standing {
  const { status, scale = null, probability, risk, logVolume, fraction } = assessment;
  const { binding, reason, violations, witness, warnings } = assessment;
  return { status, scale, probability, risk, logVolume, fraction, binding, reason, violations, witness, warnings };
}

function certificateName({ branch, generator }: Pick<Outage, 'branch' | 'generator'>): string {
  const name = branch ? `branch-${branch}` : generator ? `generator-${generator}` : 'intact';
  return `${CERTIFICATES_FOLDER}/${name}.json`;
}
