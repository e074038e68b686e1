import type { Command } from 'commander';
import { check } from '../../src/check/check.js';
import { regionOfProblem } from '../../src/objectives/polygon.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { deliver, problemFor } from '../certificate-output.js';
import type { Outcome } from '../command.js';
import { addBudgetFlags, type BudgetFlags } from '../flags/search.js';
import { addStudyFlags, STUDY_ARGUMENT, type StudyFlags } from '../flags/study.js';
import { path } from '../flags/values.js';
import { checkExports } from '../polygon-exports.js';
import { loadStudy } from '../study-source.js';

interface Flags extends StudyFlags, BudgetFlags {
  readonly out?: string;
}

export function define(command: Command): void {
  command
    .argument('<study>', STUDY_ARGUMENT)
    .option('--out <file>', 'write the certificate here, and beside it the vertices and inequalities', path);
  addBudgetFlags(command);
  addStudyFlags(command);
}

export async function run([argument]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  const { out, maxCells, maxSeconds } = flags;
  const source = loadStudy(argument, flags);
  const problem = problemFor(source, out);
  checkExports(out, source.inputs);

  const certificate = await regionOfProblem(problem, { ...work, maxCells, maxSeconds });
  // The exports go on without the proof, so it is checked before they are written.
  return deliver(problem, certificate, out, await check(source.case, certificate, work));
}
