import { powerFlowJob } from '../../jobs/power-flow.js';
import { loadCase } from '../../src/case/locate.js';
import type { PowerFlowOptions } from '../../src/solver/solve.js';
import type { Command } from '../command.js';
import { assumeBalancedFlag, CASE_ARGUMENT } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { runInFolder } from '../run-job.js';

export const command: Command<PowerFlowOptions> = {
  arguments: { '<case>': CASE_ARGUMENT },
  options: [
    option('--enforce-q-limits', 'hold generators to their reactive limits, and let their voltage go'),
    option('--reactive <mode>', 'switch: the same, but a generator may take up its voltage again')
      .choices(['switch', 'off'])
      .conflicts('enforceQLimits'),
    assumeBalancedFlag(),
    option('--out <dir>', 'write buses.csv, generators.csv and branches.csv here', path),
  ],

  async run([argument], flags) {
    const c = loadCase(argument);
    const answer = await runInFolder(powerFlowJob, c, flags, { inputs: [c.file] });
    const hint = answer.yes && flags.out === undefined ? ['', '--json or --out DIR gives every value.'] : [];
    return { ...answer, lines: [...answer.lines, ...hint] };
  },
};
