import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import { caseToData } from '../src/case/schema.js';
import { requireBalanced } from '../src/case/unbalanced.js';
import { FlowcertError, InputError } from '../src/errors.js';
import { folderName, withShortPath } from '../src/io/names.js';
import { buildNetwork } from '../src/network/build.js';
import { type BudgetOptions, requireFittingSearch } from '../src/certifier/objectives/certify.js';
import { resolveBalance } from '../src/study/balance.js';
import { resolveInputs } from '../src/study/inputs.js';
import { movedCase } from '../src/study/moves.js';
import { objectiveOf } from '../src/study/objectives.js';
import { bareScope, capsScope } from '../src/study/scope.js';
import type { Input } from '../src/study/problem.js';
import { budgetSchema, type Search } from '../src/study/search.js';
import { resolveWaivers } from '../src/study/waivers.js';
import { parseSet, readSet, type SetSpec } from '../harness/claim/external.js';
import { runCampaign } from './campaign/campaign.js';
import type { TaskOutcome } from './campaign/task.js';
import { type ComparedCase, type Comparison, type ComparisonRow } from '../report/findings/comparison.js';
import { type Method, METHODS } from '../report/findings/comparison.js';
import type { Findings } from '../report/findings/findings.js';
import { isProved, ownCoverage } from '../report/findings/queries.js';
import { scaleUnit } from '../report/study/wording.js';
import { paperFigures } from '../report/suite/paper.js';
import { COMPARISON_FILES, comparisonReport } from '../report/comparison.js';
import { admitIntact } from './admission.js';
import { keyed, SEARCH } from './golden.js';
import { AXES, caseStudy, type CaseStudy, type Job, perform, SAMPLING, type StudySpec } from './job.js';
import { type CampaignSettings, costOfProof, keepCertificate, KEEPING, type Keeping } from './campaign.js';
import { judgeSet } from './judge.js';
import { poseForClaim } from './subject.js';
import { portableSearch } from './tasks/assessment.js';
import { studyTask } from './tasks/study.js';
import { TASK_FAILED } from './verdict.js';

export interface CompareOptions extends BudgetOptions, Keeping {
  /** Default: all that serve the studies' objectives. */
  readonly methods?: readonly Method[];
  /** Other methods' sets, by name: a function of the case, or a path in which {case} stands for its name. */
  readonly claims?: Readonly<Record<string, string | ((c: Case) => SetSpec)>>;
  readonly samples?: number;
  readonly seed?: number;
  /** The plane of the covering ratio and the tightness, counted from 0. Default: none, unless there are two inputs. */
  readonly axes?: readonly [number, number];
}

const compareSchema = budgetSchema.extend({
  ...KEEPING,
  ...SAMPLING,
  ...AXES,
  methods: z.array(z.enum(METHODS)).min(1).optional(),
  claims: z.record(z.string(), z.union([z.string(), z.custom((value) => typeof value === 'function')])).optional(),
});

/** A study on a case. `file` is the study's, for messages. */
export interface ComparedStudy extends CaseStudy {
  readonly name: string;
  readonly file?: string;
}

const SEARCHES: Readonly<Record<Method, Search>> = {
  nonlinear: {},
  lp: { method: 'lp' },
  refine: { refine: true },
  region: {},
};

/** Validating and tracing take about this many times as long as a proof. */
const JUDGING = 20;

/** Certifies, checks and validates a study on each case by each method. `study` may be a function of the case. */
export async function compare(
  cases: readonly Case[],
  study: StudySpec | ((c: Case) => StudySpec),
  options: CompareOptions = {},
): Promise<Comparison> {
  if (!Array.isArray(cases) || cases.length === 0) throw new InputError('compare needs a list of at least one case');
  const specOf = typeof study === 'function' ? study : (): StudySpec => study;
  const entries = cases.map((c: Case) => ({ name: c.name, ...caseStudy(c, specOf(c)) }));
  return perform(compareJob, entries, options);
}

const rowKey = (row: ComparisonRow): string => `${row.case} by ${row.method}`;

export const compareJob: Job<readonly ComparedStudy[], CompareOptions & CampaignSettings, Comparison> = {
  options: compareSchema.shape,
  run: runComparison,
  ok: ({ ok }) => ok,
  json: (result) => ({ ...result, rows: result.rows.map((row) => ({ ...row, witnessCase: undefined })) }),
  golden: {
    status: { of: ({ rows }) => keyed(rows, (row) => [rowKey(row), row.status]) },
    scale: { of: ({ rows }) => keyed(rows, (row) => [rowKey(row), row.scale]), tolerance: SEARCH, size: 1 },
  },
  report: comparisonReport,
  files: COMPARISON_FILES,
};

