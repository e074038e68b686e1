import { dirname, join } from 'node:path';
import type { Case } from '../src/case/case.js';
import { findCase } from '../src/case/locate.js';
import { readCase } from '../src/case/read-case.js';
import { caseToData } from '../src/case/schema.js';
import { InputError } from '../src/errors.js';
import { assertWritable } from '../src/io/atomic.js';
import { withOutputFolder } from '../src/io/folder.js';
import type { Inputs } from '../src/io/outputs.js';
import { quote } from '../src/io/text.js';
import { type CampaignOptions, runCampaign } from '../harness/campaign/campaign.js';
import type { Task } from '../harness/campaign/task.js';
import { isOk, judgeStudy, type StudyResult, type SuiteResult } from '../harness/suite/judge.js';
import { type Entry, readSuite, type Suite } from '../harness/suite/read-suite.js';
import { suiteFileNames, writeSuite } from '../harness/suite/write.js';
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
  if (out === undefined) return { ...(await runEntries(suite, entries, settled)), files: [] };

  const names = suiteFileNames(entries.map(({ name }) => name));
  // The inputs of the studies that are not run must survive too.
  const inputs = [file, ...suite.entries.flatMap(filesOf)];
  return withOutputFolder(out, { names, inputs, onNotice: options.onNotice }, async (folder) => {
    await folder.create();
    const result = await runEntries(suite, entries, { ...settled, store: options.store ?? join(out, '.resume') });
    return { ...result, files: await writeSuite(result, folder) };
  });
}

async function runEntries(
  suite: Suite,
  entries: readonly Entry[],
  options: CampaignOptions & { readonly update: boolean; readonly golden: string },
): Promise<SuiteResult> {
  const cases = new CaseShelf(options.onNotice);
  const prepared = entries.map((entry) => taskOf(entry, cases));
  const tasks = prepared.filter((task): task is Task<StudyTaskInput> => !(task instanceof InputError));
  const { outcomes } = await runCampaign(studyTask, tasks, options);

  const studies = entries.map(({ name }, i): StudyResult => {
    const task = prepared[i];
    const outcome =
      task instanceof InputError ? ({ ok: false, error: task.message } as const) : outcomes[tasks.indexOf(task)];
    if (!outcome.ok) return { name, status: 'error', message: outcome.error, differences: [] };
    return judgeStudy(name, outcome.result, options.golden, options.update);
  });
  return { name: suite.name, description: suite.description, ok: studies.every(isOk), studies };
}

function select(entries: readonly Entry[], only: readonly string[] | undefined, file: string): readonly Entry[] {
  if (only === undefined) return entries;
  const unknown = only.find((wanted) => entries.every(({ name }) => name !== wanted));
  if (unknown === undefined) return entries.filter(({ name }) => only.includes(name));
  const names = entries.map(({ name }) => name).join(', ');
  throw new InputError(`there is no study named ${quote(unknown)}; the suite has ${names}`, { file });
}

/** A study's file and its table of inputs. No output is named like a case. */
function filesOf({ file, read }: Entry): Inputs {
  try {
    return [file, read().table];
  } catch (error) {
    if (error instanceof InputError) return [file];
    throw error;
  }
}

function taskOf({ name, settings, file, read }: Entry, cases: CaseShelf): Task<StudyTaskInput> | InputError {
  try {
    const { study } = read();
    const { c, context } = cases.load(findCase(study.case, dirname(file)));
    const buses = c.buses.length;
    return {
      context,
      input: { name, study, settings },
      seconds: (0.2 + buses / 300) * (settings.region ? 10 : 1),
      bytes: 150e6 + 140e3 * buses,
    };
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** Each case is read once. Its studies then hold one context, which a campaign sends and prepares once. */
class CaseShelf {
  private readonly loaded = new Map<string, { c: Case; context: unknown }>();

  constructor(private readonly onNotice?: (message: string) => void) {}

  load(path: string): { c: Case; context: unknown } {
    let entry = this.loaded.get(path);
    if (!entry) {
      const c = readCase(path);
      for (const warning of c.warnings) this.onNotice?.(`${c.name}: ${warning}`);
      entry = { c, context: caseToData(c) };
      this.loaded.set(path, entry);
    }
    return entry;
  }
}
