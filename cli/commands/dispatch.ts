import { basename, dirname, sep } from 'node:path';
import { dispatchJob, type DispatchOptions } from '../../jobs/dispatch.js';
import { IDENTIFIER } from '../../src/case/matpower/literals.js';
import { originalOf } from '../../src/case/matpower/write.js';
import { InputError } from '../../src/errors.js';
import { objectiveOf } from '../../src/study/objectives.js';
import type { Study } from '../../src/study/study.js';
import type { Command } from '../command.js';
import { BRANCHES_FLAG, GENERATORS_FLAG, LIST_FLAG, LOST_LOAD_FLAG, parseRows } from '../flags/campaign.js';
import { STUDY_ARGUMENT, type StudyFlags, studyFlagsBut } from '../flags/study.js';
import { nonNegative, option, path, positive } from '../flags/values.js';
import { runIntoFile } from '../run-job.js';
import { loadStudy } from '../study-source.js';

interface Flags extends StudyFlags, Omit<DispatchOptions, 'name'> {
  readonly contingencies?: Study['contingencies'];
}

export const command: Command<Flags> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    option('--out <file>', 'write the new case here, as NAME.m, and beside it its certificate and the changes', path),
    option(
      '--max-premium <percent>',
      'for robustness: how far the cost may rise above the nominal cost (default: 1)',
      nonNegative,
    ),
    option('--max-seconds <s>', 'stop searching, with the best dispatch so far (default: 600)', positive),
    option('--contingencies <rows>', 'also after each branch outage: these rows or names, or all', parseRows).conflicts(
      ['branches', 'list'],
    ),
    BRANCHES_FLAG,
    GENERATORS_FLAG,
    LIST_FLAG,
    LOST_LOAD_FLAG,
    ...studyFlagsBut('--hold-violated', '--hold-outages', '--drop-violated', '--allowance'),
  ],

  async run([argument], flags) {
    if (flags.out !== undefined && !/[^/\\]\.m$/.test(flags.out)) {
      throw new InputError('the new case is a MATPOWER function, so its name must end in .m', { file: flags.out });
    }
    const branches = flags.contingencies ?? flags.branches;
    const source = loadStudy(argument, { ...flags, branches }, { hasOwnQuestion: true });
    if (flags.maxPremium !== undefined && objectiveOf(source.study).caps === 'range') {
      throw new InputError(
        '--max-premium is for the objective "robustness"; a given range is secured at whatever it costs',
      );
    }
    const before = (file: string): DispatchOptions => {
      const name = basename(file, '.m');
      if (!IDENTIFIER.test(name)) {
        flags.onWarnings([`MATLAB opens ${name}.m only if its name is a letter and then letters, digits or _`]);
      }
      return { name };
    };
    const options = { ...flags, file: source.file };
    return runIntoFile(dispatchJob, () => source, options, {
      // A MATPOWER file may load others.
      inputs: [...source.inputs, ...(originalOf(source.case)?.files.keys() ?? [])],
      before,
      text: ({ result }) => result.text,
      closing: (files) => [
        files
          ? `Wrote ${[...new Set(files.map(folderIfInside))].join(', ')}.`
          : 'Add --out NAME.m to keep the case and its certificate.',
      ],
    });
  },
};

const folderIfInside = (file: string, _: number, [first]: readonly string[]): string =>
  dirname(file) === dirname(first) ? file : dirname(file) + sep;
