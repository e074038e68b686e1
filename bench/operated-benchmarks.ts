// Studies as operated: what switching costs, what refinement reaches, and the answer on every public case.
import { join } from 'node:path';
import { toCsv, type CsvValue } from '../report/csv.js';
import { listCases } from '../src/case/catalogue.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { writeAtomic } from '../src/io/atomic.js';
import { assetPath } from '../src/runtime/assets.js';
import { describeStop } from '../src/study/describe.js';
import type { Benchmark } from './benchmark.js';
import type { Lab } from './lab.js';
import type { Timing } from './process.js';

const YES_OR_NO = [0, 1];

/** The same study twice: generators switch in one, and in the other their ranges are limits that are held. */
const switching = (name: string): Benchmark => ({
  name: `switching/${name}`,
  async measure(lab) {
    const time = async (reactive: string): Promise<{ certify: Timing; check: Timing }> => {
      const path = join(lab.folder, `${name}-${reactive}.json`);
      const certify = await lab.command(['certify', name, '--as-operated', '--reactive', reactive, '--out', path]);
      return { certify, check: await lab.command(['check', path]) };
    };
    const held = await time('case');
    const switched = await time('switch');
    const figures = (['certify', 'check'] as const).map((step) => ({
      name: `time to ${step} over that without switching`,
      value: switched[step].seconds / held[step].seconds,
      atMost: 2,
    }));
    return { ...switched.certify, figures };
  },
});

const refined = (name: string, atLeast?: number): Benchmark => ({
  name: `refine-operated/${name}`,
  async measure(lab) {
    const timing = await lab.command(['certify', name, '--as-operated', '--refine', '--json'], 1);
    const { scale = NaN, witness, proof } = JSON.parse(timing.output) as Certificate;
    const figures = [
      { name: 'scale', value: scale },
      { name: 'scale over witness', value: witness && scale / witness.scale, atLeast },
      { name: 'cells', value: proof.cells.length },
    ];
    return { ...timing, figures };
  },
});

/** A planner's question about the areas of case_ACTIVSg2000: certified with refinement, and then checked. */
const byArea = (name: string, flags: readonly string[], atLeast?: number): Benchmark => ({
  name: `areas/case_ACTIVSg2000-${name}`,
  async measure(lab) {
    const path = join(lab.folder, `${name}.json`);
    const timing = await lab.command(
      ['certify', 'case_ACTIVSg2000', '--as-operated', '--refine', ...flags, '--out', path, '--json'],
      1,
    );
    const checking = await lab.command(['check', path], 1);
    const { scale = 0, witness } = JSON.parse(timing.output) as Certificate;
    const figures = [
      { name: 'scale', value: scale },
      { name: 'scale over witness', value: witness && scale / witness.scale, atLeast },
      { name: 'seconds with the check', value: timing.seconds + checking.seconds, atMost: 30 },
    ];
    return { ...timing, figures };
  },
});

const EACH_AREA = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((area) => ['--input', `area=${area}:load-scale:together`]);

/** Its scale, whether the checker accepts it, the limits held and what ends it; or why there is none. */
async function answerOn(lab: Lab, name: string): Promise<CsvValue[]> {
  const path = join(lab.folder, 'operated.json');
  const { output } = await lab.command(['certify', name, '--as-operated', '--out', path, '--json'], 1, YES_OR_NO);
  const answer = JSON.parse(output) as Certificate | { error: string };
  if ('error' in answer) return [name, null, null, null, null, answer.error.split('\n')[0]];
  const { valid } = JSON.parse((await lab.command(['check', path, '--json'], 1, YES_OR_NO)).output) as {
    valid: boolean;
  };
  // A proof that finds no solution is no evidence of a collapse.
  const end =
    answer.binding.limit === 'solvability'
      ? 'solvability: no solution could be proved beyond it'
      : describeStop(answer.binding);
  return [name, answer.box?.length, answer.scale, valid, answer.held?.length, end];
}

const everyCase: Benchmark = {
  name: 'operated/public',
  async measure(lab) {
    const start = performance.now();
    const rows: CsvValue[][] = [];
    for (const { name, source } of listCases()) if (source !== 'built-in') rows.push(await answerOn(lab, name));
    const headers = [
      'case',
      'inputs',
      'scale (%)',
      'checked',
      'held limits',
      'what ends the range, or why there is none',
    ];
    writeAtomic(assetPath('reports', 'as-operated.csv'), toCsv(headers, rows));
    const figures = [
      { name: 'cases', value: rows.length },
      { name: 'certified and checked', value: rows.filter((row) => row[3] === true).length },
      { name: 'refused by check', value: rows.filter((row) => row[3] === false).length, atMost: 0 },
    ];
    return { seconds: (performance.now() - start) / 1000, runs: 1, figures };
  },
};

export const OPERATED_BENCHMARKS: readonly Benchmark[] = [
  ...['case1354pegase', 'case9241pegase'].map(switching),
  ...['case9', 'case39', 'case300', 'case_RTS_GMLC'].map((name) => refined(name, 0.98)),
  refined('case118', 0.93),
  byArea('loads', EACH_AREA, 0.9),
  byArea('transfer', ['--transfer', 'area=5:area=7']),
  everyCase,
];
