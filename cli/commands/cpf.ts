import { continuationJob } from '../../jobs/continuation.js';
import { loadCase } from '../../src/case/locate.js';
import type { Command } from '../command.js';
import { assumeBalancedFlag, CASE_ARGUMENT } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { runInFolder } from '../run-job.js';

export const command: Command<{ readonly target?: string }> = {
  arguments: { '<case>': CASE_ARGUMENT },
  options: [
    option('--target <case>', 'the case that lambda 1 reaches (default: every Pd, Qd and Pg doubled)', path),
    option('--reactive <mode>', 'switch: generators let go of their voltage at a reactive limit').choices([
      'switch',
      'off',
    ]),
    assumeBalancedFlag(),
    option('--out <dir>', 'write the curve, its plot, the crossings of limits and any switching points here', path),
  ],

  async run([argument], { target: other, ...flags }) {
    const c = loadCase(argument);
    const target = other === undefined ? undefined : loadCase(other);
    return runInFolder(continuationJob, { case: c, target }, flags, { inputs: [c.file, target?.file] });
  },
};
