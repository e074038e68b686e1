import { continuationJob } from '../../jobs/continuation.js';
import { loadCase } from '../../src/case/locate.js';
import type { Command } from '../command.js';
import { CASE_ARGUMENT, modelFlags } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { runInFolder } from '../run-job.js';
import { loadBasePoint } from '../study-source.js';

export const command: Command<{ readonly target?: string; readonly reactive?: 'switch' | 'off' }> = {
  arguments: { '<case>': `${CASE_ARGUMENT}; or a study, for its base point` },
  options: [
    option('--target <case>', 'the case that lambda 1 reaches (default: every Pd, Qd and Pg doubled)', path),
    option('--reactive <mode>', 'switch: generators let go of their voltage at a reactive limit').choices([
      'switch',
      'off',
    ]),
    ...modelFlags(),
    option('--out <dir>', 'write the curve, its plot, the crossings of limits and any switching points here', path),
  ],

  async run([argument], { target: other, ...flags }) {
    const { case: c, options, inputs } = loadBasePoint(argument, flags);
    const target = other === undefined ? undefined : loadCase(other);
    return runInFolder(
      continuationJob,
      { case: c, target },
      { ...flags, ...options },
      { inputs: [...inputs, target?.file] },
    );
  },
};
