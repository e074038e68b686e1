import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Case } from '../../src/case/case.js';
import { caseToData } from '../../src/case/schema.js';
import type { Progress } from '../../src/runtime/work.js';
import { InputError, NoAnswerError } from '../../src/errors.js';
import { assertWritable } from '../../src/io/atomic.js';
import { ifPossible } from '../../src/io/attempt.js';
import { withOutputFolder } from '../../src/io/folder.js';
import { withShortPath } from '../../src/io/names.js';
import { quote } from '../../src/io/text.js';
import type { Findings } from '../../report/findings/findings.js';
import type { Report } from '../../report/model.js';
import { filesOf } from '../../report/render/files.js';
import { summaryOf } from '../../report/render/text.js';
import { studyFile, SUITE_FILES, suiteReport } from '../../report/suite/report.js';
import { isOk, type StudyResult, type SuiteResult } from '../../report/suite/result.js';
import { type CampaignOptions, runCampaign } from '../campaign/campaign.js';
import type { Task } from '../campaign/task.js';
import { costOfStudy, studyTask, type StudyTaskInput } from '../tasks/study.js';
import { SUITE_JOBS } from './commands.js';
import { againstGolden, unsound } from './judge.js';
import { type Plan, plannerOf } from './plan.js';
import { type SuiteEntry, readSuite } from './read-suite.js';

export interface SuiteOptions extends CampaignOptions {
  /** The folder for the reports, and for the stored results from which an interrupted run resumes. Default: none. */
  readonly out?: string;
  /** Write the golden file of each study that has a sound result. */
  readonly update?: boolean;
  /** The golden folder, in place of the suite's own. */
  readonly golden?: string;
  /** The names of the studies to run. Default: all. */
  readonly only?: readonly string[];
  /** Run a study that lists outages on the intact network. Default: under those outages. */
  readonly intact?: boolean;
}

type Settled = SuiteOptions & { readonly update: boolean; readonly golden: string };

/** A study's row, and its own report if it has a result. */
interface Done {
  readonly row: StudyResult;
  readonly report?: Report;
}

/** Runs every study of a suite file and compares each with its golden file. One study's failure never stops the rest. */
export async function runSuite(file: string, options: SuiteOptions = {}): Promise<SuiteResult & { files: string[] }> {
  const suite = readSuite(file);
  const { out, update = false, golden = suite.golden } = options;
  const entries = select(suite.entries, options.only, file);
  if (update) assertWritable(golden, 'folder');
  const planOf = plannerOf(file, options.intact ?? false, options.onNotice);
  const planned = entries.map((entry) => orInputError(() => planOf(entry)));
  const plans = planned.filter((plan): plan is Plan => !(plan instanceof InputError));
  const runAll = async (store?: string): Promise<{ result: SuiteResult; done: Done[] }> => {
    const finished = await runPlans(plans, { ...options, update, golden, store });
    const done = planned.map((plan, i) =>
      plan instanceof InputError ? unusable(entries[i], plan) : finished[plans.indexOf(plan)],
    );
    const studies = done.map(({ row }) => row);
    return { done, result: { name: suite.name, description: suite.description, ok: studies.every(isOk), studies } };
  };
  if (out === undefined) return { ...(await runAll(options.store)).result, files: [] };

  const ownFiles = ({ name, command }: Plan): string[] =>
    SUITE_JOBS[command].job.files.map((own) => studyFile(name, own));
  // No output may overwrite the file or the table of a study, even of one that is not run, nor a case that is.
  const sources = suite.entries.flatMap((entry) => [entry.file, ...(ifPossible(entry.read)?.tables ?? [])]);
  const inputs = [file, ...sources, ...plans.flatMap((plan) => plan.case.file ?? [])];
  const names = [...SUITE_FILES, ...plans.flatMap(ownFiles)];
  return withOutputFolder(out, { names, inputs, onNotice: options.onNotice }, async (folder) => {
    await folder.create();
    const { result, done } = await runAll(options.store ?? join(out, '.resume'));
    for (const { row, report } of done) {
      const files = Object.entries(report ? await filesOf(report) : {});
      for (const [own, text] of files) if (text !== undefined) folder.add(studyFile(row.name, own), text);
    }
    return { ...result, files: await folder.commit(await filesOf(suiteReport(result))) };
  });
}