async function runComparison(
  given: readonly ComparedStudy[],
  options: CompareOptions & CampaignSettings,
): Promise<Comparison> {
  const entries = withDistinctNames(given);
  const methods = [...new Set(options.methods ?? defaultMethods(entries))];
  const { samples, seed, axes, claims = {} } = options;
  const names = [...methods, ...Object.keys(claims)];
  requireDistinctMethods(Object.keys(claims));
  const inputs = entries.map((entry) => requireFit(entry, methods, options));
  const runs = entries.flatMap((entry, i) => {
    const context = caseToData(entry.case);
    return methods.map((method) => {
      const name = `${folderName(entry.name)}-${method}`;
      const search = portableSearch({ ...options, ...SEARCHES[method] });
      const { seconds, bytes } = costOfProof(entry.case, inputs[i].length, search);
      const input = {
        study: { ...entry.study, case: entry.case.name },
        options: { ...search, name, samples, seed, axes, ...(method === 'region' && { region: true }) },
        timed: true,
        certificate: options.onCertificate !== undefined,
      };
      return { entry, method, name, task: { context, input, seconds: JUDGING * seconds, bytes } };
    });
  });
  // The results hold times, so they are not kept for the next run once this one has ended.
  const tasks = runs.map(({ task }) => task);
  const outcomes = await runCampaign(
    studyTask,
    tasks,
    { ...options, stage: 'Running the methods' },
    (outcome, i): TaskOutcome<Findings> => {
      if ('error' in outcome) return outcome;
      const { proof, ...findings } = runs[i].method === 'region' ? ofRegion(outcome.result) : outcome.result;
      if (proof && findings.certificate && isChecked(findings)) {
        keepCertificate(options, runs[i].name, { ...findings.certificate, proof }, runs[i].entry.study);
      }
      return { result: findings };
    },
  );
  const ours = runs.map(({ entry, method }, i) => ({ case: entry.name, method, ...figuresOf(outcomes[i]) }));
  const rows: ComparisonRow[] = [];
  for (const [i, entry] of entries.entries()) {
    rows.push(...ours.filter((row) => row.case === entry.name));
    for (const [method, source] of Object.entries(claims)) {
      const own = typeof source === 'string' ? claimPath(source, given[i].name) : source;
      const label = identifier(`${entry.name}_${method}`).slice(0, 56);
      const isTaken = rows.some(
        ({ witnessFile }) => witnessFile?.toLowerCase() === `witnesses/${label.toLowerCase()}.m`,
      );
      const name = isTaken ? `${label}_${rows.length + 1}` : label;
      rows.push({ case: entry.name, method, ...(await judgeClaim(entry, method, own, { ...options, name })) });
    }
  }
  const cases = entries.map((entry, i) => {
    const own = outcomes.flatMap((outcome, run) =>
      runs[run].entry === entry && 'result' in outcome ? outcome.result : [],
    );
    return describeCase(entry, inputs[i], own);
  });
  return {
    ok: rows.every(({ status }) => status === 'certified' || status === 'unrefuted'),
    methods: names,
    cases,
    rows,
  };
}

export const claimPath = (pattern: string, name: string): string => pattern.replaceAll('{case}', () => name);

/** Each name must tell its rows, certificates and witnesses from all others. */
function requireDistinctMethods(names: readonly string[]): void {
  const keys = [...METHODS, ...names].map((name) => identifier(name).toLowerCase());
  const taken = names.find((_, i) => keys.indexOf(keys[METHODS.length + i]) < METHODS.length + i);
  if (taken !== undefined) throw new InputError(`the name "${taken}" is taken; give those claims another`);
}

/** MATPOWER calls a case's file as a function. */
const identifier = (name: string): string => name.replace(/\W/g, '_').replace(/^(?![a-z])/i, 'case_');

const STATUSES = { proved: 'certified', refuted: 'refuted', open: 'unrefuted' } as const;

/** A claim that cannot be read or judged fails its own row. */
async function judgeClaim(
  entry: ComparedStudy,
  method: string,
  source: string | ((c: Case) => SetSpec),
  options: CompareOptions & { readonly name: string },
): Promise<Figures> {
  try {
    const problem = poseForClaim(entry.case, entry.study, { file: entry.file });
    const file = typeof source === 'string' ? source : method;
    const set =
      typeof source === 'string' ? readSet(problem, source) : parseSet(problem.inputs, source(entry.case), file);
    const { witness, certificate, ...judged } = await judgeSet(problem, set, file, options);
    keepCertificate(options, folderName(`${entry.name}-${method}`), certificate, entry.study);
    return {
      status: STATUSES[judged.verdict],
      ...NO_FIGURES,
      ...judged,
      scale: 1,
      witness: judged.ratio ? 1 / judged.ratio : (witness?.scale ?? null),
      witnessFile: judged.witnessCase && `witnesses/${options.name}.m`,
      cells: certificate?.proof.cells.length,
    };
  } catch (error) {
    if (!(error instanceof FlowcertError)) throw error;
    return { status: 'failed', ...NO_FIGURES, reason: withShortPath(error.message, (error as InputError).file) };
  }
}

