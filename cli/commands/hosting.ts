import { InvalidArgumentError } from 'commander';
import { hostingJob, type HostingSettings } from '../../jobs/hosting.js';
import { HOSTED_QUANTITIES } from '../../report/findings/hosting.js';
import { InputError } from '../../src/errors.js';
import { objectiveOf } from '../../src/study/objectives.js';
import type { Study } from '../../src/study/study.js';
import type { Command } from '../command.js';
import {
  BRANCHES_FLAG,
  campaignFlags,
  GENERATORS_FLAG,
  LIST_FLAG,
  LOST_LOAD_FLAG,
  parseRows,
} from '../flags/campaign.js';
import { BUDGET_FLAGS, METHOD_FLAG } from '../flags/search.js';
import { OBJECTIVE_FLAGS, studyFlagsBut, type StudyFlags } from '../flags/study.js';
import { refuseUnusedBudget } from '../flags/unused.js';
import { finite, integerFrom, listOf, option, positive } from '../flags/values.js';
import { defaultFolder } from '../outputs.js';
import { type CampaignFlags, runCampaignIn } from '../run-job.js';
import { loadStudy } from '../study-source.js';

interface Flags extends StudyFlags, CampaignFlags, Omit<HostingSettings, 'contingencies'> {
  readonly contingencies?: true | Study['contingencies'];
}

function curvePoint(text: string): [number, number] {
  const parts = text.split(':');
  if (parts.length !== 2) throw new InvalidArgumentError('Expected points VOLTAGE:MVAR, such as 1.02:0,1.05:-0.33.');
  return [finite(parts[0]), finite(parts[1])];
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
    option(
      '--volt-var <curve>',
      "the new plant's curve, in p.u. and MVAr for each MW of its capacity, such as 0.98:0,1.02:0,1.05:-0.33",
      listOf(curvePoint),
    ),
    option('--up-to <n>', 'the most that is of interest at a bus, in MW or MVAr', positive),
    option(
      '--contingencies [rows]',
      "also under each branch outage: these rows or names, or the study's, or all",
      parseRows,
    ),
    BRANCHES_FLAG.conflicts('contingencies'),
    GENERATORS_FLAG,
    LIST_FLAG.conflicts('contingencies'),
    LOST_LOAD_FLAG,
    ...campaignFlags('NAME-hosting'),
    METHOD_FLAG,
    option('--refine', 'split each range into cells until it is within 1% of an insecure point (default)'),
    option('--no-refine', 'prove one cell for each bus, which is quicker and gives less'),
    ...BUDGET_FLAGS,
    ...studyFlagsBut(...OBJECTIVE_FLAGS),
  ],

  async run([argument], flags) {
    const { contingencies, method, refine = method !== 'lp' } = flags;
    const branches = contingencies === true ? undefined : (contingencies ?? flags.branches);
    const outages = contingencies === true || undefined;
    const use = {
      outages,
      hasOwnQuestion: true,
      reads: () => ({ ...objectiveOf({ objective: 'given' }), called: 'hosting' }),
    };
    const { name, study, seenFrom, file, inputs, isBare } = loadStudy(argument, { ...flags, branches }, use);
    refuseUnusedBudget({ ...flags, refine }, { ...study, objective: 'given' });
    if (isBare && (flags.min ?? flags.max) !== undefined) {
      throw new InputError(
        "--min and --max are for a study's other inputs, and there are none; --up-to caps what is added",
      );
    }
    const subjectIn: typeof seenFrom = (folder) => {
      const subject = seenFrom(folder);
      return isBare ? { ...subject, study: { ...subject.study, inputs: [] } } : subject;
    };
    const options = { ...flags, contingencies: outages, file };
    return runCampaignIn(hostingJob, subjectIn, options, defaultFolder(name, '-hosting'), inputs);
  },
};
