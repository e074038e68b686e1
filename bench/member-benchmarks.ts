// What one more outage, bus or step costs on a large network, in CPU time.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Hosting } from '../report/findings/hosting.js';
import { findCase } from '../src/case/locate.js';
import { type Benchmark, type Figure, ratio, YES_OR_NO } from './benchmark.js';
import type { Lab } from './lab.js';
import { median, type Timing } from './process.js';
import { caseOf, isOperated, NEAR_LIMITS_FLAGS, publicFile, spreadShare, type StudyName } from './studies.js';

/** The members of a short and of a long run. What both pay alike, such as the intact search, drops out of the difference. */
type Counts = readonly [few: number, many: number];

interface Family {
  readonly name: string;
  /** This build needs more members than a slower one, to rise above the noise in what every run pays. */
  readonly counts: { readonly own: Counts; readonly other: Counts };
  /** Times as fast as the other build. */
  readonly atLeast: number;
  /** The arguments that ask the lab's build for so many members. A longer run has those of a shorter one. */
  command(lab: Lab, count: number): Promise<string[]>;
  /** Figures beside an outside peer, given the CPU seconds for one more member. */
  besidePeer?(lab: Lab, each: number | undefined): Promise<Figure[]>;
  /** The figure by which a result is judged, such as a range. */
  readonly quality: Omit<Figure, 'value'> & { of(output: string): number | undefined };
}

/** So many of a case's buses or branches, evenly spread. */
async function spread(lab: Lab, job: 'buses' | 'meshed', path: string, count: number): Promise<number[]> {
  return JSON.parse((await lab.probe(job, path, String(count))).output) as number[];
}

/** One thread, as a longer run would start more of them, and pay for that. */
function timeMembers(lab: Lab, family: Family, count: number): Promise<Timing> {
  return lab.once([family.name, count], async () =>
    lab.command([...(await family.command(lab, count)), '--threads', '1', '--json'], 1, YES_OR_NO),
  );
}

const certifiedIn = ({ output }: Timing): number =>
  (JSON.parse(output) as { counts: { certified: number } }).counts.certified;

/** CPU seconds for one more certified member. Those that are not certified are charged to those that are. */
async function timeOneMore(lab: Lab, family: Family, counts: Counts): Promise<number | undefined> {
  const few = await timeMembers(lab, family, counts[0]);
  const many = await timeMembers(lab, family, counts[1]);
  if (few.cpuSeconds === undefined || many.cpuSeconds === undefined) return undefined;
  return (many.cpuSeconds - few.cpuSeconds) / (certifiedIn(many) - certifiedIn(few));
}

export const members = (family: Family): Benchmark => ({
  name: family.name,
  async measure(lab) {
    const { counts, quality, atLeast } = family;
    const each = await timeOneMore(lab, family, counts.own);
    const longest = await timeMembers(lab, family, counts.own[1]);
    const figures = [
      { name: 'CPU ms for one more', value: ratio(each, 1e-3) },
      { name: `CPU seconds for ${counts.own[1]}`, value: longest.cpuSeconds },
      { name: `certified of ${counts.own[1]}`, value: certifiedIn(longest) },
      { ...quality, value: quality.of(longest.output) },
      ...((await family.besidePeer?.(lab, each)) ?? []),
    ];
    if (!lab.beside) return { ...longest, figures };
    const count = counts.other[1];
    const otherEach = await timeOneMore(lab.beside, family, counts.other);
    const other = await timeMembers(lab.beside, family, count);
    const own = await timeMembers(lab, family, count);
    const beside = [
      { name: 'its CPU ms for one more', value: ratio(otherEach, 1e-3) },
      { name: 'times as fast for one more', value: ratio(otherEach, each), atLeast },
      { name: `times as fast for a whole run of ${count}`, value: ratio(other.cpuSeconds, own.cpuSeconds) },
      { name: `more certified of those ${count}`, value: certifiedIn(own) - certifiedIn(other), atLeast: 0 },
      { name: `their ${quality.name} over its`, value: ratio(quality.of(own.output), quality.of(other.output)) },
    ];
    return { ...longest, figures, beside };
  },
});

