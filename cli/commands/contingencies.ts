import { type ContingencyOptions, runContingencies } from '../../jobs/contingencies.js';
import { CONTINGENCY_FILES, contingencyReport } from '../../report/contingencies.js';
import { type CampaignFlags, campaignFlags, inCampaignFolder } from '../campaign.js';
import type { Command } from '../command.js';
import { BRANCHES_FLAG, GENERATORS_FLAG } from '../flags/campaign.js';
import { refuseIdleBudget, SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { option } from '../flags/values.js';
import { defaultFolder } from '../outputs.js';
import { loadStudy, studyFor } from '../study-source.js';

export const command: Command<StudyFlags & CampaignFlags & ContingencyOptions> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    BRANCHES_FLAG,
    GENERATORS_FLAG,
    option('--common-only', "find every status and the common range, but not each outage's own largest range"),
    ...campaignFlags('NAME-outages'),
    ...SEARCH_FLAGS,
    ...STUDY_FLAGS,
  ],

  async run([argument], flags) {
    // Here --branches none leaves the study's generator outages.
    const source = loadStudy(argument, { ...flags, keepsOutages: true });
    refuseIdleBudget(flags, source.study);
    const plan = { names: CONTINGENCY_FILES, inputs: source.inputs };
    return inCampaignFolder(flags, defaultFolder(source.name, '-outages'), plan, async ({ settings, proofs }) => {
      const options = { ...flags, ...settings, file: source.file };
      const result = await runContingencies(source.case, studyFor(source, proofs), options);
      return { yes: result.secure, result, report: contingencyReport(result, source.case) };
    });
  },
};