/** The findings about a run's region, in the place of those about its study's own claim. */
function ofRegion({ region, trace, seconds, ...findings }: Findings): Findings {
  const own = { ...findings, trace: trace && { ...trace, ...trace.also[0] }, seconds: { certify: seconds.region } };
  if (region) return { ...own, ...region, verdict: findings.reason ? findings.verdict : 'certified' };
  const verdict = findings.certificate ? 'no-answer' : findings.verdict;
  return { ...own, verdict, reason: findings.reason ?? findings.notes.join(' '), certificate: undefined };
}

/** Two folders may each hold a case9. A name also names files, where letter case may not count. */
function withDistinctNames(entries: readonly ComparedStudy[]): ComparedStudy[] {
  const taken = new Set<string>();
  const key = (name: string): string => folderName(name).toLowerCase();
  return entries.map((entry, i) => {
    const name = taken.has(key(entry.name)) ? `${i + 1}-${entry.name}` : entry.name;
    if (taken.has(key(name))) throw new InputError(`several cases are named ${name}; rename one`);
    taken.add(key(name));
    return { ...entry, name };
  });
}

export function defaultMethods(entries: readonly ComparedStudy[]): readonly Method[] {
  return entries.every(({ study }) => objectiveOf(study).refinable) ? ['nonlinear', 'lp', 'refine'] : ['nonlinear'];
}

/** Refuses, before the work, a study that does not fit its case or a method. Returns its inputs. */
function requireFit(
  entry: ComparedStudy,
  methods: readonly Method[],
  options: CompareOptions & CampaignSettings,
): readonly Input[] {
  const { case: c, study, name, file = name } = entry;
  admitIntact(study, file);
  requireBalanced(c, study);
  for (const method of methods) requireFittingSearch(study, SEARCHES[method]);
  const network = buildNetwork(movedCase(buildNetwork(c), study.moves ?? [], file));
  options.onWarnings?.(network.warnings.map((warning) => `${name}: ${warning}`));
  resolveWaivers(network, study.limits.waive, file);
  resolveBalance(network, study.balance, file);
  const inputs = resolveInputs(network, study, file);
  const { length } = inputs;
  const { axes } = options;
  if (!axes || (axes[0] !== axes[1] && Math.max(...axes) < length)) return inputs;
  throw new InputError(`the axes must be two different ones of the study's ${length} inputs`, { file });
}

const isChecked = (findings: Findings): boolean => isProved(findings) && findings.check?.valid === true;

type Figures = Omit<ComparisonRow, 'case' | 'method'>;

const NO_FIGURES = {
  scale: null,
  unit: '',
  witness: null,
  ratio: null,
  coveringRatio: null,
  tightness: null,
  seconds: null,
  checkSeconds: null,
};

function figuresOf(outcome: TaskOutcome<Findings>): Figures {
  if ('error' in outcome)
    return {
      status: 'failed',
      ...NO_FIGURES,
      reason: `${TASK_FAILED}: ${outcome.error}`,
    };
  const findings = outcome.result;
  const { verdict: status, certificate, validation, cells, reason } = findings;
  const times = { seconds: findings.seconds.certify ?? null, checkSeconds: findings.seconds.check ?? null };
  if (!certificate || !isChecked(findings)) return { status, ...NO_FIGURES, ...times, reason };
  const { scale = null, probability, risk, logVolume, binding, refinement } = certificate;
  const coverage = ownCoverage(findings);
  return {
    status,
    scale,
    ...(certificate.ellipsoid && { set: 'ellipsoid' }),
    ...(certificate.direction && { set: 'segment' }),
    ...(scale === null && risk === undefined && !certificate.box && { shape: findings.claim?.shape }),
    unit: scaleUnit(findings),
    probability,
    risk,
    logVolume,
    witness: validation?.witness?.scale ?? null,
    ratio: validation?.ratio ?? null,
    coveringRatio: coverage?.coveringRatio ?? null,
    cappedCoveringRatio: coverage?.cappedCoveringRatio,
    tightness: coverage?.tightness ?? null,
    ...times,
    cells,
    binding,
    stopped: refinement?.stop === 'gap' ? undefined : refinement?.stop,
  };
}

/** Every method has the same scope. */
function describeCase(
  { name, case: c, study }: ComparedStudy,
  inputs: readonly Input[],
  runs: readonly Findings[],
): ComparedCase {
  const findings = runs.find(({ claim }) => claim) ?? runs.at(0);
  const bare = bareScope(c, study);
  return {
    case: name,
    buses: c.buses.length,
    inputs: inputs.length,
    objective: study.objective,
    scope: {
      ...(findings?.scope ?? bare),
      ...(objectiveOf(study).weights === 'proportions' && capsScope(inputs)),
      case: bare.case,
    },
    dropped: findings?.dropped ?? [],
    paper: findings && paperFigures(findings),
  };
}
