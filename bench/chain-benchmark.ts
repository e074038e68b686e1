// The largest network: five copies of case13659pegase in a chain, 68,295 buses.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findCase } from '../src/case/locate.js';
import type { Benchmark, Figure } from './benchmark.js';

export const CHAIN_BENCHMARK: Benchmark = {
  name: 'chain/chain68295-pair-tight',
  async measure(lab) {
    const [network, study] = ['chain68295.m', 'chain68295.json'].map((name) => join(lab.folder, name));
    await lab.probe('chain', findCase('case13659pegase'), '5', network);
    writeFileSync(study, (await lab.probe('study', 'chain68295-pair-tight', 'robustness', network)).output);
    const path = join(lab.folder, 'chain-certificate.json');
    // A refusal exits with 1, which fails the benchmark.
    const certify = await lab.command(['certify', study, '--out', path], 1);
    const check = await lab.command(['check', path], 1);
    const figures = Object.entries({ certify, check }).flatMap(([step, { seconds, peakMiB }]): Figure[] => [
      { name: `seconds to ${step}`, value: seconds },
      { name: `peak MiB to ${step}`, value: peakMiB, atMost: 3072 },
    ]);
    return { seconds: certify.seconds + check.seconds, runs: 1, figures };
  },
};
