import type { Command } from 'commander';
import { certifyProblem } from '../../src/objectives/certify.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { deliver, problemFor } from '../certificate-output.js';
import type { Outcome } from '../command.js';
import { addSearchFlags, type SearchFlags, searchOf } from '../flags/search.js';
import { addStudyFlags, STUDY_ARGUMENT, type StudyFlags } from '../flags/study.js';
import { path } from '../flags/values.js';
import { loadStudy } from '../study-source.js';

interface Flags extends StudyFlags, SearchFlags {
  readonly out?: string;
}

export function define(command: Command): void {
  command.argument('<study>', STUDY_ARGUMENT).option('--out <file>', 'write the certificate here', path);
  addSearchFlags(command);
  addStudyFlags(command);
}

export async function run([argument]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  const source = loadStudy(argument, flags);
  const search = searchOf(flags, source.study);
  const problem = problemFor(source, flags.out);
  return deliver(problem, await certifyProblem(problem, { ...work, ...search }), flags.out);
}
