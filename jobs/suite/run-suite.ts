import { dirname, join } from 'node:path';
import type { Case } from '../../src/case/case.js';
import { findCase } from '../../src/case/locate.js';
import { readCase } from '../../src/case/read-case.js';
import { caseToData } from '../../src/case/schema.js';
import { InputError } from '../../src/errors.js';
import { assertWritable } from '../../src/io/atomic.js';
import { ifPossible } from '../../src/io/attempt.js';
import { withOutputFolder } from '../../src/io/folder.js';
import { withShortPath } from '../../src/io/names.js';
import { quote } from '../../src/io/text.js';
import { type CampaignOptions, runCampaign } from '../campaign/campaign.js';
import type { Task } from '../campaign/task.js';
import { isOk, type StudyResult, type SuiteResult } from '../../report/suite/result.js';
import { admitIntact } from '../admission.js';
import { JOBS } from '../jobs.js';
import { judgeStudy } from './judge.js';
import { type SuiteEntry, readSuite, type Suite } from './read-suite.js';
import { filesOf } from '../../report/render/files.js';
import { studyFile, SUITE_FILES, suiteReport } from '../../report/suite/report.js';
import { studyTask, type StudyTaskInput } from '../tasks/study.js';

export interface SuiteOptions extends CampaignOptions {
  /** The folder for the reports, and for the stored results from which an interrupted run resumes. Default: none. */
  readonly out?: string;
  /** Write the golden file of each study that has a sound result. */
  readonly update?: boolean;
  /** The golden folder, in place of the suite's own. */
  readonly golden?: string;
  /** The names of the studies to run. Default: all. */
  readonly only?: readonly string[];
  /** Run a study that lists outages on the intact network. Default: refuse the suite. */
  readonly intact?: boolean;
}

/** Runs every study of a suite file and compares each with its golden file. One study's failure never stops the rest. */
export async function runSuite(file: string, options: SuiteOptions = {}): Promise<SuiteResult & { files: string[] }> {
  const suite = readSuite(file);
  const { out, update = false, golden = suite.golden } = options;
  const entries = select(suite.entries, options.only, file);
  if (update) assertWritable(golden, 'folder');
  const settled = { ...options, update, golden };
  if (out === undefined) return { ...(await runEntries(suite, entries, settled)).result, files: [] };

  const names = [...SUITE_FILES, ...entries.flatMap(({ name }) => JOBS.run.files.map((own) => studyFile(name, own)))];
  // No output may overwrite the file or the table of a study, even of one that is not run. None is named like a case.
  const inputs = [file, ...suite.entries.flatMap((entry) => [entry.file, ...(ifPossible(entry.read)?.tables ?? [])])];
  return withOutputFolder(out, { names, inputs, onNotice: options.onNotice }, async (folder) => {
    await folder.create();
    const { result, cases } = await runEntries(suite, entries, {
      ...settled,
      store: options.store ?? join(out, '.resume'),
    });
    for (const { name, findings } of result.studies) {
      const c = cases.get(name);
      const files = findings && c ? await filesOf(JOBS.run.report(findings, { case: c, study: findings.study })) : {};
      for (const [own, text] of Object.entries(files)) if (text !== undefined) folder.add(studyFile(name, own), text);
    }
    return { ...result, files: await folder.commit(await filesOf(suiteReport(result))) };
  });
}

async function runEntries(
  suite: Suite,
  entries: readonly SuiteEntry[],
  options: SuiteOptions & { readonly update: boolean; readonly golden: string },
): Promise<{ result: SuiteResult; cases: Map<string, Case> }> {
  const loadCase = caseLoader(options.onNotice);
  const cases = new Map<string, Case>();
  const studies: StudyResult[] = [];
  const runnable: { readonly place: number; readonly task: Task<StudyTaskInput> }[] = [];
  const failure = (place: number, message: string): StudyResult => ({
    name: entries[place].name,
    status: 'error',
    message,
    differences: [],
  });
  entries.forEach(({ name, file, settings, read }, place) => {
    // A study that cannot be read is reported in its own row, and does not stop the suite.
    const loaded = orInputError(() => {
      const { study } = read();
      return { study, ...loadCase(findCase(study.case, dirname(file))) };
    });
    if (loaded instanceof InputError)
      return void (studies[place] = failure(place, withShortPath(loaded.message, loaded.file)));
    const { c, context } = loaded;
    const study = {
      ...loaded.study,
      ...(options.intact && { contingencies: undefined, generatorContingencies: undefined }),
    };
    admitIntact(study, file);
    cases.set(name, c);
    // With a budget of time, a result would depend on the machine and its load.
    const input = { study, options: { ...settings, name, maxSeconds: Number.MAX_SAFE_INTEGER } };
    const seconds = (0.2 + c.buses.length / 300) * (settings.region ? 10 : 1);
    runnable.push({ place, task: { context, input, seconds, bytes: 150e6 + 140e3 * c.buses.length } });
  });
  const tasks = runnable.map(({ task }) => task);
  const outcomes = await runCampaign(studyTask, tasks, options, (outcome) => outcome);
  outcomes.forEach((outcome, i) => {
    const { place } = runnable[i];
    studies[place] =
      'error' in outcome
        ? failure(place, outcome.error)
        : judgeStudy(entries[place].name, outcome.result, options.golden, options.update);
  });
  return { result: { name: suite.name, description: suite.description, ok: studies.every(isOk), studies }, cases };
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

interface LoadedCase {
  readonly c: Case;
  readonly context: unknown;
}

/** Reads each case once. Its studies then share one context, which a campaign sends and prepares only once. */
function caseLoader(onNotice?: (message: string) => void): (path: string) => LoadedCase {
  const loaded = new Map<string, LoadedCase>();
  return (path) => {
    let entry = loaded.get(path);
    if (!entry) {
      const c = readCase(path);
      for (const warning of c.warnings) onNotice?.(`${c.name}: ${warning}`);
      loaded.set(path, (entry = { c, context: caseToData(c) }));
    }
    return entry;
  };
}
