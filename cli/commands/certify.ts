import { certifyJob } from '../../jobs/certify.js';
import type { Search } from '../../src/study/search.js';
import type { Command } from '../command.js';
import { INTACT_FLAG } from '../flags/campaign.js';
import { SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { refuseUnusedBudget } from '../flags/unused.js';
import { option, path } from '../flags/values.js';
import { certificateLines, runIntoFile } from '../run-job.js';
import { loadStudy } from '../study-source.js';

export const command: Command<StudyFlags & Search> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [option('--out <file>', 'write the certificate here', path), ...SEARCH_FLAGS, INTACT_FLAG, ...STUDY_FLAGS],

  async run([argument], flags) {
    const { study, seenFrom, file, inputs } = loadStudy(argument, flags);
    refuseUnusedBudget(flags, study);
    return runIntoFile(certifyJob, seenFrom, { ...flags, file }, { inputs, closing: certificateLines });
  },
};
