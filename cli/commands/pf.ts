import { powerFlowJob } from '../../jobs/power-flow.js';
import type { PowerFlowOptions } from '../../src/solver/solve.js';
import type { Command } from '../command.js';
import { CASE_ARGUMENT, modelFlags } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { runInFolder } from '../run-job.js';
import { loadBasePoint } from '../study-source.js';

export const command: Command<PowerFlowOptions> = {
  arguments: { '<case>': `${CASE_ARGUMENT}; or a study, for its base point` },
  options: [
    option('--enforce-q-limits', 'hold generators to their reactive limits, and let their voltage go'),
    option('--reactive <mode>', 'switch: the same, but a generator may take up its voltage again')
      .choices(['switch', 'off'])
      .conflicts('enforceQLimits'),
    ...modelFlags(),
    option('--out <dir>', 'write buses.csv, generators.csv and branches.csv here', path),
  ],

  async run([argument], flags) {
    const { case: c, options, inputs } = loadBasePoint(argument, flags);
    const reactive = flags.enforceQLimits ? 'off' : options.reactive;
    const answer = await runInFolder(powerFlowJob, c, { ...flags, ...options, reactive }, { inputs });
    const hint = answer.yes && flags.out === undefined ? ['', '--json or --out DIR gives every value.'] : [];
    return { ...answer, lines: [...answer.lines, ...hint] };
  },
};
