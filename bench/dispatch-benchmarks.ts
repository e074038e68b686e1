import { findCase } from '../src/case/locate.js';
import { ratio, type Benchmark } from './benchmark.js';

const STUDIES = {
  given: ['--objective', 'given', '--min', '-1', '--max', '1'],
  robustness: [],
};

/** The whole command: reading, every optimal power flow, the proof, its check and the files. */
const dispatch = (name: string, objective: keyof typeof STUDIES): Benchmark => ({
  name: `dispatch/${name}-${objective}`,
  async measure(lab) {
    const flags = [...STUDIES[objective], '--participation', 'pmax', '--out', 'secure.m'];
    const timing = await lab.command(['dispatch', findCase(name), ...flags]);
    const peer = { job: 'runopf', seconds: await lab.matpower(name, { job: 'runopf', runs: 3 }) };
    return {
      ...timing,
      peer,
      figures: [{ name: 'runs of runopf', value: ratio(timing.seconds, peer.seconds), atMost: 5 }],
    };
  },
});

export const DISPATCH_BENCHMARKS: readonly Benchmark[] = ['pglib_opf_case118_ieee', 'pglib_opf_case588_sdet'].flatMap(
  (name) => [dispatch(name, 'given'), dispatch(name, 'robustness')],
);
