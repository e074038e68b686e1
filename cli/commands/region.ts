import { regionJob } from '../../jobs/region.js';
import type { Certified } from '../../jobs/verdict.js';
import { InputError } from '../../src/errors.js';
import { objectiveOf } from '../../src/study/objectives.js';
import type { SearchBudget } from '../../src/study/search.js';
import type { Command } from '../command.js';
import { INTACT_FLAG } from '../flags/campaign.js';
import { BUDGET_FLAGS } from '../flags/search.js';
import { OBJECTIVE_FLAGS, STUDY_ARGUMENT, type StudyFlags, studyFlagsBut } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { certificateLines, runIntoFile } from '../run-job.js';
import { hasTwoInputs, loadStudy } from '../study-source.js';

const NO_DENSE_EXPORT =
  'There are no dense inequalities: they would take over 5 million numbers, or lose a face to rounding. Use the LP file.';

function closing(files: readonly string[] = [], made: Certified): string[] {
  const lacksDense = files.length > 1 && !files.some((file) => file.endsWith('-inequalities.csv'));
  return [...certificateLines(files, made), ...(lacksDense ? [NO_DENSE_EXPORT] : [])];
}

export const command: Command<StudyFlags & SearchBudget> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    option('--out <file>', 'write the certificate here, and beside it an LP file and the inequalities', path),
    ...BUDGET_FLAGS,
    INTACT_FLAG,
    ...studyFlagsBut(...OBJECTIVE_FLAGS),
  ],

  async run([argument], flags) {
    const source = loadStudy(argument, flags, {
      hasOwnQuestion: true,
      reads: () => ({ ...objectiveOf({ objective: 'robustness' }), called: 'a region' }),
    });
    const { seenFrom, file, inputs } = source;
    if ((flags.maxCells ?? flags.maxSeconds) && !hasTwoInputs(source)) {
      throw new InputError('--max-cells and --max-seconds are for a polygon, which takes two inputs');
    }
    return runIntoFile(regionJob, seenFrom, { ...flags, file, check: true }, { inputs, closing });
  },
};
