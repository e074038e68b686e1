// What a suite's entry asks for: which job, on what, and with which options.
import { dirname } from 'node:path';
import { z } from 'zod';
import type { Case } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import { findCase } from '../../src/case/locate.js';
import { readCase } from '../../src/case/read-case.js';
import { parseWith } from '../../src/io/json.js';
import { admit, listsOutages } from '../admission.js';
import type { CaseStudy } from '../job.js';
import { SUITE_JOBS } from './commands.js';
import type { Pinned } from './judge.js';
import type { SuiteEntry } from './read-suite.js';

export interface Plan extends Pinned, CaseStudy {
  /** The study's file, for messages. */
  readonly file: string;
  readonly subject: unknown;
  readonly options: Readonly<Record<string, unknown>>;
}

/** Its planner throws an InputError for an entry that cannot be run. With `intact`, listed outages are left out. */
export function plannerOf(
  suiteFile: string,
  intact: boolean,
  onNotice?: (message: string) => void,
): (entry: SuiteEntry) => Plan {
  const cases = new Map<string, Case>();
  const caseAt = (path: string): Case => {
    const known = cases.get(path);
    if (known) return known;
    const c = readCase(path);
    for (const warning of c.warnings) onNotice?.(`${c.name}: ${warning}`);
    cases.set(path, c);
    return c;
  };
  return ({ name, file, read, ...entry }) => {
    const study = { ...read().study, ...(intact && { contingencies: undefined, generatorContingencies: undefined }) };
    admit(study, file);
    const c = caseAt(findCase(study.case, dirname(file)));
    const command = entry.command === 'run' && listsOutages(study) ? 'contingencies' : entry.command;
    const suiteJob = SUITE_JOBS[command];
    const known = { ...suiteJob.job.options, ...suiteJob.arguments };
    // The suite's own samples and seed are for the jobs that sample.
    const { samples, seed, ...settings } = entry.settings;
    const given = { ...('samples' in known && { samples, seed }), ...settings, ...entry.options };
    const { options } = parseWith(z.object({ options: z.strictObject(known) }), { options: given }, suiteFile);
    const settled = suiteJob.settle?.({ case: c, study }, file);
    const subject = suiteJob.subject({ case: settled?.case ?? c, study }, options, dirname(suiteFile));
    // With a budget of time, a result would depend on the machine and its load.
    const untimed = {
      maxSeconds: Number.MAX_SAFE_INTEGER,
      ...settled?.options,
      ...(options.enforceQLimits === true && { reactive: 'off' }),
      ...options,
    };
    return { name, command, caseDigest: caseHash(c), case: c, study, file, subject, options: untimed };
  };
}
