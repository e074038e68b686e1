// The largest network: five copies of case13659pegase in a chain, 68,295 buses.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findCase } from '../src/case/locate.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { ratio, type Benchmark, type Figure } from './benchmark.js';
import type { Lab } from './lab.js';
import type { Timing } from './process.js';

const STEPS = ['certify', 'check'] as const;
type Proved = Record<(typeof STEPS)[number], Timing> & { readonly scale?: number };

/** A refusal exits with 1, which fails the benchmark. */
async function prove(lab: Lab, study: string): Promise<Proved> {
  const path = join(lab.folder, 'chain-certificate.json');
  const certify = await lab.command(['certify', study, '--out', path], 1);
  const { scale } = JSON.parse(readFileSync(path, 'utf8')) as Certificate;
  return { certify, check: await lab.command(['check', path], 1), scale };
}

export const CHAIN_BENCHMARK: Benchmark = {
  name: 'chain/chain68295-pair-tight',
  async measure(lab) {
    const [network, study] = ['chain68295.m', 'chain68295.json'].map((name) => join(lab.folder, name));
    await lab.probe('chain', findCase('case13659pegase'), '5', network);
    writeFileSync(study, (await lab.probe('study', 'chain68295-pair-tight', 'robustness', network)).output);
    const own = await prove(lab, study);
    const released = lab.release && (await prove(lab.release, study));
    const figures = STEPS.flatMap((step): Figure[] => {
      const [{ seconds, cpuSeconds, peakMiB }, theirs] = [own[step], released?.[step]];
      return [
        { name: `seconds to ${step}`, value: seconds },
        { name: `peak MiB to ${step}`, value: peakMiB, atMost: 3072 },
        { name: `${step}: times as fast as the release`, value: ratio(theirs?.seconds, seconds) },
        { name: `${step}: the same in CPU time`, value: ratio(theirs?.cpuSeconds, cpuSeconds) },
      ];
    });
    const scale = { name: "scale over the release's", value: ratio(own.scale, released?.scale), atLeast: 0.999 };
    const total = ({ certify, check }: Proved): number => certify.seconds + check.seconds;
    const gain = ratio(released && total(released), total(own));
    const both = { name: 'both: times as fast as the release', value: gain, atLeast: 0.9 };
    return { seconds: total(own), runs: 1, figures: [...figures, both, scale] };
  },
};
