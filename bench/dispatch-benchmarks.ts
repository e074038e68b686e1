import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { assetPath } from '../src/runtime/assets.js';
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

/** Under every branch outage that reports/secure-dispatch.csv does not leave out, with all their proofs and checks. */
const underOutages = (name: string): Benchmark => ({
  name: `dispatch/${name}-outages`,
  async measure(lab) {
    const table: Record<string, string>[] = parse(readFileSync(assetPath('reports', 'secure-dispatch.csv')), {
      columns: true,
    });
    const [own] = table.filter((row) => row.case === name);
    const leftOut = Object.entries(own).flatMap(([key, rows]) => (key.startsWith('left_out') ? rows.split(' ') : []));
    const rows = Array.from({ length: Number(own.outages) }, (_, i) => String(i + 1)).filter(
      (row) => !leftOut.includes(row),
    );
    const flags = [...STUDIES.given, '--participation', own.participation, '--reactive', own.reactive];
    const timing = await lab.command(
      ['dispatch', findCase(name), ...flags, '--contingencies', rows.join(), '--out', 'secure.m'],
      1,
    );
    return { ...timing, figures: [{ name: 'seconds', value: timing.seconds, atMost: 120 }] };
  },
});

export const DISPATCH_BENCHMARKS: readonly Benchmark[] = [
  ...['pglib_opf_case118_ieee', 'pglib_opf_case588_sdet'].flatMap((name) => [
    dispatch(name, 'given'),
    dispatch(name, 'robustness'),
  ]),
  underOutages('pglib_opf_case118_ieee'),
];
