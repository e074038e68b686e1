import { dirname } from 'node:path';
import { certifyStudy } from '../../jobs/certify.js';
import type { Search } from '../../src/study/search.js';
import { deliver } from '../certificate-output.js';
import type { Command } from '../command.js';
import { INTACT_FLAG } from '../flags/campaign.js';
import { refuseIdleBudget, SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { intoFileIfAny } from '../outputs.js';
import { loadStudy, studyFor } from '../study-source.js';

export const command: Command<StudyFlags & Search> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [option('--out <file>', 'write the certificate here', path), ...SEARCH_FLAGS, INTACT_FLAG, ...STUDY_FLAGS],

  async run([argument], flags) {
    const source = loadStudy(argument, flags);
    refuseIdleBudget(flags, source.study);
    return intoFileIfAny(flags, { inputs: source.inputs }, async (output) => {
      const study = studyFor(source, dirname(output?.path ?? '.'));
      return deliver(await certifyStudy(source.case, study, { ...flags, file: source.file }), output, flags.json);
    });
  },
};
