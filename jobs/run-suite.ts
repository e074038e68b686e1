import { dirname, join } from 'node:path';
import type { Case } from '../src/case/case.js';
import { findCase } from '../src/case/locate.js';
import { readCase } from '../src/case/read-case.js';
import { caseToData } from '../src/case/schema.js';
import { InputError } from '../src/errors.js';
import { assertWritable } from '../src/io/atomic.js';
import { ifPossible } from '../src/io/attempt.js';
import { withOutputFolder } from '../src/io/folder.js';
import { withShortPath } from '../src/io/names.js';
import { quote } from '../src/io/text.js';
import type { Study } from '../src/study/study.js';
import { type CampaignOptions, runCampaign } from './campaign/campaign.js';
import type { Task } from './campaign/task.js';
import { isOk, judgeStudy, type StudyResult, type SuiteResult } from '../report/suite/judge.js';
import { type Entry, readSuite, type Suite } from '../report/suite/read-suite.js';
import { suiteFileNames, writeSuite } from '../report/suite/write.js';
import { studyTask, type StudyTaskInput } from './tasks/study.js';

export interface SuiteOptions extends CampaignOptions {
  /** The folder for the reports, and for the stored results from which an interrupted run resumes. Default: none. */
  readonly out?: string;
  /** Write the golden file of each study that has a sound result. */
  readonly update?: boolean;
  /** The golden folder, in place of the suite's own. */
  readonly golden?: string;
  /** The names of the studies to run. Default: all. */
  readonly only?: readonly string[];
}

/** Runs every study of a suite file and compares each with its golden file. One study's failure never stops the rest. */
export async function runSuite(file: string, options: SuiteOptions = {}): Promise<SuiteResult & { files: string[] }> {
  const suite = readSuite(file);
  const { out, update = false, golden = suite.golden } = options;
  const entries = select(suite.entries, options.only, file);
  if (update) assertWritable(golden, 'folder');
  const settled = { ...options, update, golden };
  if (out === undefined) return { ...(await runEntries(suite, entries, settled)).result, files: [] };

  const names = suiteFileNames(entries.map(({ name }) => name));
  // No output may overwrite the file or the table of a study, even of one that is not run. None is named like a case.
  const inputs = [file, ...suite.entries.flatMap((entry) => [entry.file, ...(ifPossible(entry.read)?.tables ?? [])])];
  return withOutputFolder(out, { names, inputs, onNotice: options.onNotice }, async (folder) => {
    await folder.create();
    const { result, cases } = await runEntries(suite, entries, {
      ...settled,
      store: options.store ?? join(out, '.resume'),
    });
    return { ...result, files: await writeSuite(result, cases, folder) };
  });
}

async function runEntries(
  suite: Suite,
  entries: readonly Entry[],
  options: CampaignOptions & { readonly update: boolean; readonly golden: string },
): Promise<{ result: SuiteResult; cases: Map<string, Case> }> {
  const loadCase = caseLoader(options.onNotice);
  const cases = new Map<string, Case>();
  const prepared = entries.map((entry) =>
    orInputError(() => {
      const { study } = entry.read();
      const loaded = loadCase(findCase(study.case, dirname(entry.file)));
      cases.set(entry.name, loaded.c);
      return taskOf(entry, study, loaded);
    }),
  );
  const tasks = prepared.filter((task): task is Task<StudyTaskInput> => !(task instanceof InputError));
  const outcomes = await runCampaign(studyTask, tasks, options);

  const studies = entries.map(({ name }, i): StudyResult => {
    const task = prepared[i];
    const outcome =
      task instanceof InputError
        ? ({ ok: false, error: withShortPath(task.message, task.file) } as const)
        : outcomes[tasks.indexOf(task)];
    if (!outcome.ok) return { name, status: 'error', message: outcome.error, differences: [] };
    return judgeStudy(name, outcome.result, options.golden, options.update);
  });
  return { result: { name: suite.name, description: suite.description, ok: studies.every(isOk), studies }, cases };
}

function select(entries: readonly Entry[], only: readonly string[] | undefined, file: string): readonly Entry[] {
  if (only === undefined) return entries;
  const unknown = only.find((wanted) => entries.every(({ name }) => name !== wanted));
  if (unknown === undefined) return entries.filter(({ name }) => only.includes(name));
  const names = entries.map(({ name }) => name).join(', ');
  throw new InputError(`there is no study named ${quote(unknown)}; the suite has ${names}`, { file });
}

/** A study that cannot be read is reported in its own row, and does not stop the suite. */
function orInputError<T>(action: () => T): T | InputError {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

function taskOf({ name, settings }: Entry, study: Study, { c, context }: LoadedCase): Task<StudyTaskInput> {
  const buses = c.buses.length;
  const seconds = (0.2 + buses / 300) * (settings.region ? 10 : 1);
  return { context, input: { name, study, settings }, seconds, bytes: 150e6 + 140e3 * buses };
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
