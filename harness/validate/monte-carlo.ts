import { LANES } from '../../src/linalg/arena.js';
import { runTasks, serveTasks, THREAD_SECONDS } from '../../src/runtime/scheduler.js';
import { threadCount, type WorkOptions } from '../../src/runtime/work.js';
import type { Problem } from '../../src/study/problem.js';
import { type Claim, shapeOf } from '../claim/claim.js';
import { Covariance } from '../claim/covariance.js';
import { Random } from '../claim/random.js';
import { Extremes } from '../probe/extremes.js';
import { Prober } from '../probe/prober.js';
import { addDraw, type Mixture, shiftDraw, type Weights } from './mixture.js';
import { Sieve, SIEVE_GAIN } from './sieve.js';
import { type Counts, Tally } from './tally.js';
import type { Source } from './types.js';

export interface Sampling {
  readonly problem: Problem;
  readonly claim: Claim;
  readonly samples: number;
  readonly seed: number;
  /** Draw from the inputs' normal distributions, not from the claim. Only draws in the claim can count against it. */
  readonly normal?: boolean;
  /** Shifts the normal draws toward rare failures. */
  readonly mixture?: Mixture;
  /** Recorded deviations, one after another, in place of draws. Only those in the claim can count against it. */
  readonly points?: Float64Array;
}

/** `records` has the numbers of one `Extremes` for each thread, or none. A copy with each batch would fill the memory. */
type SamplingWork = Sampling & { readonly records: readonly Float64Array[] };

/** Writes the 0-based sample into `u`, without allocating, and says how it was chosen. */
type Sampler = (sample: number, u: Float64Array) => Source;

/** A failed point is known by its 0-based sample number. */
export interface Batch extends Counts<number> {
  readonly secure: number;
  /** Of the shifted draws that are not secure. */
  readonly insecure: Weights;
}

/** The rough time of one sample, per bus. */
const SECONDS = 5e-7;
/** A batch is short enough to share out evenly and to let Ctrl-C through. */
const BATCH_SECONDS = 0.04;

/**
 * The batches are the same whatever the number of threads. The samples in the claim go into `extremes`. A
 * `prober` of the problem spares making one.
 */
export async function monteCarlo(
  sampling: Sampling,
  options: WorkOptions,
  extremes?: Extremes,
  prober?: Prober,
): Promise<Batch[]> {
  const { problem, samples, normal } = sampling;
  const records = Array.from({ length: extremes ? threadCount(options) : 0 }, () => new Extremes(problem.network).most);
  const job: SamplingWork = { ...sampling, records };
  const { run, sieve } = prepare(job, 0, prober);
  const schedule = {
    tasks: Math.ceil(samples / batchSize(sampling)),
    threads: (samples * problem.network.buses.count * SECONDS) / (sieve ? SIEVE_GAIN : 1) / THREAD_SECONDS,
    run,
    module: 'harness/validate/monte-carlo.js',
    job,
    progress: { task: normal ? 'Sampling normal errors' : 'Sampling', total: samples },
  };
  const batches = await runTasks(schedule, options).finally(() => sieve?.close());
  for (const record of records) extremes?.join(record);
  return batches;
}

export function samplerFor({ problem, claim, seed, normal, mixture, points }: Omit<Sampling, 'samples'>): Sampler {
  if (points) {
    return (sample, u) => {
      u.set(points.subarray(sample * u.length, (sample + 1) * u.length));
      return 'recorded';
    };
  }
  const random = new Random(seed, normal ? 2 : 1);
  const fromClaim = shapeOf(claim).sampler(claim, random);
  const errors = Covariance.ofErrors(problem);
  return (sample, u) => {
    random.restart(sample);
    if (!normal) return fromClaim(sample, u);
    errors.draw(random, u);
    if (mixture) shiftDraw(mixture, random, u);
    return 'normal';
  };
}

function batchSize({ problem, samples }: Sampling): number {
  const size = Math.max(BATCH_SECONDS / (SECONDS * problem.network.buses.count), samples / 10_000);
  return LANES * Math.ceil(size / LANES);
}

function prepare(
  sampling: SamplingWork,
  thread: number,
  prober: Prober = new Prober(sampling.problem),
): { run: (batch: number) => Batch; sieve?: Sieve } {
  const { problem, claim, samples, normal, mixture, points, records } = sampling;
  const extremes = records.length > 0 ? new Extremes(problem.network, records[thread]) : undefined;
  const sampler = samplerFor(sampling);
  const draw = (sample: number, u: Float64Array): boolean => {
    sampler(sample, u);
    return !(normal || points) || shapeOf(claim).contains(claim, u);
  };
  const sieve = Sieve.ifWorthwhile(prober, draw, samples, extremes !== undefined);
  const u = new Float64Array(problem.inputs.length);
  const solution = prober.blankSolution();
  const size = batchSize(sampling);
  const run = (batch: number): Batch => {
    const tally = new Tally<number>(prober, extremes);
    const all = Array.from({ length: Math.min(size, samples - batch * size) }, (_, n) => batch * size + n);
    const left = sieve?.sift(all, draw, tally) ?? all;
    let secure = all.length - left.length;
    const insecure = { sum: 0, squares: 0 };
    for (const sample of left) {
      const claimed = draw(sample, u);
      let outcome = claimed ? prober.probeClaim(claim, u, solution) : prober.screen(u, solution);
      // A draw that only Newton's method fails on must not raise the estimate of a risk.
      if (!claimed && (mixture ?? points) && outcome.kind === 'unsolved') outcome = prober.probe(u, solution);
      if (claimed) tally.record(sample, outcome);
      if (outcome.kind === 'secure') secure++;
      else if (mixture) addDraw(insecure, mixture, u);
    }
    return { ...tally.counts(), secure, insecure };
  };
  return { run, sieve };
}

export default serveTasks((job: SamplingWork, thread: number) => prepare(job, thread).run);
