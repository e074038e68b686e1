import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../harness/claim/random.js';
import type { Trace } from '../harness/trace/types.js';
import type { Validation } from '../harness/validate/types.js';
import { ratio, type Benchmark, type Figure, type Measurement, YES_OR_NO } from './benchmark.js';
import type { Certified, Lab } from './lab.js';
import type { Timing } from './process.js';
import { caseOf, knownScales, type StudyName } from './studies.js';

const SMALL_CASES = ['case9', 'case39', 'case57', 'case118', 'case300'];

/** With the most time that `certify` and `check` may each take, in runs of runpf. */
const LARGE_STUDIES: readonly (readonly [StudyName, number?])[] = [
  ['case1354pegase-pair-tight', 60],
  ['case2869pegase-pair-tight'],
  ['case2869pegase-loads-tight'],
  ['case9241pegase-pair-tight', 150],
  ['case_ACTIVSg10k-pair-tight'],
  ['case13659pegase-pair-tight'],
];

const within = ({ seconds }: Timing, atMost?: number): Figure => ({ name: 'seconds', value: seconds, atMost });

async function besideRunpf(lab: Lab, study: StudyName, timing: Timing, budget?: number): Promise<Measurement> {
  const peer = { job: 'runpf', seconds: await lab.runpf(caseOf(study)) };
  const figures = [
    { name: 'time in runs of runpf', value: ratio(timing.seconds, peer.seconds), atMost: budget },
    { name: 'peak MiB', value: timing.peakMiB, atMost: 2048 },
  ];
  return { ...timing, peer, figures };
}

function scaleFigures(study: StudyName, { claim }: Certified, least: { oneCell?: number; ceiling?: number }): Figure[] {
  const known = knownScales(study);
  return [
    { name: 'scale', value: claim.scale },
    { name: 'scale over oneCell', value: ratio(claim.scale, known?.oneCell), atLeast: least.oneCell },
    { name: 'scale over ceiling', value: ratio(claim.scale, known?.ceiling), atLeast: least.ceiling, atMost: 1 },
  ];
}

/** A fast answer counts only if the checker accepts it. */
async function checked(lab: Lab, { path, cells }: Certified): Promise<Figure[]> {
  const { output, seconds } = await lab.command(['check', path, '--json'], 1, YES_OR_NO);
  return [
    { name: 'cells', value: cells },
    { name: 'seconds to check', value: seconds },
    { name: 'accepted by check', value: Number((JSON.parse(output) as { valid: boolean }).valid), atLeast: 1 },
  ];
}

const certify = (study: StudyName, budget?: number): Benchmark => ({
  name: `certify/${study}`,
  async measure(lab) {
    const certified = await lab.certify(study);
    const measurement = await besideRunpf(lab, study, certified, budget);
    return { ...measurement, figures: [...measurement.figures, ...scaleFigures(study, certified, { oneCell: 0.97 })] };
  },
});

const check = (study: StudyName, budget?: number): Benchmark => ({
  name: `check/${study}`,
  measure: async (lab) =>
    besideRunpf(lab, study, await lab.command(['check', (await lab.certify(study)).path]), budget),
});

const validate = (study: StudyName): Benchmark => ({
  name: `validate/${study}`,
  async measure(lab) {
    const { path } = await lab.certify(study);
    const timing = await lab.command(['validate', path, '--samples', '1000', '--json'], 1, YES_OR_NO);
    const found = JSON.parse(timing.output) as Validation;
    const figures = [
      { name: 'failures in 1000 samples', value: found.violations + found.unsolved, atMost: 0 },
      { name: 'scale over witness', value: found.ratio ?? undefined },
    ];
    return { ...timing, figures };
  },
});

/** A validation without samples is the search for a witness. */
async function searchWitness(lab: Lab, { path }: Certified): Promise<Timing & { scale?: number }> {
  const timing = await lab.command(['validate', path, '--samples', '0', '--json'], 1);
  return { ...timing, scale: (JSON.parse(timing.output) as Validation).witness?.scale };
}

const witness = (study: StudyName): Benchmark => ({
  name: `witness/${study}`,
  async measure(lab) {
    const found = await searchWitness(lab, await lab.certify(study));
    const figures = [
      { name: 'CPU seconds', value: found.cpuSeconds },
      { name: 'witness scale', value: found.scale },
    ];
    if (!lab.beside) return { ...found, figures };
    // The search starts from the claim, so both get the same one.
    const certified = await lab.beside.certify(study);
    const other = await searchWitness(lab.beside, certified);
    const own = await searchWitness(lab, certified);
    const beside = [
      { name: 'its CPU seconds', value: other.cpuSeconds },
      { name: 'times as fast', value: ratio(other.cpuSeconds, own.cpuSeconds), atLeast: 3 },
      { name: 'its witness scale', value: other.scale },
      { name: 'witness scale over its', value: ratio(own.scale, other.scale), atMost: 1.001 },
    ];
    return { ...found, figures, beside };
  },
});

/** Normal errors, of which about half lie in the certified box. */
const replay = (study: StudyName, count: number): Benchmark => ({
  name: `points/${study}`,
  async measure(lab) {
    const { path, claim } = await lab.certify(study);
    const { box = [] } = claim;
    const random = new Random(1, 0);
    random.restart(0);
    const row = (): string => box.map(({ upper }) => ((upper * random.normal()) / 2.7).toFixed(3)).join();
    const table = join(lab.folder, 'points.csv');
    writeFileSync(table, [box.map((_, i) => `u${i + 1}`).join(), ...Array.from({ length: count }, row)].join('\n'));
    const timing = await lab.command(['validate', path, '--points', table, '--json']);
    const { points } = JSON.parse(timing.output) as Validation;
    return { ...timing, figures: [within(timing, 20), { name: 'points', value: points?.count, atLeast: count }] };
  },
});

