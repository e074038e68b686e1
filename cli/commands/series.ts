import { runSeries } from '../../jobs/series.js';
import type { Step } from '../../report/findings/series.js';
import { SERIES_FILES, seriesReport, SeriesTables } from '../../report/series.js';
import { readProfile } from '../../src/study/profile.js';
import type { Search } from '../../src/study/search.js';
import { type CampaignFlags, campaignFlags, inCampaignFolder } from '../campaign.js';
import type { Command } from '../command.js';
import { INTACT_FLAG } from '../flags/campaign.js';
import { refuseIdleBudget, SEARCH_FLAGS } from '../flags/search.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { defaultFolder } from '../outputs.js';
import { loadStudy, studyFor } from '../study-source.js';

/** A step's lists are in the tables already. A year of them is held in memory only if they are to be printed. */
function withoutLists(step: Step): Step {
  return { ...step, box: undefined, direction: undefined, held: undefined, dropped: undefined, violations: undefined };
}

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
    const source = loadStudy(argument, flags);
    refuseIdleBudget(flags, source.study);
    const profile = readProfile(flags.profile);
    const plan = { names: SERIES_FILES, inputs: [...source.inputs, flags.profile] };
    return inCampaignFolder(
      flags,
      defaultFolder(source.name, '-series'),
      plan,
      async ({ settings, proofs, folder }) => {
        const tables = new SeriesTables(source.case, source.study, profile.steps.length, folder);
        const onSteps = (steps: readonly Step[]): readonly Step[] => {
          tables.add(steps);
          return flags.json ? steps : steps.map(withoutLists);
        };
        const options = { ...flags, ...settings, file: source.file, onSteps };
        const result = await runSeries(source.case, studyFor(source, proofs), profile, options);
        return { yes: result.ok, result, report: seriesReport(result, source.case, tables.envelopes) };
      },
    );
  },
};
