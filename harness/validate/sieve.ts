import { Arena, LANES } from '../../src/linalg/arena.js';
import { BatchSolver, lanesIn } from '../../src/solver/batch.js';
import { isOutOfMemory } from '../../src/runtime/memory.js';
import { BatchMonitor, type BatchOptions } from '../probe/batch-monitor.js';
import type { LaneSchedule } from '../probe/schedule.js';
import type { Prober, Solution } from '../probe/prober.js';
import type { Tally } from './tally.js';

/** Writes the 0-based sample into `u`, and says whether it lies in the claim. */
export type Draw = (sample: number, u: Float64Array) => boolean;

/** Roughly how many times as fast as the prober a sieve is. */
export const SIEVE_GAIN = 4;
/** Setting up costs as much as some tens of samples, and on a small network some milliseconds. */
const FEWEST_SAMPLES = 100;
const FEWEST_BUS_SAMPLES = 50_000;
/** The first samples show whether enough of them stay to pay for those that are solved twice. */
const TRIAL_SAMPLES = 24;

/**
 * Solves and judges samples several at a time, and settles those that are plainly secure. One that lags, comes near a
 * limit or might have reached another solution is left for the prober, so every failure is found and confirmed there.
 */
export class Sieve {
  private readonly monitor: BatchMonitor;
  /** One deviation after another, and each lane's own. */
  private readonly points: Float64Array;
  private readonly lanes: readonly Float64Array[];

  private constructor(
    private readonly prober: Prober,
    private readonly arena: Arena,
    private readonly schedule: LaneSchedule,
    private readonly solver: BatchSolver,
    options?: BatchOptions,
  ) {
    this.monitor = new BatchMonitor(prober, solver.state, schedule, arena, options);
    const { length } = prober.problem.inputs;
    this.points = new Float64Array(LANES * length);
    this.lanes = lanesIn(-1).map((lane) => this.points.subarray(lane * length, (lane + 1) * length));
  }

  /** Undefined where it would not pay for this many samples. Every thread comes to the same choice. */
  static ifWorthwhile(prober: Prober, draw: Draw, samples: number, keepsExtremes?: boolean): Sieve | undefined {
    const sieve = Sieve.mayPay(prober, samples) && Sieve.open(prober, { keepsExtremes });
    if (!sieve) return undefined;
    const stayed = TRIAL_SAMPLES - sieve.sift([...Array(TRIAL_SAMPLES).keys()], draw).length;
    if (stayed * SIEVE_GAIN > TRIAL_SAMPLES) return sieve;
    sieve.close();
    return undefined;
  }

  /** Whether so many samples would make up for setting one up. */
  static mayPay({ problem }: Prober, samples: number): boolean {
    return samples >= FEWEST_SAMPLES && samples * problem.network.buses.count >= FEWEST_BUS_SAMPLES;
  }

  /** Undefined if the batches cannot solve this grid, or there is no room for a WebAssembly memory. */
  static open(prober: Prober, options?: BatchOptions): Sieve | undefined {
    try {
      const arena = Arena.borrow();
      const schedule = prober.deviations.inLanes(arena);
      const solver = BatchSolver.about(prober.problem, prober.solver, schedule, arena);
      if (solver) return new Sieve(prober, arena, schedule, solver, options);
      arena.giveBack();
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
    }
    return undefined;
  }

  /** Returns the samples that are left, in order. The others are secure, and those in the claim are in the tally. */
  sift(samples: readonly number[], draw: Draw, tally?: Tally<number>): number[] {
    const { monitor } = this;
    const left: number[] = [];
    monitor.forget();
    for (let first = 0; first < samples.length; first += LANES) {
      const batch = samples.slice(first, first + LANES);
      const claimed = batch.reduce(
        (lanes, sample, lane) => lanes | (Number(draw(sample, this.lanes[lane])) << lane),
        0,
      );
      const secure = this.secureAmong(batch.length);
      monitor.keep(secure & claimed);
      left.push(...batch.filter((_, lane) => !(secure & (1 << lane))));
    }
    tally?.recordSecure(...monitor.worst);
    return left;
  }

  /** For each point in turn, its solution if that is plainly secure. The next point's overwrites it. */
  *solutionsAt(points: readonly Float64Array[]): Generator<Solution | undefined, undefined> {
    const { prober } = this;
    const solution = prober.blankSolution();
    for (let first = 0; first < points.length; first += LANES) {
      const batch = points.slice(first, first + LANES);
      batch.forEach((u, lane) => this.lanes[lane].set(u));
      const secure = this.secureAmong(batch.length);
      for (const [lane, u] of batch.entries()) {
        this.solver.read(lane, solution.state);
        this.monitor.read(lane, solution.readings);
        prober.deviations.at(u, solution.schedule);
        prober.monitor.compare(solution.readings, solution.excess);
        yield secure & (1 << lane) ? solution : undefined;
      }
    }
  }

  /** Solves the first so many lanes, and returns those that are settled. */
  private secureAmong(count: number): number {
    const { prober, solver } = this;
    prober.deviations.atLanes(this.points, this.schedule);
    const confirmed = lanesIn(this.monitor.confirm(solver.solve(2 ** count - 1)));
    return confirmed.reduce(
      (lanes, lane) => lanes | (Number(prober.isOnlySolution(solver.contested(lane))) << lane),
      0,
    );
  }

  /** Frees its memory for the thread's next job. */
  close(): void {
    this.arena.giveBack();
  }
}
