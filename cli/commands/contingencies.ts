import { join } from 'node:path';
import type { Command } from 'commander';
import { summariseContingencies } from '../../harness/report/contingency-summary.js';
import { CERTIFICATES_FOLDER, CONTINGENCY_FILES, contingencyFiles } from '../../harness/report/contingency-write.js';
import { runContingencies } from '../../api/contingencies.js';
import { assertWritable } from '../../src/io/atomic.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import type { Outcome } from '../command.js';
import { addCampaignFlags, campaignOptions, type CampaignFlags } from '../flags/campaign.js';
import { addSearchFlags, type SearchFlags, searchOf } from '../flags/search.js';
import { addStudyFlags, STUDY_ARGUMENT, type StudyFlags } from '../flags/study.js';
import { integerFrom, listOf, path } from '../flags/values.js';
import { defaultFolder, intoFolder, OUTPUT_ROOT, wrote } from '../outputs.js';
import { loadStudy, studyFor } from '../study-source.js';

interface Flags extends StudyFlags, SearchFlags, CampaignFlags {
  readonly out?: string;
  readonly branches?: 'all' | readonly number[];
  readonly certificates?: boolean;
}

export function define(command: Command): void {
  command
    .argument('<study>', STUDY_ARGUMENT)
    .option(
      '--branches <rows>',
      "outages as 1-based branch rows, such as 3,7,12 (default: the study's, or all)",
      parseBranches,
    )
    .option(
      '--out <dir>',
      `write the page, tables and stored results here (default: ${OUTPUT_ROOT}/NAME-outages)`,
      path,
    )
    .option('--certificates', 'also write each certificate, for "flowcert check"');
  addCampaignFlags(command);
  addSearchFlags(command);
  addStudyFlags(command);
}

function parseBranches(text: string): Flags['branches'] {
  return text === 'all' ? text : listOf(integerFrom(1))(text);
}

export async function run([argument]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  const source = loadStudy(argument, flags);
  const search = searchOf(flags, source.study);
  const { out = defaultFolder(source.name, '-outages') } = flags;
  const [store, proofs] = [join(out, 'results'), join(out, CERTIFICATES_FOLDER)];
  return intoFolder(out, { names: CONTINGENCY_FILES, inputs: source.inputs }, async (folder) => {
    assertWritable(store, 'folder');
    await folder.create();
    const result = await runContingencies(source.case, studyFor(source, proofs), {
      ...campaignOptions(flags, work),
      ...search,
      store,
      branches: flags.branches,
      certificates: flags.certificates ? folder : undefined,
      file: source.file,
    });
    const files = await folder.commit(await contingencyFiles(result, source.case));
    const lines = [...summariseContingencies(result), ...wrote(files)];
    if (flags.certificates) lines.push(`The certificates are in ${proofs}.`);
    return { yes: result.secure, json: { ...result, files }, lines };
  });
}
