import { InvalidArgumentError } from 'commander';
import { seriesJob } from '../../jobs/series.js';
import { InputError } from '../../src/errors.js';
import { readProfile } from '../../src/study/profile.js';
import type { Search } from '../../src/study/search.js';
import { readValues } from '../../src/study/values.js';
import type { Command } from '../command.js';
import { campaignFlags, INTACT_FLAG } from '../flags/campaign.js';
import { SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { refuseUnusedBudget } from '../flags/unused.js';
import { option, path } from '../flags/values.js';
import { defaultFolder } from '../outputs.js';
import { type CampaignFlags, runCampaignIn } from '../run-job.js';
import { loadStudy } from '../study-source.js';

interface ProfileFlags {
  readonly profile?: string;
  readonly values?: Readonly<Record<string, string>>;
}

function parseValues(text: string, earlier: ProfileFlags['values'] = {}): ProfileFlags['values'] {
  const [, key, file] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (key === undefined) throw new InvalidArgumentError('Expected KEY=FILE, such as load.p_mw=loads.csv.');
  if (Object.hasOwn(earlier, key)) throw new InvalidArgumentError(`"${key}" is given twice.`);
  return { ...earlier, [key]: file };
}

export const command: Command<StudyFlags & CampaignFlags & Search & ProfileFlags> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    option(
      '--profile <csv>',
      'a row for each step: a label, then columns headed BUS:QUANTITY that move the base point',
      path,
    ).conflicts('values'),
    option(
      '--values <key=csv>',
      'absolute values with a column for each element, such as load.p_mw=FILE.csv; repeat for load.q_mvar and sgen.p_mw, or for bus.pd, bus.qd and gen.pg',
      parseValues,
    ),
    ...campaignFlags('NAME-series'),
    ...SEARCH_FLAGS,
    INTACT_FLAG,
    ...STUDY_FLAGS,
  ],

  async run([argument], flags) {
    const { values } = flags;
    if (!flags.profile && !values) throw new InputError('a series needs --profile FILE.csv, or --values KEY=FILE.csv');
    const { name, case: c, study, seenFrom, file, inputs } = loadStudy(argument, flags);
    refuseUnusedBudget(flags, study);
    const profile = values ? readValues(c, values) : readProfile(flags.profile as string);
    const options = { ...flags, file, lean: !flags.json };
    const sources = [...inputs, flags.profile, ...Object.values(values ?? {})];
    return runCampaignIn(
      seriesJob,
      (folder) => ({ ...seenFrom(folder), profile }),
      options,
      defaultFolder(name, '-series'),
      sources,
    );
  },
};
