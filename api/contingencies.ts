import type { Case } from '../src/case/case.js';
import { caseToData } from '../src/case/schema.js';
import { formatCertificate } from '../src/certificate/file.js';
import { InputError } from '../src/errors.js';
import type { OutputFolder } from '../src/io/folder.js';
import { islandingBranches } from '../src/network/build.js';
import type { Network } from '../src/network/network.js';
import type { CertifyOptions } from '../src/objectives/certify.js';
import { displayFactor } from '../src/study/describe.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import { scopeOf } from '../src/study/scope.js';
import { type Search, searchSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import { runCampaign, type CampaignOptions } from '../harness/campaign/campaign.js';
import { rankOutages, STATUSES, type Contingencies, type Standing } from '../harness/findings/outages.js';
import { probeQueue } from '../harness/campaign/queue/submit.js';
import { CERTIFICATES_FOLDER } from '../harness/report/contingency-write.js';
import { type Caller, certifierOptions, parseOptions, studyOf, type StudySpec } from './arguments.js';
import { commonRange } from './common-range.js';
import { assess, outageTask, type Assessment } from './tasks/outage.js';

export interface ContingencyOptions extends Omit<CampaignOptions, 'keep'>, Search, Caller {
  /** Replaces the study's list of contingencies. */
  readonly branches?: Study['contingencies'];
  /** Takes the certificates, as certificates/intact.json and certificates/branch-ROW.json. Default: none is kept. */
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
  const bare: Study = { ...study, case: c.name, contingencies: undefined };
  const problem = resolveStudy(c, bare, options);
  const rows = options.branches
    ? outageRows(problem.network, options.branches)
    : outageRows(problem.network, study.contingencies, options.file);
  const islanding = islandingBranches(problem.network);
  options.certificates?.expect([undefined, ...rows].map(certificateName));

  const start = performance.now();
  const intact = await assess(c, () => problem, certifierOptions(options));
  const seconds = ((performance.now() - start) / 1000) * WARM_SHARE;

  // Thousands of certificates would not fit in memory, so each is written, or dropped, as it arrives.
  const unload = ({ certificate, ...rest }: Assessment): Assessment => {
    const located = certificate && { ...certificate, study: { ...certificate.study, case: study.case } };
    if (located) options.certificates?.add(certificateName(located.outage), formatCertificate(located));
    return rest;
  };
  unload(intact);
  // Tasks travel as JSON, which has no infinity.
  const maxSeconds = options.maxSeconds && Math.min(options.maxSeconds, Number.MAX_SAFE_INTEGER);
  const search = { ...searchSchema.strip().parse(options), maxSeconds };
  const context = { case: caseToData(c), study: bare, search };
  const solvable = rows.filter((row) => !islanding.has(row));
  const certificate = options.certificates !== undefined;
  const bytes = bytesFor(problem);
  const tasks = solvable.map((branch) => ({ context, input: { branch, certificate }, seconds, bytes }));
  const outcomes = await runCampaign(outageTask, tasks, { ...options, keep: true }, unload);
  const assessments = new Map(
    outcomes.map((outcome, i): [number, Assessment] => [
      solvable[i],
      outcome.ok ? outcome.result : { status: 'unknown', reason: `the task failed: ${outcome.error}` },
    ]),
  );
  return summarise(problem, intact, rows, assessments);
}

/** The first certificate also pays for loading and compiling the code. Later ones take about this share of its time. */
const WARM_SHARE = 0.25;

/** The memory of one task: 100 MB for a thread with its copy of the code, and the rest for a proof and its check. */
function bytesFor({ network, inputs }: Problem): number {
  return 100e6 + 140e3 * network.buses.count + 10e3 * inputs.length;
}

/** The 1-based rows to switch off, rising and without repeats. */
function outageRows({ source, branches }: Network, listed: Study['contingencies'] = 'all', file?: string): number[] {
  const live = Array.from(branches.row, (row) => row + 1);
  if (listed === 'all') return live;
  if (listed.length === 0) throw new InputError('the list of contingencies is empty', { file });
  const known = new Set(live);
  const wrong = listed.find((row) => !known.has(row));
  if (wrong === undefined) return [...new Set(listed)].sort((a, b) => a - b);
  const cause = source.branches[wrong - 1]
    ? 'is already out of service'
    : `does not exist; rows run from 1 to ${source.branches.length}`;
  throw new InputError(`contingencies: branch ${wrong} of ${source.name} ${cause}`, { file });
}

/** An outage that splits the network has no assessment. */
function summarise(
  problem: Problem,
  intact: Assessment,
  rows: readonly number[],
  assessments: ReadonlyMap<number, Assessment>,
): Contingencies {
  const { network, study, dropped } = problem;
  const cutOff: Standing = { status: 'islanding', scale: null, reason: 'it cuts buses off from every reference bus' };
  const outages = rankOutages(
    rows.map((branch) => {
      const { from, to } = network.source.branches[branch - 1];
      const assessment = assessments.get(branch);
      return { branch, from, to, ...(assessment ? standingOf(assessment) : cutOff) };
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
  const { status, scale = null, probability, logVolume, fraction } = assessment;
  const { binding, reason, violations, witness, warnings } = assessment;
  return { status, scale, probability, logVolume, fraction, binding, reason, violations, witness, warnings };
}

function certificateName(outage: number | undefined): string {
  return `${CERTIFICATES_FOLDER}/${outage === undefined ? 'intact' : `branch-${outage}`}.json`;
}
