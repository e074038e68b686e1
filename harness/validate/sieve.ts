import { Arena, LANES } from '../../src/linalg/arena.js';
import { BatchSolver } from '../../src/solver/batch.js';
import { isOutOfMemory } from '../../src/runtime/memory.js';
import { BatchMonitor } from '../probe/batch-monitor.js';
import type { LaneSchedule } from '../probe/schedule.js';
import type { Prober } from '../probe/prober.js';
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
 * Solves and judges samples several at a time, and settles those that are plainly secure. One that lags, changes a
 * mode or comes near a limit is left for the prober, so every failure is found and confirmed there.
 */
export class Sieve {
  private readonly monitor: BatchMonitor;
  private readonly u: Float64Array;

  private constructor(
    private readonly prober: Prober,
    private readonly draw: Draw,
    private readonly arena: Arena,
    private readonly schedule: LaneSchedule,
    private readonly solver: BatchSolver,
    keepsExtremes: boolean,
  ) {
    this.monitor = new BatchMonitor(prober, solver.state, schedule, arena, keepsExtremes);
    this.u = new Float64Array(prober.problem.inputs.length);
  }

  /** Undefined where it would not pay for this many samples. Every thread comes to the same choice. */
  static ifWorthwhile(prober: Prober, draw: Draw, samples: number, keepsExtremes?: boolean): Sieve | undefined {
    if (samples < FEWEST_SAMPLES || samples * prober.problem.network.buses.count < FEWEST_BUS_SAMPLES) return undefined;
    const sieve = Sieve.open(prober, draw, keepsExtremes);
    if (!sieve) return undefined;
    const stayed = TRIAL_SAMPLES - sieve.sift([...Array(TRIAL_SAMPLES).keys()]).length;
    if (stayed * SIEVE_GAIN > TRIAL_SAMPLES) return sieve;
    sieve.close();
    return undefined;
  }

  /** Undefined if the batches cannot solve this grid, or there is no room for a WebAssembly memory. */
  static open(prober: Prober, draw: Draw, keepsExtremes: boolean = false): Sieve | undefined {
    try {
      const arena = Arena.borrow();
      const schedule = prober.deviations.inLanes(arena);
      const solver = BatchSolver.about(prober.problem, schedule, arena);
      if (solver) return new Sieve(prober, draw, arena, schedule, solver, keepsExtremes);
      arena.giveBack();
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
    }
    return undefined;
  }

  /** Returns the samples that are left, in order. The others are secure, and those in the claim are in the tally. */
  sift(samples: readonly number[], tally?: Tally<number>): number[] {
    const { monitor, u } = this;
    const left: number[] = [];
    monitor.forget();
    for (let first = 0; first < samples.length; first += LANES) {
      const batch = samples.slice(first, first + LANES);
      let claimed = 0;
      batch.forEach((sample, lane) => {
        if (this.draw(sample, u)) claimed |= 1 << lane;
        this.prober.deviations.atLane(u, lane, this.schedule);
      });
      const secure = monitor.confirm(this.solver.solve(2 ** batch.length - 1));
      monitor.keep(secure & claimed);
      left.push(...batch.filter((_, lane) => !(secure & (1 << lane))));
    }
    tally?.recordSecure(...monitor.worst);
    return left;
  }

  /** Frees its memory for the thread's next job. */
  close(): void {
    this.arena.giveBack();
  }
}
