import { contingencyJob, type ContingencyOptions } from '../../jobs/contingencies.js';
import type { Command } from '../command.js';
import { BRANCHES_FLAG, campaignFlags, GENERATORS_FLAG, LIST_FLAG } from '../flags/campaign.js';
import { SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { refuseUnusedBudget } from '../flags/unused.js';
import { option } from '../flags/values.js';
import { defaultFolder } from '../outputs.js';
import { type CampaignFlags, runCampaignIn } from '../run-job.js';
import { loadStudy } from '../study-source.js';

export const command: Command<StudyFlags & CampaignFlags & ContingencyOptions> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    BRANCHES_FLAG,
    GENERATORS_FLAG,
    LIST_FLAG,
    option('--common-only', "find every status and the common range, but not each outage's own largest range"),
    ...campaignFlags('NAME-outages'),
    ...SEARCH_FLAGS,
    ...STUDY_FLAGS,
  ],

  async run([argument], flags) {
    const { name, study, seenFrom, file, inputs } = loadStudy(argument, flags, { outages: true });
    refuseUnusedBudget(flags, study);
    return runCampaignIn(contingencyJob, seenFrom, { ...flags, file }, defaultFolder(name, '-outages'), inputs);
  },
};
