import { type RunOptions, runAsked } from '../../jobs/run-study.js';
import { inputsOf } from '../../jobs/unused.js';
import { withoutProofs } from '../../report/findings/assemble.js';
import { filesOf } from '../../report/render/files.js';
import { openingOf, summaryOf } from '../../report/render/text.js';
import { STUDY_FILES, studyReport } from '../../report/study/report.js';
import { withOutputFolder } from '../../src/io/folder.js';
import type { Command } from '../command.js';
import { INTACT_FLAG } from '../flags/campaign.js';
import { AXES_FLAG, SAMPLING_FLAGS } from '../flags/sampling.js';
import { refuseIdleBudget, SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { defaultFolder, OUTPUT_ROOT, wrote } from '../outputs.js';
import { remedyLines } from '../remedy.js';
import { DEMO_STUDY, loadStudy, studyFor } from '../study-source.js';

export const command: Command<StudyFlags & RunOptions> = {
  arguments: { '[study]': `${STUDY_ARGUMENT} (default: ${DEMO_STUDY})` },
  options: [
    option('--out <dir>', `write the certificate, tables, plots and page here (default: ${OUTPUT_ROOT}/NAME)`, path),
    ...SEARCH_FLAGS,
    ...SAMPLING_FLAGS,
    AXES_FLAG,
    option('--no-check', 'skip the separate checker'),
    option('--region', 'certify a region too: a polygon even on a large network, or a polytope'),
    option('--no-region', 'skip the region'),
    option('--trace', 'trace the true boundary, even on a large network'),
    option('--no-trace', 'skip the true boundary'),
    INTACT_FLAG,
    ...STUDY_FLAGS,
  ],

  async run([argument = DEMO_STUDY], flags) {
    const source = loadStudy(argument, flags);
    const { name, file, inputs } = source;
    if (flags.region === false || inputsOf(source.case, source.study, file).length !== 2)
      refuseIdleBudget(flags, source.study);
    const { out = defaultFolder(name) } = flags;
    return withOutputFolder(out, { names: STUDY_FILES, inputs, onNotice: flags.onNotice }, async (folder) => {
      const findings = await runAsked(source.case, studyFor(source, out), { ...flags, name, file });
      const report = studyReport(findings, source.case);
      const files = await folder.commit(await filesOf(report));
      const opening = [...openingOf(report), ...remedyLines(findings.remedy, flags.argv)];
      const lines = [...summaryOf(report, opening), ...wrote(files)];
      return { yes: findings.ok, json: { ...withoutProofs(findings), files }, lines };
    });
  },
};