const freeShape = (study: StudyName, objective: 'volume' | 'chance'): Benchmark => ({
  name: `shapes/${study}-${objective}`,
  async measure(lab) {
    const certified = await lab.certify(study, ['certify'], objective);
    const { box = [], probability, logVolume } = certified.claim;
    const cubeWidth = 2 * ((await lab.certify(study)).claim.scale ?? NaN);
    const figures = [
      within(certified, 30),
      objective === 'chance'
        ? { name: 'probability', value: probability }
        : {
            name: 'mean width over the cube',
            value: Math.exp((logVolume ?? NaN) / box.length) / cubeWidth,
            atLeast: 1,
          },
    ];
    return { ...certified, figures: [...figures, ...(await checked(lab, certified))] };
  },
});

/** A way to certify that has no target: the figures say what it gains. */
const variant = (group: string, flags: readonly string[], study: StudyName): Benchmark => ({
  name: `${group}/${study}`,
  async measure(lab) {
    const certified = await lab.certify(study, ['certify', ...flags]);
    return { ...certified, figures: [...scaleFigures(study, certified, {}), ...(await checked(lab, certified))] };
  },
});

const refine = (study: StudyName): Benchmark => ({
  name: `refine/${study}`,
  async measure(lab) {
    const certified = await lab.certify(study, ['certify', '--refine']);
    const figures = [within(certified, 5), ...scaleFigures(study, certified, { ceiling: 0.98 })];
    return { ...certified, figures: [...figures, ...(await checked(lab, certified))] };
  },
});

const refineMany = (study: StudyName): Benchmark => variant('refine-many', ['--refine', '--max-cells', '64'], study);

const region = (study: StudyName, seconds: number, cpuSeconds?: number): Benchmark => ({
  name: `region/${study}`,
  async measure(lab) {
    const certified = await lab.certify(study, ['region']);
    const traced = JSON.parse((await lab.command(['trace', certified.path, '--json'], 1, YES_OR_NO)).output) as Trace;
    const covering = { name: 'covering ratio', value: traced.coveringRatio ?? undefined, atLeast: 0.85 };
    const cpu = { name: 'CPU seconds', value: certified.cpuSeconds, atMost: cpuSeconds };
    return { ...certified, figures: [within(certified, seconds), cpu, covering, ...(await checked(lab, certified))] };
  },
});

/** The commands for the claims that suit many inputs. With that sigma the risk is neither 1 nor out of sight. */
const CONVEX_SETS = {
  polytope: ['region'],
  ellipsoid: ['certify', '--set', 'ellipsoid', '--correlation', '0.1'],
  risk: ['certify', '--objective', 'risk', '--sigma', '2.5'],
};

const convexSet = (study: StudyName, kind: keyof typeof CONVEX_SETS): Benchmark => ({
  name: `sets/${study}-${kind}`,
  async measure(lab) {
    const certified = await lab.certify(study, CONVEX_SETS[kind]);
    const box = await lab.certify(study);
    // `region` also checks its certificate, so the box is given the time of its own check.
    const checking = kind === 'polytope' ? (await lab.command(['check', box.path])).seconds : 0;
    const { scale, risk } = certified.claim;
    const figures = [
      { name: 'time over the box', value: ratio(certified.seconds, box.seconds + checking), atMost: 3 },
      { name: 'certificate MB', value: statSync(certified.path).size / 1e6, atMost: 10 },
      ...(kind === 'polytope'
        ? []
        : [kind === 'risk' ? { name: 'risk', value: risk } : { name: 'scale', value: scale }]),
    ];
    return { ...certified, figures: [...figures, ...(await checked(lab, certified))] };
  },
});

const contingencies = (study: StudyName): Benchmark => ({
  name: `contingencies/${study}`,
  async measure(lab) {
    const timing = await lab.command(
      ['contingencies', await lab.studyFile(study), '--fresh', '--json'],
      lab.repeats,
      YES_OR_NO,
    );
    const { outages } = JSON.parse(timing.output) as { outages: { status: string }[] };
    const figures = [
      within(timing, 20),
      { name: 'outages', value: outages.length },
      { name: 'outages certified', value: outages.filter(({ status }) => status === 'certified').length },
    ];
    return { ...timing, figures };
  },
});

export const PROOF_BENCHMARKS: readonly Benchmark[] = [
  ...LARGE_STUDIES.flatMap(([study, budget]) => [certify(study, budget), check(study, budget), validate(study)]),
  replay('case118-loads-tight', 100_000),
  freeShape('case118-loads-tight', 'volume'),
  freeShape('case118-loads-tight', 'chance'),
  ...(['polytope', 'ellipsoid', 'risk'] as const).map((kind) => convexSet('case1354pegase-loads-tight', kind)),
  variant('lp', ['--method', 'lp'], 'case1354pegase-pair-tight'),
  ...SMALL_CASES.flatMap((name) => [refine(`${name}-pair-tight`), refine(`${name}-pair-solvable`)]),
  refine('case9-loads-solvable'),
  ...[...SMALL_CASES, 'case1354pegase'].map((name) => refineMany(`${name}-loads-wide`)),
  ...['case118', 'case300'].map((name) => refineMany(`${name}-loads-solvable`)),
  ...SMALL_CASES.map((name) => region(`${name}-pair-tight`, 10)),
  region('case1354pegase-pair-tight', 240),
  region('case2383wp-pair-operated', 40, 40),
  ...['case_ACTIVSg2000', 'case2383wp', 'case3120sp'].map((name) => witness(`${name}-loads-operated`)),
  contingencies('case118-pair-tight'),
];
