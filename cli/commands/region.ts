import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { inequalitiesCsv, inequalitiesLp, verticesCsv } from '../../harness/report/polygon.js';
import { isFile } from '../../src/case/search-path.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { writeAtomic } from '../../src/io/atomic.js';
import { checkOutputFile } from '../../src/io/outputs.js';
import { regionOfProblem } from '../../src/model/region.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { deliver, problemFor } from '../certificate-output.js';
import type { Outcome } from '../command.js';
import { addBudgetFlags, type BudgetFlags } from '../flags/search.js';
import { addStudyFlags, STUDY_ARGUMENT, type StudyFlags } from '../flags/study.js';
import { path } from '../flags/values.js';
import { loadStudy } from '../study-source.js';

interface Flags extends StudyFlags, BudgetFlags {
  readonly out?: string;
}

/** By the ending that replaces the certificate's extension. */
const EXPORTS = { '-vertices.csv': verticesCsv, '-inequalities.csv': inequalitiesCsv, '.lp': inequalitiesLp };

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
  const exports = out === undefined ? [] : exportsBeside(out);
  for (const { file } of exports) checkOutputFile(file, source.inputs);

  const certificate = await regionOfProblem(problem, { ...work, maxCells, maxSeconds });
  const outcome = deliver(problem, certificate, out);
  for (const { file, text } of exports) writeAtomic(file, text(certificate));
  const beside = exports.length > 0 ? [`Also wrote ${exports.map(({ file }) => file).join(', ')}.`] : [];
  return { ...outcome, lines: [...outcome.lines, ...beside] };
}

function exportsBeside(out: string): { file: string; text: (certificate: Certificate) => string }[] {
  // Nothing belongs beside a device, such as /dev/null.
  if (existsSync(out) && !isFile(out)) return [];
  return Object.entries(EXPORTS).map(([ending, text]) => ({ file: out.replace(/\.json$/i, '') + ending, text }));
}
