import { contingencyJob, type ContingencyOptions } from '../../jobs/contingencies.js';
import { InputError } from '../../src/errors.js';
import type { Command } from '../command.js';
import { BRANCHES_FLAG, campaignFlags, GENERATORS_FLAG, LIST_FLAG, LOST_LOAD_FLAG } from '../flags/campaign.js';
import { SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { refuseUnusedBudget } from '../flags/unused.js';
import { integerFrom, option } from '../flags/values.js';
import { defaultFolder } from '../outputs.js';
import { type CampaignFlags, runCampaignIn } from '../run-job.js';
import { loadStudy } from '../study-source.js';

export const command: Command<StudyFlags & CampaignFlags & ContingencyOptions> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    BRANCHES_FLAG,
    GENERATORS_FLAG,
    LIST_FLAG,
    LOST_LOAD_FLAG,
    option('--common-only', "find every status and the common range, but not each outage's own largest range"),
    option(
      '--samples <n>',
      "have the harness search each outage's range, and try this many random points",
      integerFrom(0),
    ),
    option('--seed <n>', 'the same seed gives the same points (default: 1)', integerFrom(0)),
    ...campaignFlags('NAME-outages'),
    ...SEARCH_FLAGS,
    ...STUDY_FLAGS,
  ],

  async run([argument], flags) {
    const { name, study, seenFrom, file, inputs } = loadStudy(argument, flags, { outages: true });
    refuseUnusedBudget(flags, study);
    if (flags.seed !== undefined && flags.samples === undefined)
      throw new InputError('to use --seed you need --samples');
    return runCampaignIn(contingencyJob, seenFrom, { ...flags, file }, defaultFolder(name, '-outages'), inputs);
  },
};
