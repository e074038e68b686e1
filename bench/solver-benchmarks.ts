import { statSync } from 'node:fs';
import { join } from 'node:path';
import { findCase } from '../src/case/locate.js';
import { ratio, type Benchmark, type Measurement } from './benchmark.js';
import type { Lab } from './lab.js';
import { repeat, type Timing } from './process.js';
import { caseOf, isOperated, type StudyName } from './studies.js';

const LARGEST = 'case13659pegase';

const powerFlow = (name: string, atLeast?: number): Benchmark => ({
  name: `pf/${name}`,
  async measure(lab) {
    const runs = 11;
    const timing = await lab.timeProbe('pf', findCase(name), String(runs));
    const peer = { job: 'runpf', seconds: await lab.runpf(name) };
    const figures = [{ name: 'times as fast as runpf', value: ratio(peer.seconds, timing.seconds), atLeast }];
    return { ...timing, runs, peer, figures };
  },
});

const continuation = (name: string): Benchmark => ({
  name: `cpf/${name}`,
  async measure(lab) {
    const runs = 5;
    const timing = await lab.timeProbe('cpf', findCase(name), String(runs));
    const peer = { job: 'runcpf', seconds: await lab.matpower(name, { job: 'runcpf', runs }) };
    const figures = [{ name: 'times as fast as runcpf', value: ratio(peer.seconds, timing.seconds), atLeast: 10 }];
    return { ...timing, runs, peer, figures };
  },
});

/** The cost of one more sample. The difference of two runs leaves out reading, start-up and the witness search. */
async function timeSample(lab: Lab, certificate: string, samples: number, threads: number): Promise<Timing> {
  const validate = (count: number): Promise<Timing> =>
    lab.command(['validate', certificate, '--samples', String(count), '--threads', String(threads)]);
  const few = await validate(samples / 5);
  const many = await validate(samples);
  const each = (time: 'seconds' | 'cpuSeconds'): number =>
    ((many[time] ?? NaN) - (few[time] ?? NaN)) / (samples - samples / 5);
  return { ...many, seconds: each('seconds'), cpuSeconds: each('cpuSeconds') };
}

const monteCarlo = (name: string, samples: number): Benchmark => ({
  name: `monte-carlo/${name}`,
  async measure(lab) {
    const { path, claim } = await lab.certify(`${name}-pair-tight` satisfies StudyName);
    const vary = { buses: (claim.box ?? []).flatMap(({ bus }) => bus ?? []), spread: claim.scale ?? 0 };
    const job = 'warm-started runpf';
    const peer = { job, seconds: await lab.matpower(name, { job, runs: 31, vary }) };
    const one = await timeSample(lab, path, samples, 1);
    const two = await timeSample(lab, path, samples, 2);
    const figures = [
      { name: `times as fast as ${job}`, value: ratio(peer.seconds, one.seconds), atLeast: 25 },
      { name: 'gain from two threads', value: one.seconds / two.seconds, atLeast: 1.6 },
    ];
    return { ...one, peer, figures };
  },
});

const sample = (study: StudyName, samples: number, atLeast?: number): Benchmark => ({
  name: `sample/${study}`,
  async measure(lab) {
    const certified = await lab.certify(study);
    const timing = await timeSample(lab, certified.path, samples, 1);
    const figures = [{ name: 'CPU ms', value: ratio(timing.cpuSeconds, 1e-3) }];
    if (!isOperated(study)) {
      const peer = await lab.lightsim(caseOf(study), { samples: samples / 10, box: certified.claim.box ?? [] });
      figures.push(
        { name: 'CPU ms of a power flow of lightsim2grid', value: ratio(peer, 1e-3) },
        { name: 'times as fast as lightsim2grid', value: ratio(peer, timing.cpuSeconds) },
      );
    }
    if (!lab.beside || atLeast === undefined) return { ...timing, figures };
    // Both sample one certificate, since more generators switch in a larger range.
    const { path } = await lab.beside.certify(study);
    const other = await timeSample(lab.beside, path, samples, 1);
    const own = await timeSample(lab, path, samples, 1);
    const beside = [
      { name: 'its CPU ms', value: ratio(other.cpuSeconds, 1e-3) },
      { name: 'times as fast', value: ratio(other.cpuSeconds, own.cpuSeconds), atLeast },
    ];
    return { ...timing, figures, beside };
  },
});

/** The first reading in a new process, as a command does it. */
function timeReading(lab: Lab, path: string): Promise<Timing> {
  return repeat(lab.repeats, () => lab.timeProbe('read', path));
}

async function readTiled(lab: Lab, copies: number, extension: string): Promise<Timing & { secondsPerByte: number }> {
  const path = join(lab.folder, `tiled${copies}${extension}`);
  await lab.probe('tile', findCase(LARGEST), String(copies), path);
  const timing = await timeReading(lab, path);
  return { ...timing, secondsPerByte: timing.seconds / statSync(path).size };
}

const tenTimes = (name: string, extension: string): Benchmark => ({
  name: `read/${name}-ten-times`,
  async measure(lab) {
    const half = await readTiled(lab, 5, extension);
    const tenfold = await readTiled(lab, 10, extension);
    const value = tenfold.secondsPerByte / half.secondsPerByte;
    return { ...tenfold, figures: [{ name: 'time per byte over that at half the size', value, atMost: 1.2 }] };
  },
});

/** The largest public pandapower network that the tests read has 2,940 buses in 1.6 MB. */
const pandapowerReading: Benchmark = {
  name: 'read/pandapower-ten-times',
  async measure(lab) {
    const read = async (buses: number): Promise<Timing> => {
      const path = join(lab.folder, `feeders${buses}.json`);
      await lab.probe('feeders', String(buses), path);
      return timeReading(lab, path);
    };
    const half = await read(25_000);
    const whole = await read(50_000);
    const value = whole.seconds / half.seconds / 2;
    return { ...whole, figures: [{ name: 'time per bus over that at half the size', value, atMost: 1.2 }] };
  },
};

const reading: Benchmark[] = [
  {
    name: `read/${LARGEST}`,
    async measure(lab): Promise<Measurement> {
      const timing = await timeReading(lab, findCase(LARGEST));
      return { ...timing, figures: [{ name: 'seconds', value: timing.seconds, atMost: 0.5 }] };
    },
  },
  tenTimes(LARGEST, '.m'),
  tenTimes(`${LARGEST}-raw`, '.raw'),
];

export const SOLVER_BENCHMARKS: readonly Benchmark[] = [
  ...reading,
  pandapowerReading,
  powerFlow('case1354pegase'),
  powerFlow('case9241pegase', 4),
  powerFlow(LARGEST),
  continuation('case1354pegase'),
  monteCarlo('case1354pegase', 60000),
  monteCarlo('case9241pegase', 7500),
  sample('case1354pegase-loads-tight', 20000, 1.4),
  sample('case_ACTIVSg2000-loads-operated', 10000, 3),
  sample('case9241pegase-pair-tight', 2500),
];