/** Single studies run side by side. Every other job has all the threads to itself. */
async function runPlans(plans: readonly Plan[], options: Settled): Promise<Done[]> {
  const done = new Map<Plan, Done>();
  const store = options.store && `${options.store}-jobs`;
  for (const plan of plans) if (plan.command !== 'run') done.set(plan, await runAlone(plan, { ...options, store }));
  const studies = plans.filter(({ command }) => command === 'run');
  // The studies of one case share one context, which a campaign sends and prepares only once.
  const contexts = new Map([...new Set(studies.map((plan) => plan.case))].map((c) => [c, caseToData(c)]));
  const tasks = studies.map((plan) => taskOf(plan, contexts));
  const outcomes =
    tasks.length > 0
      ? await runCampaign(studyTask, tasks, { ...options, stage: 'Running the studies' }, (outcome) => outcome)
      : [];
  outcomes.forEach((outcome, i) => {
    const plan = studies[i];
    done.set(
      plan,
      'error' in outcome ? unusable(plan, { message: outcome.error }) : judgeRun(plan, outcome.result, options),
    );
  });
  // Long runs keep their results, but the next run of a suite must test the code anew.
  if (store) rmSync(store, { recursive: true, force: true });
  return plans.map((plan) => done.get(plan) as Done);
}

function taskOf({ name, case: c, study, options }: Plan, contexts: ReadonlyMap<Case, unknown>): Task<StudyTaskInput> {
  return {
    context: contexts.get(c),
    input: { study, options: { ...options, name } },
    ...costOfStudy(c, Boolean(options.region)),
  };
}

function judgeRun(plan: Plan, findings: Findings, options: Settled): Done {
  const report = SUITE_JOBS.run.job.report(findings, { case: plan.case, study: findings.study });
  return { row: { ...againstGolden(plan, findings, options), findings }, report };
}

async function runAlone(plan: Plan, options: Settled): Promise<Done> {
  const { name, command, subject, file } = plan;
  const { job, scope } = SUITE_JOBS[command];
  const { threads, onNotice, queue, store, fresh } = options;
  const onProgress = (progress: Progress): void =>
    options.onProgress?.({ ...progress, task: `${name}: ${progress.task}` });
  const onWarnings = (warnings: readonly string[]): void =>
    warnings.filter((each) => !plan.case.warnings.includes(each)).forEach((each) => onNotice?.(`${name}: ${each}`));
  const caller = { threads, onProgress, onNotice, onWarnings, queue, store, fresh, file, check: true };
  const start = performance.now();
  try {
    const result = await job.run(subject, { ...plan.options, ...caller } as never);
    const seconds = (performance.now() - start) / 1000;
    const report = job.report(result, subject);
    const outcome = { headline: report.headline, summary: summaryOf(report), page: report.page, seconds };
    return { row: { ...againstGolden(plan, result, options), job: { ...outcome, scope: scope?.(result) } }, report };
  } catch (error) {
    if (error instanceof NoAnswerError) return { row: unsound(plan, error.message, options.update) };
    if (error instanceof InputError) return unusable(plan, error);
    throw error;
  }
}

function unusable({ name, command }: SuiteEntry | Plan, { message, file }: { message: string; file?: string }): Done {
  return { row: { name, command, status: 'error', message: withShortPath(message, file), differences: [] } };
}

function select(
  entries: readonly SuiteEntry[],
  only: readonly string[] | undefined,
  file: string,
): readonly SuiteEntry[] {
  if (only === undefined) return entries;
  const unknown = only.find((wanted) => entries.every(({ name }) => name !== wanted));
  if (unknown === undefined) return entries.filter(({ name }) => only.includes(name));
  const names = entries.map(({ name }) => name).join(', ');
  throw new InputError(`there is no study named ${quote(unknown)}; the suite has ${names}`, { file });
}

function orInputError<T>(action: () => T): T | InputError {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}
