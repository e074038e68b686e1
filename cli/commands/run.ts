import type { Command } from 'commander';
import { withoutProofs } from '../../harness/findings/assemble.js';
import { summarise } from '../../harness/report/summary.js';
import { REPORT_FILES, reportFiles } from '../../harness/report/write.js';
import { runStudy } from '../../api/run-study.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import type { Outcome } from '../command.js';
import { addAxesFlag, addSamplingFlags, type AxesFlags, type SamplingFlags } from '../flags/sampling.js';
import { addSearchFlags, type SearchFlags } from '../flags/search.js';
import { addStudyFlags, STUDY_ARGUMENT, type StudyFlags } from '../flags/study.js';
import { path } from '../flags/values.js';
import { defaultFolder, intoFolder, OUTPUT_ROOT, wrote } from '../outputs.js';
import { DEMO_STUDY, loadStudy, studyFor } from '../study-source.js';

interface Flags extends StudyFlags, SearchFlags, SamplingFlags, AxesFlags {
  readonly out?: string;
  readonly check: boolean;
  readonly region?: boolean;
  readonly trace?: boolean;
}

export function define(command: Command): void {
  command
    .argument('[study]', `${STUDY_ARGUMENT} (default: ${DEMO_STUDY})`)
    .option('--out <dir>', `write the certificate, tables, plots and page here (default: ${OUTPUT_ROOT}/NAME)`, path);
  addSearchFlags(command);
  addSamplingFlags(command);
  addAxesFlag(command);
  command
    .option('--no-check', 'skip the separate checker')
    .option('--region', 'certify a polygon over the two inputs, even on a large network')
    .option('--no-region', 'skip the polygon')
    .option('--trace', 'trace the true boundary, even on a large network')
    .option('--no-trace', 'skip the true boundary');
  addStudyFlags(command);
}

export async function run([argument]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  const source = loadStudy(argument ?? DEMO_STUDY, flags);
  const { name, file } = source;
  const { out = defaultFolder(name), method, refine, maxCells, maxSeconds, samples, seed, axes } = flags;
  const { check, region, trace } = flags;

  const steps = { method, refine, maxCells, maxSeconds, check, samples, seed, region, trace, axes };
  return intoFolder(out, { names: REPORT_FILES, inputs: source.inputs }, async (folder) => {
    const findings = await runStudy(source.case, studyFor(source, out), { ...work, name, file, ...steps });
    const files = await folder.commit(await reportFiles(findings));
    return {
      yes: findings.ok,
      json: { ...withoutProofs(findings), files },
      lines: [...summarise(findings), ...wrote(files)],
    };
  });
}
