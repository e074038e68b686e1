import { ratio, type Benchmark } from './benchmark.js';
import { COMMAND } from './lab.js';
import { median, repeat, runProgram } from './process.js';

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

/** The two builds take turns, so that a slow spell of the machine falls on both. */
const smallStudy: Benchmark = {
  name: 'start/certify-case9',
  async measure(lab) {
    const time = async (main: string): Promise<number> =>
      (await runProgram(process.execPath, [main, 'certify', 'case9'], { cwd: lab.folder })).seconds;
    const [now, before]: number[][] = [[], []];
    for (let run = 0; run < RUNS; run++) {
      now.push(await time(lab.main));
      if (lab.release) before.push(await time(lab.release.main));
    }
    const [seconds, released] = [median(now), lab.release && median(before)];
    const figures = [
      { name: 'seconds in the release', value: released },
      { name: 'times as fast as the release', value: ratio(released, seconds) },
    ];
    return { seconds, runs: RUNS, figures };
  },
};

export const START_BENCHMARKS: readonly Benchmark[] = [help, smallStudy];
