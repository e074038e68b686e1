import { type ContinuationOptions, continuationPowerFlow } from '../../harness/continuation/cpf.js';
import type { Continuation } from '../../harness/continuation/types.js';
import { count, figure } from '../../report/format.js';
import { describeSwitch } from '../../report/switches.js';
import { CURVE_FILES, curveFiles } from '../../report/write.js';
import { loadCase } from '../../src/case/locate.js';
import { nameBuses } from '../../src/network/names.js';
import { describeStop } from '../../src/study/describe.js';
import type { Command } from '../command.js';
import { assumeBalancedFlag, CASE_ARGUMENT } from '../flags/study.js';
import { option, path } from '../flags/values.js';
import { columns, labelled } from '../layout.js';
import { intoFolderIfAny, wrote } from '../outputs.js';

const HEADLINES: Readonly<Record<Continuation['end'], string>> = {
  nose: 'The nose is at',
  limit: 'A reactive limit ends the curve at',
  unbounded: 'No nose was found up to',
  stalled: 'The continuation stalled short of a nose, at',
};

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
        const files = folder ? await folder.commit(await curveFiles(curve)) : [];
        return { yes: curve.end !== 'stalled', json: curve, lines: [...summary(curve), ...wrote(files)] };
      });
    },
  };

function summary({ end, lambda, points, buses, crossings, dropped, qLimited = [], switches }: Continuation): string[] {
  const [first, last] = [points[0], points[points.length - 1]];
  const voltage = buses.slice(0, 1).map((bus) => `${figure(first.vm[0])} to ${figure(last.vm[0])} p.u. at bus ${bus}`);
  const crossed = crossings.map((crossing) => `${describeStop(crossing)}, at lambda ${figure(crossing.lambda)}`);
  const switched = (switches ?? []).map((point) => `${describeSwitch(point)}, at lambda ${figure(point.lambda)}`);
  const rows = [
    ['Load', `${figure(first.load, 6)} to ${figure(last.load, 6)} MW`],
    ...voltage.map((text) => ['Voltage', text]),
    ...(qLimited.length > 0 ? [['At a Q limit', `${nameBuses(qLimited)}, from the start`]] : []),
    ...labelled('Switching', end === 'limit' ? switched.slice(0, -1) : switched),
    ...labelled('Ends where', end === 'limit' ? switched.slice(-1) : []),
    ...labelled('Limits crossed', crossed),
    ...(dropped.length > 0
      ? [['Left out', `${count(dropped.length, 'limit')} that the base point breaks or touches`]]
      : []),
  ];
  const enforced = switches ? 'generators that switch and no other limit' : 'no limit';
  return [`${HEADLINES[end]} lambda ${figure(lambda, 6)}, with ${enforced} enforced`, '', ...columns(rows)];
}
