import type { Case } from '../src/case/case.js';
import { InputError } from '../src/errors.js';
import { ifPossible } from '../src/io/attempt.js';
import type { OutputFolder } from '../src/io/folder.js';
import { parseWith } from '../src/io/json.js';
import { quote } from '../src/io/text.js';
import { buildNetwork } from '../src/network/build.js';
import { type CertifyOptions, requireFittingSearch } from '../src/certifier/objectives/certify.js';
import { resolveBalance } from '../src/study/balance.js';
import { resolveInputs, unitOf } from '../src/study/inputs.js';
import { movedCase, studyAtStep } from '../src/study/moves.js';
import { objectiveOf } from '../src/study/objectives.js';
import { type Profile, profileSchema } from '../src/study/profile.js';
import { resolveStudy, unmovedGrid } from '../src/study/resolve.js';
import { bareScope, capsScope, scopeOf } from '../src/study/scope.js';
import { type Search, searchSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import { runCampaign } from './campaign/campaign.js';
import { type Series, type SeriesStep, STEP_STATUSES } from '../report/findings/series.js';
import { unitOfScale } from '../report/names.js';
import { sizeOf, sizeSign } from '../report/findings/outages.js';
import { SERIES_FILES, seriesReport, SeriesTables } from '../report/series.js';
import { admitIntact } from './admission.js';
import { keyed, SEARCH } from './golden.js';
import { caseStudy, type CaseStudy, type Job, perform, type StudySpec } from './job.js';
import {
  type CampaignSettings,
  costOfProof,
  countStatuses,
  inGroups,
  keepCertificate,
  KEEPING,
  type Keeping,
} from './campaign.js';
import { contextOf, failedTask } from './tasks/assessment.js';
import { type StepResult, stepTask } from './tasks/step.js';

export interface SeriesSettings extends CampaignSettings, Search {
  /** Takes the long tables, piece by piece. */
  readonly folder?: Pick<OutputFolder, 'append'>;
  /** Leave each step's lists out of the result: they are in the tables, and a year of them may not fit in memory. */
  readonly lean?: boolean;
}

const NO_LISTS = {
  box: undefined,
  absolute: undefined,
  direction: undefined,
  held: undefined,
  dropped: undefined,
  violations: undefined,
};

/** Sending and storing a task costs about as much as a step of a small case, so such steps go in groups. */
const GROUP_SECONDS = 0.5;
/** With fewer tasks than this, threads and workers would not get equal shares. */
const FEWEST_TASKS = 32;

/** Certifies and checks the study at each step of a profile. A step that fails is reported, and the rest go on. */
export async function series(
  c: Case,
  study: StudySpec,
  profile: Profile,
  options: CertifyOptions & Keeping = {},
): Promise<Series> {
  const subject = { ...caseStudy(c, study), profile: parseWith(profileSchema, profile, 'profile') };
  return (await perform(seriesJob, subject, options)).result;
}

type ProfileStudy = CaseStudy & { readonly profile: Profile };
type SeriesRun = { readonly result: Series } & Pick<SeriesTables, 'envelopes'>;

const stepKey = ({ label }: SeriesStep, index: number): string => `step ${index + 1}, ${label}`;

export const seriesJob: Job<ProfileStudy, SeriesSettings, SeriesRun> = {
  options: { ...searchSchema.shape, ...KEEPING },
  run: runSeries,
  ok: ({ result }) => result.ok,
  json: ({ result }) => result,
  golden: {
    status: { of: ({ result }) => keyed(result.steps, (step, i) => [stepKey(step, i), step.status]) },
    size: {
      of: ({ result }) => keyed(result.steps, (step, i) => [stepKey(step, i), sizeOf(step) ?? null]),
      tolerance: SEARCH,
      size: ({ result }) => sizeSign(result.steps),
    },
  },
  report: ({ result, envelopes }, subject) => seriesReport(result, subject.case, envelopes),
  files: SERIES_FILES,
};

async function runSeries({ case: c, study, profile }: ProfileStudy, options: SeriesSettings): Promise<SeriesRun> {
  admitIntact(study, options.file);
  requireFittingSearch(study, options);
  const inputs = requireFit(c, study, profile, options);
  const { length } = profile.steps;
  const context = contextOf(c, study, options);
  const { seconds, bytes } = costOfProof(c, inputs, options);
  const size = Math.max(1, Math.floor(Math.min(GROUP_SECONDS / seconds, length / FEWEST_TASKS)));
  const shared = { columns: profile.columns, certificate: options.onCertificate !== undefined };
  const tasks = inGroups(profile.steps, size).map((group) => {
    const input = { ...shared, rows: group.map(({ values }) => values) };
    return { context, input, seconds: seconds * group.length, bytes, members: group.length };
  });

  const tables = new SeriesTables(c, study, length, options.folder ?? { append: () => {} });
  const steps: SeriesStep[] = [];
  const relaxed = { held: 0, dropped: 0 };
  // By the place of their first step: groups that overtook an unfinished one, and wait here in full.
  const early = new Map<number, SeriesStep[]>();
  const stepAt = (index: number, { certificate, ...found }: StepResult): SeriesStep => {
    keepCertificate(options, `step-${String(index + 1).padStart(String(length).length, '0')}`, certificate, study);
    if (found.held) relaxed.held++;
    if (found.dropped) relaxed.dropped++;
    return { label: profile.steps[index].label, ...found };
  };
  await runCampaign(stepTask, tasks, { ...options, keep: true, stage: 'Certifying the steps' }, (outcome, task) => {
    const results = 'result' in outcome ? outcome.result : tasks[task].input.rows.map(() => failedTask(outcome.error));
    const group = results.map((result, i) => stepAt(task * size + i, result));
    early.set(task * size, group);
    for (let next; (next = early.get(steps.length));) {
      early.delete(steps.length);
      tables.add(next);
      // A spread would give each step a hidden class of its own.
      steps.push(...next.map((step) => (options.lean ? Object.assign({}, step, NO_LISTS) : step)));
    }
  });

  const counts = countStatuses(STEP_STATUSES, steps);
  const result = {
    case: c.name,
    objective: study.objective,
    set: study.set,
    ok: counts.certified === length,
    counts,
    relaxed,
    unit: scaleUnit(study),
    columns: profile.columns.map((column, i) => ({
      ...column,
      least: profile.steps.reduce((least, { values }) => Math.min(least, values[i]), Infinity),
      most: profile.steps.reduce((most, { values }) => Math.max(most, values[i]), -Infinity),
    })),
    ...scopeOfSeries(c, study, profile, steps),
    steps,
  };
  return { result, envelopes: tables.envelopes };
}

/** Refuses, before the work, a study or a profile that does not fit the case. Returns the number of inputs. */
function requireFit(
  c: Case,
  study: Study,
  { columns, steps, file, warnings = [] }: Profile,
  options: SeriesSettings,
): number {
  const { network } = unmovedGrid(c, study, options.file);
  options.onWarnings?.([...network.warnings, ...warnings]);
  const own = buildNetwork(movedCase(network, study.moves ?? [], options.file));
  const unchanged = columns.map((column) => ({ ...column, by: 0 }));
  movedCase(network, unchanged, file);
  // A step that no grid could be in, such as one with a negative load, is a fault of the profile.
  steps.forEach(({ label, values }, i) => {
    try {
      movedCase(network, studyAtStep(study, columns, values).moves ?? []);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(`step ${i + 1}, ${quote(label)}: ${error.message}`, { file });
    }
  });
  resolveBalance(own, study.balance, options.file);
  try {
    return resolveInputs(own, study, options.file).length;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // The load that an input scales may come from the profile.
    const { moves = [] } = studyAtStep(study, columns, steps[0].values);
    return resolveInputs(buildNetwork(movedCase(network, moves, file)), study, options.file).length;
  }
}

/** What is held or dropped is decided on the case, so any step tells it, and so does the case if no step is certified. */
function scopeOfSeries(
  c: Case,
  study: Study,
  profile: Profile,
  steps: readonly SeriesStep[],
): Pick<Series, 'scope' | 'dropped'> {
  const first = steps.findIndex(({ status }) => status === 'certified');
  const problem =
    first < 0
      ? ifPossible(() => resolveStudy(c, study))
      : resolveStudy(c, studyAtStep(study, profile.columns, profile.steps[first].values));
  if (!problem) return { scope: bareScope(c, study), dropped: [] };
  const caps = objectiveOf(study).weights === 'proportions' && capsScope(problem.inputs);
  const warnings = [...problem.warnings, ...(profile.warnings ?? [])];
  return { scope: { ...scopeOf(problem), ...caps, moves: study.moves, warnings }, dropped: problem.dropped };
}

function scaleUnit(study: Study): string {
  if (!objectiveOf(study).figure.inInputUnit) return '';
  return unitOfScale(study.inputs.map((input) => ({ unit: unitOf(input), weight: input.weight })));
}
