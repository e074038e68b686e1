import { basename } from 'node:path';
import { type Dispatch, type DispatchOptions, dispatchStudy } from '../../jobs/dispatch.js';
import { toCsv } from '../../report/csv.js';
import { count, figure, percent } from '../../report/format.js';
import { factLines } from '../../report/render/text.js';
import { summarise } from '../../report/study/summary.js';
import { IDENTIFIER } from '../../src/case/matpower/literals.js';
import { formatCertificate } from '../../src/certificate/file.js';
import { InputError } from '../../src/errors.js';
import { checkOutputFiles } from '../../src/io/outputs.js';
import type { Command } from '../command.js';
import { INTACT_FLAG } from '../flags/campaign.js';
import { STUDY_ARGUMENT, STUDY_FLAGS, type StudyFlags } from '../flags/study.js';
import { nonNegative, option, path, positive } from '../flags/values.js';
import { intoFileIfAny } from '../outputs.js';
import { loadStudy } from '../study-source.js';

/** Smaller moves, in MW or MVAr and in p.u., are the optimiser's rounding. */
const LEAST_OUTPUT = 1e-3;
const LEAST_VOLTAGE = 1e-5;

export const command: Command<StudyFlags & Omit<DispatchOptions, 'name'>> = {
  arguments: { '<study>': STUDY_ARGUMENT },
  options: [
    option('--out <file>', 'write the new case here, as NAME.m, and beside it its certificate and the changes', path),
    option(
      '--max-premium <percent>',
      'for robustness: how far the cost may rise above the nominal cost (default: 1)',
      nonNegative,
    ),
    option('--max-seconds <s>', 'stop searching, with the best dispatch so far (default: 600)', positive),
    INTACT_FLAG,
    ...STUDY_FLAGS,
  ],

  async run([argument], flags) {
    const { out } = flags;
    if (out !== undefined && !/[^/\\]\.m$/.test(out)) {
      throw new InputError('the new case is a MATPOWER function, so its name must end in .m', { file: out });
    }
    const source = loadStudy(argument, flags);
    if (flags.maxPremium !== undefined && source.study.objective === 'given') {
      throw new InputError(
        '--max-premium is for the objective "robustness"; a given range is secured at whatever it costs',
      );
    }
    const endings = ['-certificate.json', '-changes.csv'];
    return intoFileIfAny(flags, { endings, inputs: source.inputs }, async (output) => {
      const name = output && basename(output.path, '.m');
      const onSources = (cases: readonly string[]): void => checkOutputFiles(output ? [output.path] : [], cases);
      const options = { ...flags, name, file: source.file, onSources };
      const { result, findings } = await dispatchStudy(source.case, source.study, options);

      const { cost, nominalCost, certificate, changes, stop, warnings } = result;
      const files = await output?.commit(result.text, {
        '-certificate.json': formatCertificate(certificate),
        '-changes.csv': changesTable(result),
      });
      if (name && !IDENTIFIER.test(name)) {
        flags.onWarnings([`MATLAB opens ${name}.m only if its name is a letter and then letters, digits or _`]);
      }
      const closing = files ? `Wrote ${files.join(', ')}.` : 'Add --out NAME.m to keep the case and its certificate.';
      return {
        yes: findings.ok,
        json: { cost, nominalCost, stop, changes, warnings, certificate },
        lines: [...summarise(findings), ...dispatchLines(result), '', closing],
      };
    });
  },
};

const difference = (before: number | null, after: number | null): number => (after ?? 0) - (before ?? 0);

function changesTable({ changes }: Dispatch): string {
  const columns = (quantity: string): string[] => ['Before', 'After', 'Change'].map((ending) => quantity + ending);
  const cells = (before: number | null, after: number | null): (number | string)[] =>
    before === null || after === null ? ['', '', ''] : [before, after, after - before];
  return toCsv(
    ['generator', 'bus', ...['pg', 'vg', 'qg'].flatMap(columns), 'name'],
    changes.map(({ generator, bus, pgBefore, pgAfter, vgBefore, vgAfter, qgBefore, qgAfter, name }) => [
      generator ?? '',
      bus,
      ...cells(pgBefore, pgAfter),
      ...cells(vgBefore, vgAfter),
      ...cells(qgBefore, qgAfter),
      name,
    ]),
  );
}

function dispatchLines({ cost, nominalCost, changes, stop }: Dispatch): string[] {
  const outputs = changes
    .map(({ pgBefore, pgAfter }) => Math.abs(pgAfter - pgBefore))
    .filter((move) => move > LEAST_OUTPUT);
  const setPoints = changes.filter(({ vgBefore, vgAfter }) => Math.abs(difference(vgBefore, vgAfter)) > LEAST_VOLTAGE);
  const reactive = changes.filter(({ qgBefore, qgAfter }) => Math.abs(difference(qgBefore, qgAfter)) > LEAST_OUTPUT);
  const alsoReactive = reactive.length > 0 ? `, ${count(reactive.length, 'reactive output')}` : '';
  const moved = `${count(outputs.length, 'output')}, by ${figure(outputs.reduce((sum, move) => sum + move, 0))} MW in all`;
  const premium =
    cost !== null && nominalCost
      ? `, ${percent(Math.max(cost - nominalCost, 0) / Math.abs(nominalCost))} above the plain OPF's ${figure(nominalCost, 7)}`
      : '';
  return factLines([
    [
      'Cost',
      [
        cost === null
          ? 'The case has no costs, so its dispatch changes as little as it can'
          : `${figure(cost, 7)} per hour${premium}`,
      ],
    ],
    ['Changed', [`${moved}${alsoReactive}, and ${count(setPoints.length, 'voltage set point')}`]],
    ['Time', stop ? ['The time ran out, so a better dispatch may exist'] : []],
  ]);
}
