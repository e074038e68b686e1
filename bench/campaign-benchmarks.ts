// The common range of all outages, hosting maps, and a year of envelopes.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Hosting } from '../report/findings/hosting.js';
import { Rays } from '../harness/probe/ray.js';
import { loadCase } from '../src/case/locate.js';
import { resolveInputs } from '../src/study/inputs.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import { parseStudy } from '../src/study/schema.js';
import { EVERY_LOAD, type Study } from '../src/study/study.js';
import { type Benchmark, ratio, YES_OR_NO } from './benchmark.js';
import type { Lab } from './lab.js';
import type { Timing } from './process.js';
import { AS_OPERATED, type StudyName } from './studies.js';

const HOURS = 8760;

const commonOnly = (study: StudyName): Benchmark => ({
  name: `common-only/${study}`,
  async measure(lab) {
    const timing = await lab.command(
      ['contingencies', await lab.studyFile(study), '--json', '--common-only'],
      1,
      YES_OR_NO,
    );
    return { ...timing, figures: [{ name: 'seconds', value: timing.seconds }] };
  },
});

/** The new infeed at which the harness, which shares no search with the certifier, first meets an insecure point. */
function firstFailure(asOperated: Problem, bus: number): number {
  const study: Study = { ...asOperated.study, inputs: [{ bus, quantity: 'injection-p', weight: 1 }] };
  const rays = new Rays({ ...asOperated, study, inputs: resolveInputs(asOperated.network, study) });
  const direction = Float64Array.of(1);
  const end = rays.follow(Float64Array.of(0), asOperated.base, direction, rays.searchLength(direction), true);
  return end.kind === 'secure' ? Infinity : end.t;
}

const hosting = (name: string, seconds?: number): Benchmark => ({
  name: `hosting/${name}`,
  async measure(lab) {
    const timing = await lab.command(['hosting', name, '--as-operated', '--json'], 1, YES_OR_NO);
    const { buses, counts } = JSON.parse(timing.output) as Hosting;
    const study = parseStudy({
      case: name,
      inputs: EVERY_LOAD,
      ...AS_OPERATED,
    });
    const problem = resolveStudy(loadCase(name), study);
    const ratios = buses.map(({ bus, capacity }) => (capacity ?? 0) / firstFailure(problem, bus)).sort((a, b) => a - b);
    const figures = [
      { name: 'seconds', value: timing.seconds, atMost: seconds },
      { name: 'buses not certified', value: counts.unknown, atMost: 0 },
      { name: 'median capacity over first failure', value: ratios[ratios.length >> 1], atLeast: 0.98 },
      { name: 'largest capacity over first failure', value: ratios.at(-1), atMost: 1 },
    ];
    return { ...timing, figures };
  },
});

/** Load that peaks each evening, and sun at two buses. No two hours are alike. */
function profileOf(hours: number): string {
  const rows = Array.from({ length: hours }, (_, hour) => {
    const phase = (2 * Math.PI * hour) / 24;
    const sun = Math.max(0, -Math.cos(phase)) * (1 - 0.3 * Math.sin(hour / 53) ** 2);
    const load = -30 - 25 * Math.sin(phase) + 3 * Math.sin(hour / 37);
    return [hour, ...[load, 0.6 * sun, 0.4 * sun].map((value) => value.toFixed(4))].join();
  });
  return ['hour,loads:load-scale,18:injection-p,25:injection-p', ...rows, ''].join('\n');
}

function timeSeries(lab: Lab, hours: number, flags: readonly string[]): Promise<Timing> {
  const profile = join(lab.folder, `profile-${hours}.csv`);
  writeFileSync(profile, profileOf(hours));
  const sites = ['--input', '14,18,22,25,33:injection-p:min=-1,max=2'];
  return lab.command(['series', 'case33bw', '--profile', profile, ...sites, ...flags], 1);
}

const series = (objective: string, ...flags: string[]): Benchmark => ({
  name: `series/case33bw-${objective}`,
  async measure(lab) {
    const time = (hours: number): Promise<Timing> => timeSeries(lab, hours, ['--objective', objective, ...flags]);
    const quarter = await time(HOURS / 4);
    const year = await time(HOURS);
    const figures = [
      { name: 'seconds', value: year.seconds, atMost: 120 },
      {
        name: 'peak memory over that of a quarter of the steps',
        value: ratio(year.peakMiB, quarter.peakMiB),
        atMost: 1.25,
      },
    ];
    return { ...year, figures };
  },
});

export const CAMPAIGN_BENCHMARKS: readonly Benchmark[] = [
  commonOnly('case1354pegase-pair-tight'),
  hosting('case33bw'),
  hosting('case69'),
  hosting('case118', 15),
  hosting('case1354pegase', 900),
  series('robustness'),
  series('volume', '--two-sided'),
];
