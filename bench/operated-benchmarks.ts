// Studies as operated: what switching costs, and what refinement reaches.
import { join } from 'node:path';
import type { Certificate } from '../src/certificate/certificate.js';
import type { Benchmark } from './benchmark.js';
import type { Timing } from './process.js';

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

export const OPERATED_BENCHMARKS: readonly Benchmark[] = [
  ...['case1354pegase', 'case9241pegase'].map(switching),
  ...['case9', 'case39', 'case300', 'case_RTS_GMLC'].map((name) => refined(name, 0.98)),
  refined('case118', 0.93),
  byArea('loads', EACH_AREA, 0.9),
  byArea('transfer', ['--transfer', 'area=5:area=7']),
];
