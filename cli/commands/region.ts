import { dirname } from 'node:path';
import { regionOfStudy } from '../../jobs/region.js';
import { inputsOf } from '../../jobs/unused.js';
import { InputError } from '../../src/errors.js';
import type { SearchBudget } from '../../src/study/search.js';
import { deliver, REGION_EXPORTS } from '../certificate-output.js';
import type { Command } from '../command.js';
import { INTACT_FLAG } from '../flags/campaign.js';
import { BUDGET_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { intoFileIfAny } from '../outputs.js';
import { loadStudy, studyFor } from '../study-source.js';

export const command: Command<StudyFlags & SearchBudget> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    option('--out <file>', 'write the certificate here, and beside it an LP file and the inequalities', path),
    ...BUDGET_FLAGS,
    INTACT_FLAG,
    ...STUDY_FLAGS,
  ],

  async run([argument], flags) {
    const source = loadStudy(argument, flags);
    if ((flags.maxCells ?? flags.maxSeconds) && inputsOf(source.case, source.study, source.file).length !== 2) {
      throw new InputError('--max-cells and --max-seconds are for a polygon, which takes two inputs');
    }
    return intoFileIfAny(flags, { endings: Object.keys(REGION_EXPORTS), inputs: source.inputs }, async (output) => {
      const study = studyFor(source, dirname(output?.path ?? '.'));
      const options = { ...flags, file: source.file, check: true };
      return deliver(await regionOfStudy(source.case, study, options), output, flags.json);
    });
  },
};