/** The counts of a pair lie between the same two cubes of even numbers, so both runs search as many outages in full. */
export const outages = (
  study: StudyName,
  own: Counts,
  other: Counts,
  atLeast: number,
  flags: readonly string[] = [],
): Family => ({
  name: `outage/${study}`,
  counts: { own, other },
  atLeast,
  command: async (lab, count) => [
    ...['contingencies', await lab.studyFile(study), '--common-only', ...flags],
    ...['--branches', (await spread(lab, 'meshed', findCase(caseOf(study)), count)).join()],
  ],
  async besidePeer(lab, each) {
    if (isOperated(study)) return [];
    const branches = await spread(lab, 'meshed', findCase(caseOf(study)), own[1]);
    const peer = await lab.lightsim(caseOf(study), { branches });
    return [
      { name: 'CPU ms of a plain outage of lightsim2grid', value: ratio(peer, 1e-3) },
      { name: 'cost in plain outages of lightsim2grid', value: ratio(each, peer) },
    ];
  },
  quality: {
    name: 'common scale',
    of(output) {
      const { common, commonToTheRest } = JSON.parse(output) as Record<string, { scale: number } | undefined>;
      return (common ?? commonToTheRest)?.scale;
    },
  },
});

export const buses = (name: string, own: Counts, other: Counts): Family => ({
  name: `bus/${name}`,
  counts: { own, other },
  atLeast: 4,
  async command(lab, count) {
    const isMatpower = name.startsWith('case');
    const path = isMatpower ? findCase(name) : publicFile('pandapower', `${name}.json`);
    return [
      ...['hosting', path, '--as-operated', '--buses', (await spread(lab, 'buses', path, count)).join()],
      ...(isMatpower ? [] : ['--voltage', 'min=0.9,max=1.1']),
      ...(lab.isOwn ? [...NEAR_LIMITS_FLAGS, ...(isMatpower ? [] : ['--stored-positions'])] : []),
    ];
  },
  quality: {
    name: 'median ratio',
    atLeast: 0.99,
    of: (output) => median((JSON.parse(output) as Hosting).buses.map((bus) => bus.ratio ?? 0)),
  },
});

/** Each step has up to 5% less load than the case. */
export const steps = (study: StudyName, own: Counts, other: Counts): Family => ({
  name: `step/${study}`,
  counts: { own, other },
  atLeast: 4,
  async command(lab, count) {
    const profile = join(lab.folder, 'steps.csv');
    const rows = Array.from({ length: count }, (_, k) => `${k},${(-5 * spreadShare(k)).toFixed(4)}\n`);
    writeFileSync(profile, ['step,loads:load-scale\n', ...rows].join(''));
    return ['series', await lab.studyFile(study), '--profile', profile];
  },
  quality: {
    name: 'median scale',
    of: (output) =>
      median((JSON.parse(output) as { steps: { scale?: number }[] }).steps.map(({ scale }) => scale ?? 0)),
  },
});

/** Few outages of this case narrow its range, so two subsets would each be tested at another. 64 of them leave ±0.88%. */
const GIVEN_RANGE = ['--objective', 'given', '--min', '-0.8', '--max', '0.8'];

export const MEMBER_BENCHMARKS: readonly Benchmark[] = [
  outages('case1354pegase-pair-tight', [230, 512], [16, 64], 8),
  outages('case9241pegase-pair-tight', [80, 216], [2, 8], 25),
  outages('case_ACTIVSg2000-loads-operated', [16, 64], [2, 8], 8, GIVEN_RANGE),
  buses('mv_oberrhein', [40, 160], [8, 40]),
  buses('lv_schutterwald', [5, 25], [1, 5]),
  buses('case1354pegase', [12, 60], [2, 12]),
  steps('case2383wp-loads-operated', [5, 25], [1, 5]),
].map(members);
