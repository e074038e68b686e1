import { seriesJob } from '../../jobs/series.js';
import { readProfile } from '../../src/study/profile.js';
import type { Search } from '../../src/study/search.js';
import type { Command } from '../command.js';
import { campaignFlags, INTACT_FLAG } from '../flags/campaign.js';
import { SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { refuseUnusedBudget } from '../flags/unused.js';
import { option, path } from '../flags/values.js';
import { defaultFolder } from '../outputs.js';
import { type CampaignFlags, runCampaignIn } from '../run-job.js';
import { loadStudy } from '../study-source.js';

export const command: Command<StudyFlags & CampaignFlags & Search & { readonly profile: string }> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    option(
      '--profile <csv>',
      'a row for each step: a label, then columns headed BUS:QUANTITY that move the base point',
      path,
    ).makeOptionMandatory(),
    ...campaignFlags('NAME-series'),
    ...SEARCH_FLAGS,
    INTACT_FLAG,
    ...STUDY_FLAGS,
  ],

  async run([argument], flags) {
    const { name, study, seenFrom, file, inputs } = loadStudy(argument, flags);
    refuseUnusedBudget(flags, study);
    const profile = readProfile(flags.profile);
    const options = { ...flags, file, lean: !flags.json };
    const sources = [...inputs, flags.profile];
    return runCampaignIn(
      seriesJob,
      (folder) => ({ ...seenFrom(folder), profile }),
      options,
      defaultFolder(name, '-series'),
      sources,
    );
  },
};
