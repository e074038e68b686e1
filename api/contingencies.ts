import type { Case } from '../src/case/case.js';
import { caseToData } from '../src/case/schema.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { formatCertificate } from '../src/certificate/file.js';
import { InputError } from '../src/errors.js';
import type { OutputFolder } from '../src/io/folder.js';
import { islandingBranches } from '../src/network/build.js';
import type { Network } from '../src/network/network.js';
import { displayFactor } from '../src/study/describe.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import { scopeOf } from '../src/study/scope.js';
import type { Study } from '../src/study/study.js';
import { runCampaign, type CampaignOptions } from '../harness/campaign/campaign.js';
import { rankOutages, STATUSES, type Contingencies, type Standing } from '../harness/findings/outages.js';
import { probeQueue } from '../harness/campaign/queue/submit.js';
import { CERTIFICATES_FOLDER } from '../harness/report/contingency-write.js';
import { commonRange } from './common-range.js';
import { assess, outageTask, type Assessment, type Search } from './tasks/outage.js';

export interface ContingencyOptions extends Omit<CampaignOptions, 'keep'>, Search {
  /** Replaces the study's list of contingencies. */
  readonly branches?: Study['contingencies'];
  /** Takes the certificates, as certificates/intact.json and certificates/branch-ROW.json. Default: none is kept. */
  readonly certificates?: Pick<OutputFolder, 'expect' | 'add'>;
  /** The study's file, for messages. */
  readonly file?: string;
}

/** Certifies and checks the study on the intact network and under each single branch outage. */
export async function runContingencies(
  c: Case,
  study: Study,
  options: ContingencyOptions = {},
): Promise<Contingencies> {
  if (options.queue !== undefined) await probeQueue(options.queue);
  // Neither the list nor the case's path decides an outage's result, so they stay out of its key.
  const bare: Study = { ...study, case: c.name, contingencies: undefined };
  const problem = resolveStudy(c, bare, { file: options.file });
  const rows = options.branches
    ? outageRows(problem.network, options.branches)
    : outageRows(problem.network, study.contingencies, options.file);
  const islanding = islandingBranches(problem.network);
  options.certificates?.expect([undefined, ...rows].map(certificateName));

  const { method, refine, maxCells, maxSeconds, threads, onProgress } = options;
  const search = { method, refine, maxCells, maxSeconds };
  const start = performance.now();
  const intact = await assess(c, () => problem, search, { threads, onProgress });
  const seconds = ((performance.now() - start) / 1000) * WARM_SHARE;

  addCertificate(intact.certificate, study, options);
  const context = { case: caseToData(c), study: bare, search };
  const solvable = rows.filter((row) => !islanding.has(row));
  const certificate = options.certificates !== undefined;
  const tasks = solvable.map((branch) => ({
    context,
    input: { branch, certificate },
    seconds,
    bytes: bytesFor(problem),
  }));
  const { outcomes } = await runCampaign(outageTask, tasks, { ...options, keep: true }, (result) => {
    addCertificate(result.certificate, study, options);
    return { ...result, certificate: undefined };
  });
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

/** A thread with its own copy of the code, and the share of each bus and input in a certificate and its check. */
function bytesFor({ network, inputs }: Problem): number {
  return 100e6 + 140e3 * network.buses.count + 10e3 * inputs.length;
}

/** The 1-based rows to switch off, rising and without repeats. */
function outageRows(
  { source, branches }: Network,
  contingencies: Study['contingencies'] = 'all',
  file?: string,
): number[] {
  const live = Array.from(branches.row, (row) => row + 1);
  if (contingencies === 'all') return live;
  if (contingencies.length === 0) throw new InputError('the list of contingencies is empty', { file });
  const known = new Set(live);
  const wrong = contingencies.find((row) => !known.has(row));
  if (wrong === undefined) return [...new Set(contingencies)].sort((a, b) => a - b);
  const cause = source.branches[wrong - 1]
    ? 'is already out of service'
    : `does not exist; rows run from 1 to ${source.branches.length}`;
  throw new InputError(`contingencies: branch ${wrong} of ${source.name} ${cause}`, { file });
}

/** `assessments` lacks the rows that split the network. */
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
  const {
    status,
    scale = null,
    probability,
    logVolume,
    fraction,
    binding,
    reason,
    violations,
    witness,
    warnings,
  } = assessment;
  return { status, scale, probability, logVolume, fraction, binding, reason, violations, witness, warnings };
}

function addCertificate(
  certificate: Certificate | undefined,
  study: Study,
  { certificates }: ContingencyOptions,
): void {
  if (!certificate) return;
  const located = { ...certificate, study: { ...certificate.study, case: study.case } };
  certificates?.add(certificateName(certificate.outage), formatCertificate(located));
}

function certificateName(outage: number | undefined): string {
  return `${CERTIFICATES_FOLDER}/${outage === undefined ? 'intact' : `branch-${outage}`}.json`;
}
