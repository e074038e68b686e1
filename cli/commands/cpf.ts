import { type ContinuationOptions, continuationPowerFlow } from '../../harness/continuation/cpf.js';
import { CURVE_FILES, curveReport } from '../../report/curve.js';
import { filesOf } from '../../report/render/files.js';
import { summaryOf } from '../../report/render/text.js';
import { loadCase } from '../../src/case/locate.js';
import type { Command } from '../command.js';
import { assumeBalancedFlag, CASE_ARGUMENT } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { intoFolderIfAny, wrote } from '../outputs.js';

export const command: Command<{ readonly target?: string } & Pick<ContinuationOptions, 'reactive' | 'assumeBalanced'>> =
  {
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

    async run([argument], flags) {
      const c = loadCase(argument);
      const target = flags.target === undefined ? undefined : loadCase(flags.target);
      return intoFolderIfAny(flags, { names: CURVE_FILES, inputs: [c.file, target?.file] }, async (folder) => {
        const curve = continuationPowerFlow(c, { ...flags, target });
        const report = curveReport(curve, c);
        const files = folder ? await folder.commit(await filesOf(report)) : [];
        return { yes: curve.end !== 'stalled', json: curve, lines: [...summaryOf(report), ...wrote(files)] };
      });
    },
  };
