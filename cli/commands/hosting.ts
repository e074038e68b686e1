import { type HostingSettings, runHosting } from '../../jobs/hosting.js';
import { HOSTED_QUANTITIES } from '../../report/findings/hosting.js';
import { HOSTING_FILES, hostingReport } from '../../report/hosting.js';
import { InputError } from '../../src/errors.js';
import type { Study } from '../../src/study/study.js';
import { type CampaignFlags, campaignFlags, inCampaignFolder } from '../campaign.js';
import type { Command } from '../command.js';
import { BRANCHES_FLAG, GENERATORS_FLAG, parseRows } from '../flags/campaign.js';
import { BUDGET_FLAGS, METHOD_FLAG, refuseIdleBudget } from '../flags/search.js';
import { studyFlagsBut, type StudyFlags } from '../flags/study.js';
import { finite, integerFrom, listOf, option, positive } from '../flags/values.js';
import { defaultFolder } from '../outputs.js';
import { loadStudy, studyFor } from '../study-source.js';

interface Flags extends StudyFlags, CampaignFlags, Omit<HostingSettings, 'contingencies'> {
  readonly contingencies?: true | Study['contingencies'];
}

export const command: Command<Flags> = {
  arguments: {
    '<study>':
      'a case, or a study (.json, or - for standard input) whose inputs stay uncertain within their min and max',
  },
  options: [
    option('--buses <numbers>', 'only these buses, such as 9,15,18 (default: all)', listOf(integerFrom(0))),
    option('--quantity <name>', 'what is added; injection-p unless set').choices(HOSTED_QUANTITIES),
    option('--power-factor <n>', 'Q moves with P in the same sense, or in the other if this is negative', finite),
    option('--up-to <n>', 'the most that is of interest at a bus, in MW or MVAr', positive),
    option(
      '--contingencies [rows]',
      "also under each branch outage: these rows or names, or the study's, or all",
      parseRows,
    ),
    BRANCHES_FLAG.conflicts('contingencies'),
    GENERATORS_FLAG,
    ...campaignFlags('NAME-hosting'),
    METHOD_FLAG,
    option('--refine', 'split each range into cells until it is within 1% of an insecure point (default)'),
    option('--no-refine', 'prove one cell for each bus, which is quicker and gives less'),
    ...BUDGET_FLAGS,
    ...studyFlagsBut('--sigma', '--two-sided', '--set', '--correlation'),
  ],

  async run([argument], flags) {
    const { contingencies, generators, method, refine = method !== 'lp' } = flags;
    const branches = contingencies === true ? undefined : (contingencies ?? flags.branches);
    const source = loadStudy(argument, { ...flags, branches, keepsOutages: generators !== undefined });
    refuseIdleBudget({ ...flags, refine }, { ...source.study, objective: 'given' });
    if (source.isBare && (flags.min ?? flags.max) !== undefined) {
      throw new InputError(
        "--min and --max are for a study's other inputs, and there are none; --up-to caps what is added",
      );
    }
    const plan = { names: HOSTING_FILES, inputs: source.inputs };
    return inCampaignFolder(flags, defaultFolder(source.name, '-hosting'), plan, async ({ settings, proofs }) => {
      const study = { ...studyFor(source, proofs), ...(source.isBare && { inputs: [] }) };
      const options = { ...flags, ...settings, contingencies: contingencies === true || undefined, file: source.file };
      const result = await runHosting(source.case, study, options);
      return { yes: result.ok, result, report: hostingReport(result, source.case) };
    });
  },
};
