import { join } from 'node:path';
import { summariseContingencies } from '../../harness/report/contingency-summary.js';
import { CERTIFICATES_FOLDER, CONTINGENCY_FILES, contingencyFiles } from '../../harness/report/contingency-write.js';
import { type ContingencyOptions, runContingencies } from '../../api/contingencies.js';
import { assertWritable } from '../../src/io/atomic.js';
import { withOutputFolder } from '../../src/io/folder.js';
import type { Command } from '../command.js';
import { CAMPAIGN_FLAGS } from '../flags/campaign.js';
import { refuseIdleBudget, SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { integerFrom, listOf, option, path } from '../flags/values.js';
import { defaultFolder, OUTPUT_ROOT, wrote } from '../outputs.js';
import { loadStudy, studyFor } from '../study-source.js';

function parseRows(text: string): ContingencyOptions['branches'] {
  return text === 'all' || text === 'none' ? text : listOf(integerFrom(1))(text);
}

export const command: Command<
  StudyFlags & Omit<ContingencyOptions, 'certificates'> & { readonly certificates?: boolean }
> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    option(
      '--branches <rows>',
      "outages as 1-based branch rows, such as 3,7,12, or all or none (default: the study's, or all)",
      parseRows,
    ),
    option(
      '--generators <rows>',
      "outages as 1-based generator rows, or all (default: the study's, or none)",
      parseRows,
    ),
    option(
      '--out <dir>',
      `write the page, tables and stored results here (default: ${OUTPUT_ROOT}/NAME-outages)`,
      path,
    ),
    option('--certificates', 'also write each certificate, for "flowcert check"'),
    ...CAMPAIGN_FLAGS,
    ...SEARCH_FLAGS,
    ...STUDY_FLAGS,
  ],

  async run([argument], flags) {
    const source = loadStudy(argument, flags);
    refuseIdleBudget(flags, source.study);
    const { out = defaultFolder(source.name, '-outages') } = flags;
    const [store, proofs] = [join(out, 'results'), join(out, CERTIFICATES_FOLDER)];
    return withOutputFolder(
      out,
      { names: CONTINGENCY_FILES, inputs: source.inputs, onNotice: flags.onNotice },
      async (folder) => {
        assertWritable(store, 'folder');
        await folder.create();
        const result = await runContingencies(source.case, studyFor(source, proofs), {
          ...flags,
          store,
          certificates: flags.certificates ? folder : undefined,
          file: source.file,
        });
        const files = await folder.commit(await contingencyFiles(result, source.case));
        const lines = [...summariseContingencies(result), ...wrote(files)];
        if (flags.certificates) lines.push(`The certificates are in ${proofs}.`);
        return { yes: result.secure, json: { ...result, files }, lines };
      },
    );
  },
};
