import { parse } from 'node:path';
import { runSuite, type SuiteOptions } from '../../jobs/suite/run-suite.js';
import { summaryOf } from '../../report/render/text.js';
import { suiteReport } from '../../report/suite/report.js';
import type { Command } from '../command.js';
import { CAMPAIGN_FLAGS, INTACT_FLAG } from '../flags/campaign.js';
import { listOf, option, path } from '../flags/values.js';
import { defaultFolder, OUTPUT_ROOT, wrote } from '../outputs.js';

export const command: Command<SuiteOptions & { readonly branches?: 'none' }> = {
  arguments: { '<file>': 'a suite (.json)' },
  options: [
    option('--out <dir>', `write the page, tables and JUnit XML here (default: ${OUTPUT_ROOT}/NAME-suite)`, path),
    option('--update', 'rewrite the golden file of each study that has a sound result'),
    option('--golden <dir>', "use this golden folder instead of the suite's", path),
    option('--only <names>', 'run only these studies, separated by commas', listOf(String)),
    INTACT_FLAG,
    ...CAMPAIGN_FLAGS,
  ],

  async run([file], flags) {
    const result = await runSuite(file, {
      out: defaultFolder(parse(file).name, '-suite'),
      ...flags,
      intact: flags.branches === 'none',
    });
    return { yes: result.ok, json: result, lines: [...summaryOf(suiteReport(result)), ...wrote(result.files)] };
  },
};
