import { runJob, type RunOptions } from '../../jobs/run-study.js';
import { openingOf } from '../../report/render/text.js';
import type { Command } from '../command.js';
import { INTACT_FLAG } from '../flags/campaign.js';
import { AXES_FLAG, SAMPLING_FLAGS } from '../flags/sampling.js';
import { SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { refuseUnusedBudget } from '../flags/unused.js';
import { option, path } from '../flags/values.js';
import { defaultFolder, OUTPUT_ROOT } from '../outputs.js';
import { remedyLines } from '../remedy.js';
import { runInFolder } from '../run-job.js';
import { DEMO_STUDY, hasTwoInputs, loadStudy, type StudyUse } from '../study-source.js';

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
    // A region reads the weights and the caps, whatever the objective.
    const reads: StudyUse['reads'] = ({ weights }) =>
      flags.region === false ? {} : { caps: 'ends', weights: weights === 'unused' ? 'proportions' : weights };
    const source = loadStudy(argument, flags, { reads });
    const { name, file, inputs } = source;
    const hasBudget = (flags.maxCells ?? flags.maxSeconds) !== undefined;
    if (hasBudget && (flags.region === false || !hasTwoInputs(source))) refuseUnusedBudget(flags, source.study);
    const { out = defaultFolder(name) } = flags;
    const options = { ...flags, out, name, file };
    return runInFolder(runJob, source.seenFrom(out), options, {
      inputs,
      opening: (report, { remedy }) => [...openingOf(report), ...remedyLines(remedy, flags.argv)],
    });
  },
};
