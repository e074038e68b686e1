import type { Case } from '../src/case/case.js';
import { InputError } from '../src/errors.js';
import { parseWith } from '../src/io/json.js';
import { buildNetwork } from '../src/network/build.js';
import { type CertifyOptions, requireFittingSearch } from '../src/certifier/objectives/certify.js';
import { resolveBalance } from '../src/study/balance.js';
import { resolveInputs } from '../src/study/inputs.js';
import { movedCase, studyAtStep } from '../src/study/moves.js';
import { type Profile, profileSchema } from '../src/study/profile.js';
import { resolveStudy, unmovedGrid } from '../src/study/resolve.js';
import { bareScope, capsScope, type Scope, scopeOf } from '../src/study/scope.js';
import { type Search, searchSchema } from '../src/study/search.js';
import { QUANTITY_UNITS, type Study } from '../src/study/study.js';
import { runCampaign } from './campaign/campaign.js';
import { type Series, type Step, STEP_STATUSES } from '../report/findings/series.js';
import { unitOfScale } from '../report/names.js';
import { parseOptions, studyOf, type StudySpec } from './arguments.js';
import { bytesFor, type CampaignSettings, countStatuses, expectCertificates, inGroups } from './campaign.js';
import { keepCertificate, KEEPING, type Keeping, secondsFor, wantsCertificates } from './campaign.js';
import { contextOf, failedTask, standingOf } from './tasks/assessment.js';
import { type StepResult, type StepResults, stepTask } from './tasks/step.js';

export interface SeriesSettings extends CampaignSettings, Search {
  /** Takes the steps in the profile's order, a few at a time, and returns the part of each to hold. Default: all. */
  readonly onSteps?: (steps: readonly Step[]) => readonly Step[];
}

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
  const parsed = parseOptions({ ...searchSchema.shape, ...KEEPING }, options);
  return runSeries(c, studyOf(c, study), parseWith(profileSchema, profile, 'profile'), parsed);
}

export async function runSeries(c: Case, study: Study, profile: Profile, options: SeriesSettings): Promise<Series> {
  requireFittingSearch(study, options);
  const inputs = requireFit(c, study, profile, options);
  const { length } = profile.steps;
  const nameOf = (index: number): string => `step-${String(index + 1).padStart(String(length).length, '0')}`;
  expectCertificates(
    options,
    profile.steps.map((_, index) => nameOf(index)),
  );

  const [context, certificate] = [contextOf(c, study, options), wantsCertificates(options)];
  const [seconds, bytes] = [secondsFor(c, options), bytesFor(c, inputs)];
  const size = Math.max(1, Math.floor(Math.min(GROUP_SECONDS / seconds, length / FEWEST_TASKS)));
  const tasks = inGroups(profile.steps, size).map((group, i) => {
    const input = {
      columns: [...profile.columns],
      first: i * size,
      rows: group.map(({ values }) => [...values]),
      certificate,
    };
    return { context, input, seconds: seconds * group.length, bytes };
  });
  const collector = new Collector(profile, options);
  const unload = ({ first, steps }: StepResults): StepResults => {
    steps.forEach((step, i) => keepCertificate(options, nameOf(first + i), step.certificate, study));
    collector.take(first, steps);
    return { first, steps: [] };
  };
  const outcomes = await runCampaign(stepTask, tasks, { ...options, keep: true }, unload);
  outcomes.forEach((outcome, i) => {
    if (!outcome.ok)
      collector.take(
        i * size,
        tasks[i].input.rows.map(() => failedTask(outcome.error)),
      );
  });

  const { steps, relaxed } = collector;
  const counts = countStatuses(STEP_STATUSES, steps);
  return {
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
    scope: scopeOfSeries(c, study, profile, steps),
    steps,
  };
}

/** Puts the steps back in the profile's order. Only those that overtook an unfinished one wait here in full. */
class Collector {
  readonly steps: Step[] = [];
  readonly relaxed: { held: number; dropped: number } = { held: 0, dropped: 0 };
  private readonly early: Map<number, Step[]> = new Map();

  constructor(
    private readonly profile: Profile,
    private readonly options: SeriesSettings,
  ) {}

  take(first: number, results: readonly StepResult[]): void {
    const steps = results.map((result, i): Step => {
      const { box, direction, held, dropped } = result;
      if (held) this.relaxed.held++;
      if (dropped) this.relaxed.dropped++;
      return { label: this.profile.steps[first + i].label, ...standingOf(result), box, direction, held, dropped };
    });
    this.early.set(first, steps);
    for (let next; (next = this.early.get(this.steps.length));) {
      this.early.delete(this.steps.length);
      this.steps.push(...(this.options.onSteps?.(next) ?? next));
    }
  }
}

/** Refuses, before the work, a study or a profile that does not fit the case. Returns the number of inputs. */
function requireFit(c: Case, study: Study, { columns, steps, file }: Profile, options: SeriesSettings): number {
  const { network } = unmovedGrid(c, study, options.file);
  options.onWarnings?.(network.warnings);
  const own = buildNetwork(movedCase(network, study.moves ?? [], options.file));
  movedCase(
    network,
    columns.map((column) => ({ ...column, by: 0 })),
    file,
  );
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

function scopeOfSeries(c: Case, study: Study, profile: Profile, steps: readonly Step[]): Scope {
  const first = steps.findIndex(({ status }) => status === 'certified');
  if (first < 0) return bareScope(c, study);
  const problem = resolveStudy(c, studyAtStep(study, profile.columns, profile.steps[first].values));
  const caps = study.objective === 'robustness' && capsScope(problem.inputs);
  return { ...scopeOf(problem), ...caps, moves: study.moves, held: [] };
}

function scaleUnit({ objective, inputs }: Study): string {
  if (objective !== 'robustness' && objective !== 'loadability') return '';
  return unitOfScale(inputs.map(({ quantity, weight }) => ({ unit: QUANTITY_UNITS[quantity], weight })));
}
