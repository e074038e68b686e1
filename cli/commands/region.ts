import { dirname } from 'node:path';
import { regionOfStudy } from '../../jobs/region.js';
import type { SearchBudget } from '../../src/study/search.js';
import { deliver } from '../certificate-output.js';
import type { Command } from '../command.js';
import { BUDGET_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { checkRegionFiles } from '../region-exports.js';
import { loadStudy, studyFor } from '../study-source.js';

export const command: Command<StudyFlags & SearchBudget> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    option('--out <file>', 'write the certificate here, and beside it an LP file and the inequalities', path),
    ...BUDGET_FLAGS,
    ...STUDY_FLAGS,
  ],

  async run([argument], { out, ...flags }) {
    const source = loadStudy(argument, flags);
    if (out !== undefined) checkRegionFiles(out, source.inputs);
    const study = studyFor(source, dirname(out ?? '.'));
    // The exports are used without the proof, so it is checked before they are written.
    return deliver(await regionOfStudy(source.case, study, { ...flags, file: source.file, check: true }), {
      ...flags,
      out,
    });
  },
};
