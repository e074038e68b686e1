// Studies as operated: what switching costs, and what refinement reaches.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Certificate } from '../src/certificate/certificate.js';
import { writeAtomic } from '../src/io/atomic.js';
import type { Benchmark } from './benchmark.js';
import type { Timing } from './process.js';
import { publicFile } from './studies.js';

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

/** A winding's line, up to a COD of 2 or 3. Such a controller is not modelled, so a minus sign switches it off. */
const HOLDS_A_FLOW = /^((?: *-?\d+\.\d+,){6} *)([23],)/gm;

/** A whole run on a public RAW file, with its taps and shunts acting and as stored. */
const controlled = (file: string): Benchmark => ({
  name: `controls/${file}`,
  async measure(lab) {
    const path = join(lab.folder, file);
    const text = readFileSync(publicFile('raw', file), 'latin1');
    writeAtomic(path, text.replace(HOLDS_A_FLOW, '$1-$2'));
    const run = ['run', path, '--as-operated', '--out', join(lab.folder, 'controls')];
    const stored = await lab.command([...run, '--stored-positions'], 1);
    const timing = await lab.command(run, 1);
    const value = timing.seconds / stored.seconds;
    return { ...timing, figures: [{ name: 'time over that with stored positions', value, atMost: 3 }] };
  },
});

const EACH_AREA = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((area) => ['--input', `area=${area}:load-scale:together`]);

export const OPERATED_BENCHMARKS: readonly Benchmark[] = [
  ...['case1354pegase', 'case9241pegase'].map(switching),
  ...['case9', 'case39', 'case300', 'case_RTS_GMLC'].map((name) => refined(name, 0.98)),
  refined('case118', 0.93),
  byArea('loads', EACH_AREA, 0.9),
  byArea('transfer', ['--transfer', 'area=5:area=7']),
  ...['IEEE300Bus.raw', 'ACTIVSg2000_rename.raw'].map(controlled),
];
