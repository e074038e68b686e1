import type { Benchmark } from './benchmark.js';
import { COMMAND } from './lab.js';
import { repeat, runProgram } from './process.js';

const RUNS = 21;

const help: Benchmark = {
  name: 'start/help',
  async measure() {
    const bare = await repeat(RUNS, () => runProgram(process.execPath, ['--eval', '']));
    const timing = await repeat(RUNS, () => runProgram(process.execPath, [COMMAND, '--help']));
    const figures = [{ name: 'ms beyond bare node', value: 1000 * (timing.seconds - bare.seconds), atMost: 100 }];
    return { ...timing, figures };
  },
};

const smallStudy: Benchmark = {
  name: 'start/certify-case9',
  async measure(lab) {
    const timing = await repeat(RUNS, () =>
      runProgram(process.execPath, [COMMAND, 'certify', 'case9'], { cwd: lab.folder }),
    );
    return { ...timing, figures: [{ name: 'seconds', value: timing.seconds }] };
  },
};

export const START_BENCHMARKS: readonly Benchmark[] = [help, smallStudy];
