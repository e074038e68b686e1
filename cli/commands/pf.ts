import { POWER_FLOW_FILES, powerFlowReport } from '../../report/power-flow.js';
import { filesOf } from '../../report/render/files.js';
import { summaryOf } from '../../report/render/text.js';
import { loadCase } from '../../src/case/locate.js';
import { powerFlow, type PowerFlowOptions } from '../../src/solver/solve.js';
import type { Command } from '../command.js';
import { assumeBalancedFlag, CASE_ARGUMENT } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { intoFolderIfAny, wrote } from '../outputs.js';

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
    return intoFolderIfAny(flags, { names: POWER_FLOW_FILES, inputs: [c.file] }, async (folder) => {
      const result = powerFlow(c, flags);
      flags.onWarnings(result.warnings);
      const report = powerFlowReport(result, c);
      // Without a solution there are no tables, and an earlier run's must go.
      const files = await folder?.commit(await filesOf(report));
      if (result.diagnosis) return { yes: false, json: result, lines: summaryOf(report) };
      const closing = files ? wrote(files) : ['', '--json or --out DIR gives every value.'];
      return { yes: true, json: result, lines: [...summaryOf(report), ...closing] };
    });
  },
};
